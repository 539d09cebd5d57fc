"""Says why a file cannot be opened as a video, and what to open in its place."""

import re
from pathlib import Path

from linemend.errors import UserError, reason
from linemend.media.pixels import check_size

_PLAYLIST = "a playlist, which is never followed; open the video that it names"
_KINDS = {
    **dict.fromkeys((".m3u", ".m3u8", ".mpd", ".sdp", ".ffconcat", ".pls"), _PLAYLIST),
    ".avs": "an AviSynth script, which cannot be a source; render it to a file, or use a .vpy",
    ".iso": "a disc image; mount or unpack it, and open a .VOB or .m2ts file from it",
}
_INDEXERS = {".d2v": "DGIndex", ".dgi": "DGIndexNV", ".dga": "DGAVCIndex"}
_INDEXERS |= {".lwi": "L-SMASH Works", ".ffindex": "FFMS2"}
_NAMED_VIDEO = re.compile(rb"[^\\/\r\n>]+\.(?:vob|m2ts|mpe?g|m2v|ts|mkv|mp4|h?264)\b", re.I)
_HEAD_BYTES = 1 << 16


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _what_to_open(path: Path) -> str | None:
    suffix = path.suffix.lower()
    if indexer := _INDEXERS.get(suffix):
        named = _NAMED_VIDEO.search(_head(path))
        video = named[0].decode(errors="replace") if named else "the video that it was made from"
        return f"an index by {indexer}, not a video; open {video}, or a .vpy that loads the index"
    if suffix in (".ifo", ".bup"):
        title = re.match(r"vts_\d\d_", path.name, re.IGNORECASE)
        first = f"{title[0]}1.VOB" if title else "the first part of a title, such as VTS_01_1.VOB"
        return f"a DVD's table of contents, not a video; open {first}, and join its parts"
    if suffix in (".mpls", ".clpi", ".bdmv"):
        clips = [f"{name.decode()}.m2ts" for name in re.findall(rb"(\d{5})M2TS", _head(path))]
        clips = list(dict.fromkeys(clips))
        named_clips = ", ".join(clips[:5]) + ("…" if clips[5:] else "") or "an .m2ts file"
        return (
            f"a Blu-ray's playlist or index, not a video; open {named_clips} in the STREAM "
            "folder, or remux the playlist to .mkv"
        )
    return None


def check_file(path: Path) -> None:
    """Raise UserError unless this is a readable file that might be a video or a script."""
    try:
        if path.is_dir():
            raise UserError(f"{path} is a folder, not a video file.")
        if not path.exists():
            raise UserError(f"{path} does not exist.")
        if not path.is_file():
            raise UserError(f"{path} is a pipe or a device; only files can be opened.")
        if advice := _what_to_open(path):
            raise UserError(f"{path} is {advice}.")
        with path.open("rb") as file:
            if not file.read(1):
                raise UserError(f"{path} is empty.")
    except OSError as error:
        raise UserError(f"Cannot read {path}: {reason(error)}.") from error


def explain_failure(path: Path, error: Exception) -> UserError:
    """Name the cause of FFmpeg's refusal to open a file."""
    if kind := _KINDS.get(path.suffix.lower()):
        return UserError(f"{path} is {kind}.")
    if size := re.match(rb"YUV4MPEG2 W(\d{1,9}) H(\d{1,9})", _head(path)):
        check_size(int(size[1]), int(size[2]))
    return UserError(
        f"{path} is not a video file, or its header is damaged or missing ({reason(error)})."
    )
