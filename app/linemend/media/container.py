"""Opens a source's video stream, the same way under PyAV 18 and 19."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

import av
from av.codec.context import Flags
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from linemend.errors import Cancelled, UserError, reason
from linemend.media.file_sets import FileSet, JoinedFile
from linemend.media.unreadable import check_file, explain_failure

# FFmpeg would gladly draw a text file.
_NOT_VIDEO = {"tty", "bin", "xbin", "adf", "idf"}
# These follow names or run code as they read their header, so they must never get that far. Even
# the file protocol reaches the network, by way of a Windows share.
_INDIRECT = {
    *("concat", "hls", "dash", "webm_dash_manifest", "imf", "vobsub", "dvdvideo"),
    *("sdp", "rtp", "rtsp", "sap", "lavfi", "avisynth", "vapoursynth"),
}
_DIRECT = ",".join(sorted(av.formats_available - _INDIRECT))
# These have no index to seek by, and their timestamps may wrap, jump or be missing.
_BYTE_STREAMS = {"mpegts", "mpeg", "mpegvideo", "h264", "hevc", "vvc", "vc1", "m4v"}
# These keep a presentation time for each frame.
_TIMED = {"matroska", "mov", "flv", "nut", "asf"}
# These can be recorded and joined as they come: timestamps start again, and tracks begin late.
_STREAMED = {"mpegts", "mpeg", "flv"}
_READ_RETRIES = 20
# Among this many packets, a film has several and a cover has one.
_PACKETS_TO_TELL = 1000
_UNLIMITED = 1 << 60


def fraction(ratio: Any) -> Fraction | None:
    """Convert PyAV's ratio: a Fraction or None in 18, and in 19 its own type that may be 0/1."""
    if not ratio or ratio.numerator <= 0 or ratio.denominator <= 0:
        return None
    return Fraction(ratio.numerator, ratio.denominator)


@dataclass(frozen=True)
class Input:
    """What FFmpeg is to open."""

    path: Path
    # Where the source is several files.
    file_set: FileSet | None = None
    # The video stream's index; None to choose one.
    stream_index: int | None = None

    @property
    def files(self) -> tuple[Path, ...]:
        return self.file_set.files if self.file_set else (self.path,)

    @property
    def is_sequence(self) -> bool:
        return bool(self.file_set and self.file_set.pattern)


@dataclass(frozen=True)
class Demuxer:
    container: InputContainer
    stream: VideoStream
    # For numbered images. FFmpeg would try to read on past a missing one.
    last_timestamp: int | None = None

    @property
    def family(self) -> str:
        return self.container.format.name.split(",")[0]

    @property
    def seeks_by_byte(self) -> bool:
        return self.family in _BYTE_STREAMS

    @property
    def has_frame_times(self) -> bool:
        return self.family in _TIMED

    @property
    def is_streamed(self) -> bool:
        return self.family in _STREAMED

    @property
    def tick(self) -> float:
        """The unit of the video's timestamps, in seconds."""
        return float(fraction(self.stream.time_base) or 0)

    def seek(self, target: int, by_byte: bool) -> bool:
        """Seek to a byte, or to the keyframe at or before a timestamp. False if the file can't."""
        try:
            self.container.seek(target, stream=self.stream, unsupported_byte_offset=by_byte)
        except av.FFmpegError:
            return False
        return True

    def packets(
        self, others: Iterable[int] = (), on_error: Callable[[], object] = lambda: None
    ) -> Iterator[Any]:
        """Read on to the end: the video's packets, and those of the streams numbered `others`."""
        streams = [self.stream, *(self.container.streams[index] for index in others)]
        for packet in _demux(self.container, streams, on_error):
            is_last = self.last_timestamp is not None and packet.pts == self.last_timestamp
            yield packet
            if is_last:
                return


def _demux(
    container: InputContainer, streams: list[Any], on_error: Callable[[], object] = lambda: None
) -> Iterator[Any]:
    failures = 0
    while failures < _READ_RETRIES:
        try:
            for packet in container.demux(streams):
                # An empty packet would flush a decoder: AVI's null frames come as such.
                if packet.size and packet.stream in streams:
                    failures = 0
                    yield packet
            return
        except IndexError:
            # PyAV 18 raises it at the end of a file in which a stream began late.
            return
        except av.FFmpegError:
            if (failures := failures + 1) == 1:
                on_error()


class _CancellableFile(JoinedFile):
    """It ends early once cancelled, which is the only way to stop FFmpeg's probe."""

    def __init__(self, files: tuple[Path, ...], cancelled: Callable[[], bool]) -> None:
        super().__init__(files)
        self._cancelled = cancelled

    def readinto(self, buffer: Any) -> int:
        return 0 if self._cancelled() else super().readinto(buffer)


def _open(
    source: Input, opened: ExitStack, probe_seconds: float, cancelled: Callable[[], bool]
) -> InputContainer:
    # PyAV 18 raises on tags that aren't UTF-8; 19 has dropped both the fault and the argument.
    arguments: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__ < "19" else {}
    options = {"protocol_whitelist": "file", "format_whitelist": _DIRECT}
    file: Any = f"file:{source.path.absolute()}"
    warnings.filterwarnings("ignore", "The demuxer did not use")
    if source.file_set and source.is_sequence:
        file, arguments["format"] = f"file:{source.file_set.url}", "image2"
        options |= {"pattern_type": "sequence", "start_number": str(source.file_set.start_number)}
    elif source.file_set or probe_seconds:
        file = opened.enter_context(_CancellableFile(source.files, cancelled))
    elif "%" in str(source.path):
        # Or a still would be taken for a numbered sequence. Other demuxers ignore the option.
        options["pattern_type"] = "none"
    if probe_seconds:
        duration = int(min(probe_seconds * av.time_base, _UNLIMITED))
        options |= {"probesize": str(_UNLIMITED), "analyzeduration": str(duration)}
        # Without nobuffer, all that is probed would stay in memory.
        options |= {"fflags": "+nobuffer", "scan_all_pmts": "1"}
    container: InputContainer = av.open(file, "r", container_options=options, **arguments)
    return opened.enter_context(container)


def _film_index(container: InputContainer, streams: list[VideoStream]) -> int:
    """Choose the first video stream that is more than a still, as a cover is."""
    counts: Counter[int] = Counter()
    for packet in islice(_demux(container, list(streams)), _PACKETS_TO_TELL):
        counts[packet.stream.index] += 1
        if counts[streams[0].index] > 1:
            break
    return max(streams, key=lambda stream: min(counts[stream.index], 2)).index


@contextmanager
def open_video(
    source: Input,
    threaded: bool = True,
    probe_seconds: float = 0,
    cancelled: Callable[[], bool] = lambda: False,
) -> Iterator[Demuxer]:
    """Open the source's video stream.

    With `probe_seconds`, FFmpeg first reads that far, to find the tracks that begin late.
    """
    path, index = source.path, source.stream_index
    for file in source.files[:1] if source.is_sequence else source.files:
        check_file(file)
    with ExitStack() as opened:
        try:
            container = _open(source, opened, probe_seconds, cancelled)
        except av.FFmpegError as error:
            raise Cancelled if cancelled() else explain_failure(source.files[0], error) from error
        except OSError as error:
            raise UserError(f"Cannot read {path}: {reason(error)}.") from error
        if cancelled():
            raise Cancelled
        if container.format.name in _NOT_VIDEO:
            raise UserError(f"{path} is not a video file.")
        streams = [
            s for s in container.streams.video if Disposition.attached_pic not in s.disposition
        ]
        if index is None and len(streams) > 1:
            index = _film_index(container, streams)
            # Telling them apart has used up the first packets.
            container = _open(source, opened, probe_seconds, cancelled)
            streams = list(container.streams.video)
        if (stream := next((s for s in streams if index in (None, s.index)), None)) is None:
            only_audio = ", only audio" if container.streams.audio else ""
            raise UserError(f"{path} has no video stream{only_audio}.")
        if (decoder := stream.codec_context) is None:
            raise UserError(f"{path} is in a video codec that FFmpeg cannot decode.")
        decoder.thread_type = "AUTO" if threaded else "NONE"
        decoder.thread_count = 0 if threaded else 1
        # Or the decoder would keep columns that the stream's header crops from the left.
        decoder.flags |= Flags.unaligned
        demuxer = Demuxer(container, stream, len(source.files) - 1 if source.is_sequence else None)
        if probe_seconds:
            demuxer.seek(0, by_byte=demuxer.seeks_by_byte)
        yield demuxer
