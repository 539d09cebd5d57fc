"""Tells whether a constant rate keeps a video's timing, and writes the timecodes that do."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from linemend.media.container import Demuxer, open_video
from linemend.media.index import Index
from linemend.media.info import VideoInfo
from linemend.media.timing.timeline import MAX_DRIFT, Clock, Drift

_SAMPLED_PACKETS, _SAMPLED_BYTES = 5000, 64 << 20
# More frames than a decoder reorders. The last of a sample may have others still to come.
_REORDERED = 16


def measure_drift(index: Index) -> Drift:
    """Compare a complete index's times with the constant rate."""
    period = index.info.timing.period
    drift, times = Drift(period), np.append(index.records["time"], index.duration)
    errors = np.abs(times - np.arange(len(times)) * period)
    # Only the first frame that is out of place and the worst can matter.
    for n in (int((errors > MAX_DRIFT * period).argmax()), int(errors.argmax())):
        drift.add(n, float(times[n]))
    return drift


def describe_drift(drift: Drift, subject: str) -> str:
    """Warn that `subject`, which has a constant rate, loses the source's timing."""
    return (
        f"{subject} has a constant rate, but the source has null frames, gaps or variable frame "
        f"times from frame {drift.first_frame} on, so the picture ends up as much as "
        f"{drift.largest:.3f} s out of step with its sound. A timecodes file keeps it in step."
    )


def timecodes_text(times: Iterable[float]) -> str:
    """Write frame times, and then the end, in the v2 format of mkvmerge and x264."""
    return "# timecode format v2\n" + "".join(f"{time * 1000:.3f}\n" for time in times)


def index_timecodes(index: Index) -> str:
    return timecodes_text([*index.records["time"].tolist(), index.duration])


def _first_times(demuxer: Demuxer, info: VideoInfo) -> Iterator[float]:
    timing, entries = info.timing, demuxer.stream.index_entries
    # An index has the times of decoding, which in QuickTime may differ from those of showing.
    is_listed = demuxer.family == "avi" or (demuxer.family == "mov" and not timing.disorder)
    if is_listed and len(entries) > 1:
        # Xvid follows the first frame with null frames, for its own delay.
        first = int(timing.delay > 0)
        yield from (entries[n].timestamp * timing.tick for n in range(first, len(entries)))
        yield from [timing.end] if timing.end > 0 and not timing.delay else ()
        return
    clock, times, size = Clock(timing), [], 0
    for packet in islice(demuxer.packets(), _SAMPLED_PACKETS):
        if (time := clock.add_video(packet)) is None or packet.pts is None:
            return
        if not packet.is_discard:
            times.append(time)
        if (size := size + packet.size) > _SAMPLED_BYTES:
            break
    yield from sorted(times)[
        _REORDERED * timing.restarts : -_REORDERED if timing.disorder else None
    ]


def looks_uneven(info: VideoInfo) -> bool:
    """Whether the header or the first packets show that a constant rate would drift."""
    # Interlaced H.264 may have a packet for each field.
    if not info.timing.tick or (info.codec == "h264" and info.format.interlaced):
        return False
    drift, first = Drift(info.timing.period), None
    with open_video(info.input, threaded=False) as demuxer:
        for n, time in enumerate(_first_times(demuxer, info)):
            first = time if first is None else first
            drift.add(n, time - first)
    return drift.first_frame is not None
