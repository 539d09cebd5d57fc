"""Finds the format, field order, aspect and rate that prevail, from a few places in a video.

The first frames are often an exception: a logo, the end of another programme, a tape's start.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, islice, pairwise, takewhile
from typing import Any, NamedTuple, TypeVar

import av

from linemend.media.changes import PictureFormat, Properties, PropertyReader
from linemend.media.container import Demuxer, Input, open_video
from linemend.media.packets import ReadStatus, pictures
from linemend.media.timing.rate import header_rate, measure_rate, packet_steps
from linemend.media.truncation import missing_bytes

T = TypeVar("T", bound=Hashable)
# A run of pictures of another size, up to this long, is a fault and is scaled.
MAX_ODD_FRAMES = 30
# What is broadcast, put on discs or recorded to tape. Only these are decoded in several places.
_CHANGING_CODECS = {"mpeg1video", "mpeg2video", "h264", "hevc", "vc1", "dvvideo"}
# As shares of the file. The second set is read only if the first disagrees with the start.
_FEW_PLACES = (0.3, 0.5, 0.7)
_MANY_PLACES = tuple((n + 0.5) / 25 for n in range(25))
_RUN_PACKETS, _RUN_BYTES = 240, 4 << 20
_MAX_KEYFRAME_SEARCH = 600
# A video of up to this many pixels is decoded whole sooner than it is sampled.
_SHORT = 100_000_000
_MAX_INDEX_ENTRIES = 2000


class Prevailing(NamedTuple):
    format: PictureFormat
    field_order: Any
    pixel_aspect: Fraction | None
    rate: Fraction


def _most_common(values: Iterable[T]) -> T:
    return Counter(values).most_common(1)[0][0]


def _run(packets: Iterator[Any]) -> list[Any]:
    run, size = [], 0
    for packet in islice(packets, _RUN_PACKETS):
        run.append(packet)
        if (size := size + packet.size) > _RUN_BYTES and len(run) > 12:
            break
    return run


class _Sampler:
    def __init__(self, demuxer: Demuxer, source: Input, first: Properties) -> None:
        self._demuxer, self._source, self._interlaced = demuxer, source, first.field_order
        self._decodes = demuxer.stream.codec_context.name in _CHANGING_CODECS
        # These list every frame in their header, so no packet need be read for the rate.
        self._entries = demuxer.stream.index_entries if demuxer.family in ("avi", "mov") else None
        self.properties = [first]
        self.rates: list[Fraction] = []

    @property
    def can_seek(self) -> bool:
        # A file that was cut short has no index, and a seek would read all the way.
        is_indexed = self._demuxer.container.duration and not missing_bytes(self._source.files[0])
        return self._demuxer.seeks_by_byte or bool(is_indexed)

    def sample(self, share: float) -> None:
        demuxer, is_listed = self._demuxer, len(self._entries or ()) > 2
        run: list[Any] = []
        if (not is_listed or (share and self._decodes)) and (not share or self._seek(share)):
            packets = demuxer.packets()
            start = next((p for p in islice(packets, _MAX_KEYFRAME_SEARCH) if p.is_keyframe), None)
            rest = islice(packets, 1) if is_listed else packets
            run = _run(chain([start], rest)) if start else []
        steps = self._listed_steps(share) if is_listed else packet_steps(demuxer, run)
        if rate := measure_rate(demuxer, steps, self._interlaced != "progressive"):
            self.rates.append(rate)
        if share and self._decodes:
            self._decode(run[:2])

    def _listed_steps(self, share: float) -> list[int]:
        assert self._entries
        count = len(self._entries)
        first = max(min(int(share * count), count - _MAX_INDEX_ENTRIES), 0)
        numbers = range(first, min(first + _MAX_INDEX_ENTRIES, count))
        return [b - a for a, b in pairwise(self._entries[n].timestamp for n in numbers)]

    def _seek(self, share: float) -> bool:
        demuxer = self._demuxer
        if demuxer.seeks_by_byte:
            size = sum(file.stat().st_size for file in self._source.files)
            return demuxer.seek(int(size * share), by_byte=True)
        seconds = (demuxer.container.duration or 0) / av.time_base * share
        start = demuxer.stream.start_time or 0
        return bool(demuxer.tick) and demuxer.seek(start + int(seconds / demuxer.tick), False)

    def _decode(self, packets: list[Any]) -> None:
        """Decode a keyframe. Its second field may be a packet of its own."""
        decoder = self._demuxer.stream.codec_context
        with suppress(av.FFmpegError):
            decoded = (frame for packet in [*packets, None] for frame in decoder.decode(packet))
            if packets and (picture := next(decoded, None)):
                self.properties.append(PropertyReader().read(self._demuxer, picture))
        decoder.flush_buffers()


def _from_the_start(source: Input, count: int) -> list[Properties]:
    with open_video(source, threaded=False) as demuxer:
        reader = PropertyReader()
        return [
            reader.read(demuxer, p.frame) for p in islice(pictures(demuxer, ReadStatus()), count)
        ]


def _usable_format(source: Input, first: PictureFormat, usual: PictureFormat) -> PictureFormat:
    """Reading stops at a lasting change of size, so only a short opening can be passed over."""
    if first[:2] == usual[:2]:
        return usual
    opening = _from_the_start(source, 5 * MAX_ODD_FRAMES)
    odd = len(list(takewhile(lambda each: each.format[:2] != usual[:2], opening)))
    return usual if odd <= len(opening) / 5 else first


def find_prevailing(source: Input, first: Properties) -> Prevailing:
    """Sample a video whose first picture has these properties."""
    with open_video(source, threaded=False) as demuxer:
        sampler, fallback = _Sampler(demuxer, source, first), header_rate(demuxer)
        can_change = demuxer.stream.codec_context.name in _CHANGING_CODECS
        sampler.sample(0)
        for share in _FEW_PLACES if sampler.can_seek else ():
            sampler.sample(share)
        found = sampler.properties
        is_in_doubt = can_change and (len(set(found)) > 1 or len(found) == 1)
        if sampler.can_seek and (len(set(found)) > 1 or len(set(sampler.rates)) > 1):
            for share in _MANY_PLACES:
                sampler.sample(share)
    if is_in_doubt:
        limit = _SHORT // (first.format.width * first.format.height)
        if 0 < len(whole := _from_the_start(source, min(limit, 1000))) < min(limit, 1000):
            found = whole
    return Prevailing(
        _usable_format(source, first.format, _most_common(each.format for each in found)),
        _most_common(each.field_order for each in found),
        _most_common(each.pixel_aspect for each in found),
        _most_common(sampler.rates or [fallback]),
    )
