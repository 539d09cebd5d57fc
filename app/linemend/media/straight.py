"""The straight decode, from the first byte to the last. It defines what frame n is."""

from collections import deque
from collections.abc import Generator, Iterator
from itertools import islice
from typing import NamedTuple

from linemend.errors import UserError
from linemend.media.container import Demuxer, open_video
from linemend.media.info import VideoInfo, fraction
from linemend.media.packets import UNKNOWN, Damage, Origin, Picture, pictures
from linemend.media.pixels import format_of, to_frame
from linemend.media.script_clip import ScriptClip, ScriptReader
from linemend.media.truncation import missing_bytes
from linemend_filters.core.frame import Frame

# B-frames come out before the damaged frame that they draw on, so a few are held back.
_HELD_BACK = 8
# Patching draws on what earlier pictures left in the decoder, so it gets this many first.
_RUN_UP = 1000


class FormatChange(UserError):
    """The size or pixel format changes midstream. The frames before the change are good."""


class Decoded(NamedTuple):
    frame: Frame
    # Seconds from the first frame.
    time: float
    origin: Origin


class StraightDecode:
    """Iterate once, on any one thread; `warnings` are complete at the end."""

    def __init__(self, info: VideoInfo) -> None:
        self._info = info
        self._count = 0
        self._damage = Damage()
        self._first_damaged: int | None = None
        self._tick: float | None = None
        self._partial_frame = False

    @property
    def damaged(self) -> bool:
        return self._first_damaged is not None

    @property
    def warnings(self) -> list[str]:
        if self._info.script:
            return self._info.script.warnings
        name, found = self._info.path.name, []
        if self._partial_frame or missing_bytes(self._info.path):
            found.append(f"{name} is truncated; it opens as far as it goes.")
        if self._first_damaged is not None:
            found.append(
                f"{name} is corrupt or truncated, first near frame {self._first_damaged}; "
                "frames there may be missing or patched up by the decoder."
            )
        return found

    def frames(self) -> Generator[Decoded, None, None]:
        return self._scripted(self._info.script) if self._info.script else self._decoded()

    def _scripted(self, clip: ScriptClip) -> Generator[Decoded, None, None]:
        reader = ScriptReader(clip)
        for n in range(clip.length):
            frame = reader.read(n, lambda: False)
            yield Decoded(frame, float(n / clip.rate), Origin(n, UNKNOWN, UNKNOWN, is_key=True))

    def _decoded(self) -> Generator[Decoded, None, None]:
        format, period = self._info.format, 1 / float(self._info.rate)
        expected = format.width, format.height, format.name
        time, start = -period, None
        for picture in self._pictures():
            actual = format_of(picture.frame)
            if (actual.width, actual.height, actual.name) != expected:
                what = "size" if actual.name == format.name else "format"
                raise FormatChange(
                    f"{self._info.path.name} changes {what} at frame {self._count}, from {format} "
                    f"to {actual}; only the frames before that can be used, so split the file."
                )
            stamped = -1.0
            if self._tick and picture.origin.timestamp != UNKNOWN:
                start = picture.origin.timestamp if start is None else start
                stamped = (picture.origin.timestamp - start) * self._tick
            time = stamped if stamped > time else time + period
            yield Decoded(to_frame(picture.frame, format), time, picture.origin)
            self._count += 1

    def _pictures(self) -> Iterator[Picture]:
        """Threads are faster, but patch up damage differently from run to run. So at the first
        sign of damage, one thread takes over from an earlier keyframe."""
        keyframes, last = [0], UNKNOWN
        with open_video(self._info.path) as demuxer:
            for picture in self._until_damage(demuxer):
                last = picture.origin.serial
                if picture.origin.is_key:
                    keyframes.append(last)
                yield picture
        if not self._damage.faults:
            return
        self._damage = Damage()
        if last != UNKNOWN:
            with open_video(self._info.path, threaded=False) as demuxer:
                start = max(serial for serial in keyframes if serial <= max(last - _RUN_UP, 0))
                resumed = pictures(demuxer, self._damage, start)
                if any(picture.origin.serial == last for picture in resumed):
                    yield from self._noting_damage(resumed)
                    return
        with open_video(self._info.path, threaded=False) as demuxer:
            yield from self._noting_damage(
                islice(pictures(demuxer, self._damage), self._count, None)
            )

    def _until_damage(self, demuxer: Demuxer) -> Iterator[Picture]:
        if demuxer.has_frame_times and (tick := fraction(demuxer.stream.time_base)):
            self._tick = float(tick)
        held: deque[Picture] = deque()
        depth = _HELD_BACK if demuxer.stream.codec_context.has_b_frames else 0
        last_key = UNKNOWN
        for picture in pictures(demuxer, self._damage):
            if self._damage.faults:
                return
            last_key = picture.origin.byte if picture.origin.is_key else last_key
            held.append(picture)
            # The first picture is wanted at once.
            if len(held) > depth or not self._count:
                yield held.popleft()
        if depth and demuxer.seeks_by_byte and last_key != UNKNOWN:
            self._check_the_end(last_key)
        if demuxer.family == "yuv4mpegpipe":
            frame_header = len(b"FRAME\n")
            size = self._info.path.stat().st_size
            self._partial_frame = size - self._damage.read_to > frame_header
        if not self._damage.faults:
            yield from held

    def _check_the_end(self, keyframe_byte: int) -> None:
        """Threads lose the mark on a damaged last picture, a stream's only sign of being cut."""
        with open_video(self._info.path, threaded=False) as demuxer:
            if demuxer.seek(keyframe_byte, by_byte=True):
                deque(pictures(demuxer, self._damage, from_keyframe=True), maxlen=0)

    def _noting_damage(self, remaining: Iterator[Picture]) -> Iterator[Picture]:
        for picture in remaining:
            if self._damage.faults and not self.damaged:
                self._first_damaged = self._count
            yield picture
        if self._damage.faults and not self.damaged:
            self._first_damaged = max(self._count - 1, 0)
