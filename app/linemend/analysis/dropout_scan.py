"""Reads a capture once and finds its dropouts, holding a few frames at a time."""

import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

from linemend.engine.neighbours import with_neighbours
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.runs import ENDLESS, Runs
from linemend.project.dropouts import Scan
from linemend.project.hit_table import HitTable
from linemend_filters.frame import Format, Frame
from linemend_filters.temporal import detect, seams

# In seconds.
_REPORT_EVERY = 0.4
# What the margins must leave, in columns and rows.
_LEAST_AREA = 32, 6


class DropoutScan:
    """Carries a scan on from where it stands. Iterate once, on any one thread."""

    def __init__(
        self, index: Index, scan: Scan, cancelled: Callable[[], bool] = lambda: False
    ) -> None:
        format = index.info.format
        self._format: Format = replace(
            format, field_order="tff" if scan.interlaced else "progressive"
        )
        self._scan, self._area = scan, scan.margins.area(format)
        left, top, right, bottom = self._area
        if right - left < _LEAST_AREA[0] or bottom - top < _LEAST_AREA[1]:
            margins = ", ".join(map(str, scan.margins))
            raise UserError(f"The margins {margins} leave too little of {format} to scan.")
        self._runs = Runs(index, [(max(scan.frames - detect.REACH, 0), ENDLESS)], cancelled)

    @property
    def warnings(self) -> list[str]:
        return self._runs.warnings

    def stages(self) -> Generator[Scan, None, None]:
        """The scan so far, a few times a second. The last is complete."""
        scan, hits, done, reported = self._scan, [], self._scan.frames, time.monotonic()
        with closing(self._runs.frames()) as frames:
            measured = (
                (n, seams.measure(Frame(frame.planes, self._format))) for n, (frame, _) in frames
            )
            for n, around in with_neighbours(measured, detect.REACH):
                if n < done:
                    continue
                hits += detect.dropouts(n, around, self._area)
                done = n + 1
                if time.monotonic() - reported > _REPORT_EVERY:
                    yield (scan := scan.extended(HitTable.of(hits), done, complete=False))
                    hits, reported = [], time.monotonic()
        yield scan.extended(HitTable.of(hits), done, complete=True)
