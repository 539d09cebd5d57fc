"""Reads a capture once and finds its dropouts, holding a few frames at a time."""

import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from dataclasses import replace

from linemend.analysis.dropouts.detect import FrameDetections, detect
from linemend.analysis.dropouts.pictures import TEMPORAL_RADIUS, split_fields
from linemend.engine.neighbours import with_neighbours
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.runs import ENDLESS, Runs
from linemend.project.dropouts import Scan
from linemend.project.hit_table import Hit, HitTable
from linemend_filters.compute.pool import thread_count
from linemend_filters.core.frame import FieldOrder, Frame

# In seconds.
_REPORT_EVERY = 0.4
# What the margins must leave, in columns and rows.
_MIN_AREA = 32, 6
# More would only wait for the decoder, and for the GIL.
_MAX_THREADS = 6


class DropoutScan:
    """Carries a scan on from where it stands. Iterate once, on any one thread."""

    def __init__(
        self, index: Index, scan: Scan, cancelled: Callable[[], bool] = lambda: False
    ) -> None:
        format = index.info.format
        order: FieldOrder = format.field_order if format.interlaced else "tff"
        self._format = replace(format, field_order=order if scan.interlaced else "progressive")
        self._scan, self._area = scan, scan.margins.area(format)
        left, top, right, bottom = self._area
        if right - left < _MIN_AREA[0] or bottom - top < _MIN_AREA[1]:
            margins = ", ".join(map(str, scan.margins))
            raise UserError(f"The margins {margins} leave too little of {format} to scan.")
        self._runs = Runs(index, [(max(scan.frames - TEMPORAL_RADIUS, 0), ENDLESS)], cancelled)

    @property
    def warnings(self) -> list[str]:
        return self._runs.warnings

    def _detect_frames(self) -> Generator[FrameDetections, None, None]:
        """Yield each frame's result in order, while the next few are worked on."""
        threads, pending = min(thread_count(), _MAX_THREADS), deque[Future[FrameDetections]]()
        # Its own threads share the caller's priority, and leave the filters' pool to the preview.
        with closing(self._runs.frames()) as frames, ThreadPoolExecutor(threads, "scan") as pool:
            pictures = ((n, split_fields(Frame(frame.planes, self._format))) for n, frame in frames)
            for n, around in with_neighbours(pictures, TEMPORAL_RADIUS):
                if n >= self._scan.frames:
                    pending.append(pool.submit(copy_context().run, detect, n, around, self._area))
                if len(pending) > threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def stages(self) -> Generator[Scan, None, None]:
        """Yield the scan so far, a few times a second. The last is complete."""
        scan, hits, reported = self._scan, list[Hit](), time.monotonic()
        done, jittery = scan.frames, scan.jittery

        def stage(complete: bool) -> Scan:
            return replace(scan.extended(HitTable.of(hits), done, complete), jittery=jittery)

        with closing(self._detect_frames()) as results:
            for result in results:
                hits += result.hits
                done, jittery = done + 1, jittery + result.has_jitter
                if time.monotonic() - reported > _REPORT_EVERY:
                    yield (scan := stage(complete=False))
                    hits, reported = [], time.monotonic()
        yield stage(complete=True)
