"""Opens a file's video stream, the same way under PyAV 18 and 19."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from linemend.errors import UserError, reason

# FFmpeg would gladly draw a text file.
_NOT_VIDEO = {"tty", "bin", "xbin", "adf", "idf"}
# These follow names or run code as they read their header, so they must never get that far. Even
# the file protocol reaches the network, by way of a Windows share.
_INDIRECT = {
    *("concat", "hls", "dash", "webm_dash_manifest", "imf", "vobsub", "dvdvideo"),
    *("sdp", "rtp", "rtsp", "sap", "lavfi", "avisynth", "vapoursynth"),
}
_DIRECT = ",".join(sorted(av.formats_available - _INDIRECT))
_PLAYLIST = "a playlist, which is never followed; open the video that it names"
_UNREADABLE_KINDS = {
    **dict.fromkeys((".m3u", ".m3u8", ".mpd", ".sdp", ".ffconcat", ".pls"), _PLAYLIST),
    ".avs": "an AviSynth script, which cannot be a source; render it to a file, or use a .vpy",
}
# These have no index to seek by, and their timestamps may wrap, jump or be missing.
_BYTE_STREAMS = {"mpegts", "mpeg", "mpegvideo", "h264", "hevc", "vvc", "vc1", "m4v"}
# These keep a presentation time for each frame.
_TIMED = {"matroska", "mov", "flv", "nut", "asf"}


@dataclass(frozen=True)
class Demuxer:
    container: InputContainer
    stream: VideoStream

    @property
    def family(self) -> str:
        return self.container.format.name.split(",")[0]

    @property
    def seeks_by_byte(self) -> bool:
        return self.family in _BYTE_STREAMS

    @property
    def has_frame_times(self) -> bool:
        return self.family in _TIMED

    def seek(self, target: int, by_byte: bool) -> bool:
        """To a byte, or to the keyframe at or before a timestamp. False if the file can't."""
        try:
            self.container.seek(target, stream=self.stream, unsupported_byte_offset=by_byte)
        except av.FFmpegError:
            return False
        return True


def _open(path: Path) -> InputContainer:
    # PyAV 18 raises on tags that aren't UTF-8; 19 has dropped both the fault and the argument.
    lenient: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__ < "19" else {}
    options = {"protocol_whitelist": "file", "format_whitelist": _DIRECT}
    if "%" in str(path):
        # Or a still would be taken for a numbered sequence. Other demuxers ignore the option.
        options["pattern_type"] = "none"
        warnings.filterwarnings("ignore", "The demuxer did not use")
    container: InputContainer = av.open(
        f"file:{path.absolute()}", "r", container_options=options, **lenient
    )
    return container


def check_file(path: Path) -> None:
    try:
        if path.is_dir():
            raise UserError(f"{path} is a folder, not a video file.")
        if not path.exists():
            raise UserError(f"{path} does not exist.")
        if not path.is_file():
            raise UserError(f"{path} is a pipe or a device; only files can be opened.")
        with path.open("rb") as file:
            if not file.read(1):
                raise UserError(f"{path} is empty.")
    except OSError as error:
        raise UserError(f"Cannot read {path}: {reason(error)}.") from error


@contextmanager
def open_video(path: Path, threaded: bool = True) -> Iterator[Demuxer]:
    """The file's first video stream, not counting cover art."""
    check_file(path)
    try:
        container = _open(path)
    except av.FFmpegError as error:
        if kind := _UNREADABLE_KINDS.get(path.suffix.lower()):
            raise UserError(f"{path} is {kind}.") from error
        raise UserError(
            f"{path} is not a video file, or its header is damaged or missing ({reason(error)})."
        ) from error
    with container:
        if container.format.name in _NOT_VIDEO:
            raise UserError(f"{path} is not a video file.")
        streams = [
            s for s in container.streams.video if Disposition.attached_pic not in s.disposition
        ]
        if not streams:
            only_audio = ", only audio" if container.streams.audio else ""
            raise UserError(f"{path} has no video stream{only_audio}.")
        if (decoder := streams[0].codec_context) is None:
            raise UserError(f"{path} is in a video codec that FFmpeg cannot decode.")
        decoder.thread_type = "AUTO" if threaded else "NONE"
        decoder.thread_count = 0 if threaded else 1
        yield Demuxer(container, streams[0])
