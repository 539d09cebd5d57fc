"""The straight decode, from the first byte to the last. It defines what frame n is."""

from collections import deque
from collections.abc import Generator, Iterator
from itertools import islice
from typing import NamedTuple

from linemend.errors import UserError
from linemend.media.changes import FIELD_ORDER_WORDS, Changes, Properties, PropertyReader
from linemend.media.container import Demuxer, open_video
from linemend.media.info import VideoInfo
from linemend.media.packets import UNKNOWN, Origin, Picture, ReadStatus, pictures
from linemend.media.pixels import format_of, is_in_format, to_frame
from linemend.media.sampling import MAX_ODD_FRAMES
from linemend.media.script_clip import ScriptClip, ScriptReader
from linemend.media.truncation import missing_bytes
from linemend.words import counted
from linemend_filters.core.frame import Frame

# B-frames come out before the damaged frame that they draw on, so a few are held back.
_REORDER_DEPTH = 8
# Patching draws on what earlier pictures left in the decoder, so it gets this many first.
_PREROLL = 1000
# One part of a DVD title begins and ends in the middle of a GOP.
_CUT_FRAMES = 16

_Described = tuple[Picture, Properties]


class FormatChange(UserError):
    """The size changes midstream, and stays so. The frames before the change are good."""


class Decoded(NamedTuple):
    frame: Frame
    origin: Origin


class StraightDecode:
    """Decodes a whole video once, on any one thread. Its attributes are complete at the end."""

    def __init__(self, info: VideoInfo) -> None:
        self._info = info
        self._count = 0
        self._damage = ReadStatus()
        self._first_damaged: int | None = None
        self._partial_frame = False
        self._field_orders, self._aspects = Changes(), Changes()
        self._first_odd = ""
        # The frames that came in another size or pixel format, and were converted, as ranges.
        self.odd_frames: list[tuple[int, int]] = []

    @property
    def damaged(self) -> bool:
        return self._first_damaged is not None

    @property
    def warnings(self) -> list[str]:
        info = self._info
        if info.script:
            return info.script.warnings
        name, found = info.path.name, []
        if self._partial_frame or missing_bytes(info.input.files[0]):
            found.append(f"{name} is truncated; it opens as far as it goes.")
        if (first := self._first_damaged) is not None:
            is_part = info.offered_set and not info.offered_set.pattern
            is_cut = is_part and not _CUT_FRAMES < first < self._count - _CUT_FRAMES
            cause = "is cut from its other parts" if is_cut else "is corrupt or truncated"
            found.append(
                f"{name} {cause}, first near frame {first}; "
                "frames there may be missing or patched up by the decoder."
            )
        if self.odd_frames:
            odd = counted(sum(last - first + 1 for first, last in self.odd_frames), "frame")
            found.append(
                f"{name} has {odd} in another format than {info.format}, first at frame "
                f"{self.odd_frames[0][0]} ({self._first_odd}); such frames are converted to it."
            )
        found += self._field_orders.describe(name, "field order")
        return found + self._aspects.describe(name, "pixel aspect ratio")

    def frames(self) -> Generator[Decoded, None, None]:
        return self._scripted(self._info.script) if self._info.script else self._decoded()

    def _scripted(self, clip: ScriptClip) -> Generator[Decoded, None, None]:
        reader = ScriptReader(clip)
        for n in range(clip.length):
            yield Decoded(reader.read(n, lambda: False), Origin(n, is_key=True))

    def _decoded(self) -> Generator[Decoded, None, None]:
        format = self._info.format
        # Pictures of another size wait here, until it is clear that the usual one returns.
        held: list[_Described] = []
        for picture, properties in self._pictures():
            held.append((picture, properties))
            if properties.format[:2] == (format.width, format.height):
                yield from (self._accept(*each) for each in held)
                held.clear()
            elif len(held) > MAX_ODD_FRAMES:
                break
        # A tape's last frame is often odd.
        if len(held) > 1 or (held and self._count < 2):
            raise FormatChange(
                f"{self._info.path.name} changes size at frame {self._count}, from {format} to "
                f"{format_of(held[0][0].frame)}; only the frames before that can be used, so "
                "split the file."
            )
        yield from (self._accept(*each) for each in held)

    def _accept(self, picture: Picture, properties: Properties) -> Decoded:
        n, format = self._count, self._info.format
        self._count += 1
        if not is_in_format(picture.frame, format):
            self._first_odd = self._first_odd or str(format_of(picture.frame))
            runs_on = self.odd_frames and self.odd_frames[-1][1] == n - 1
            self.odd_frames.append((self.odd_frames.pop()[0] if runs_on else n, n))
        else:
            self._field_orders.add(n, FIELD_ORDER_WORDS[properties.field_order])
            if aspect := properties.pixel_aspect:
                self._aspects.add(n, f"{aspect.numerator}:{aspect.denominator}")
        origin = picture.origin._replace(picture_type=int(picture.frame.pict_type))
        return Decoded(to_frame(picture.frame, format), origin)

    def _read(self, demuxer: Demuxer, first_serial: int = 0) -> Iterator[_Described]:
        reader = PropertyReader()
        for picture in pictures(demuxer, self._damage, first_serial, timing=self._info.timing):
            yield picture, reader.read(demuxer, picture.frame)

    def _pictures(self) -> Iterator[_Described]:
        """Decode with threads, and from the first sign of damage with one.

        Threads patch up damage differently from run to run.
        """
        keyframes, last, given = [0], UNKNOWN, 0
        with open_video(self._info.input) as demuxer:
            for picture, properties in self._until_damage(demuxer):
                last, given = picture.origin.serial, given + 1
                if picture.origin.is_key:
                    keyframes.append(last)
                yield picture, properties
        if not self._damage.faults:
            return
        self._damage = ReadStatus()
        if last != UNKNOWN:
            with open_video(self._info.input, threaded=False) as demuxer:
                start = max(serial for serial in keyframes if serial <= max(last - _PREROLL, 0))
                resumed = self._read(demuxer, start)
                if any(picture.origin.serial == last for picture, _ in resumed):
                    yield from self._noting_damage(resumed)
                    return
        with open_video(self._info.input, threaded=False) as demuxer:
            yield from self._noting_damage(islice(self._read(demuxer), given, None))

    def _until_damage(self, demuxer: Demuxer) -> Iterator[_Described]:
        held: deque[_Described] = deque()
        depth = _REORDER_DEPTH if demuxer.stream.codec_context.has_b_frames else 0
        last_key = UNKNOWN
        for picture, properties in self._read(demuxer):
            if self._damage.faults:
                return
            last_key = picture.origin.byte if picture.origin.is_key else last_key
            held.append((picture, properties))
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
        """Decode the last GOP again: threads lose the mark on a picture that was cut short."""
        with open_video(self._info.input, threaded=False) as demuxer:
            if demuxer.seek(keyframe_byte, by_byte=True):
                deque(pictures(demuxer, self._damage, from_keyframe=True), maxlen=0)

    def _noting_damage(self, remaining: Iterator[_Described]) -> Iterator[_Described]:
        for picture in remaining:
            if self._damage.faults and not self.damaged:
                self._first_damaged = self._count
            yield picture
        if self._damage.faults and not self.damaged:
            self._first_damaged = max(self._count - 1, 0)
