"""Renders a chain to a file or a pipe, holding a fixed number of frames at a time."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import av

from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.engine.neighbours import with_neighbours
from linemend.errors import UserError, reason
from linemend.files import refuse_inputs, replacing
from linemend.media.index import Index
from linemend.media.runs import ENDLESS, Runs
from linemend.media.writer import write_ffv1, write_y4m
from linemend.project.frame_set import FrameSet
from linemend_filters.frame import Frame

SUFFIXES = (".mkv", ".y4m")


class Render:
    """Run once, on any one thread. Others may read `done` and `total`, and call `cancel`."""

    def __init__(
        self, chain: Chain, frames: FrameSet | None, on_frame: Callable[[], object] = lambda: None
    ) -> None:
        chain.raise_errors()
        self._chain, self._frames, self._on_frame = chain, frames, on_frame
        self._cancelled = False
        # Scaling the two sides differently changes the shape of a pixel.
        (x, y), aspect = chain.output.scale, chain.info.pixel_aspect
        stretch = Fraction(x / y).limit_denominator(10_000)
        self._info = replace(chain.info, pixel_aspect=aspect and aspect * stretch)
        self._index = Index(chain.info)
        self._index.load()
        if frames and self._index.complete and frames.last >= self._index.count:
            raise self._past_the_end(self._index.count)
        self.done = 0
        # An estimate, or 0, unless the source is indexed.
        self.total = frames.count if frames else self._index.count or chain.info.estimated_frames
        self.warnings: list[str] = []

    def cancel(self) -> None:
        self._cancelled = True

    def to_pipe(self, out: BinaryIO) -> None:
        with closing(self._output()) as frames:
            write_y4m(out, frames, self._chain.output.format, self._info)

    def to_file(self, target: Path) -> None:
        format, info = self._chain.output.format, self._info
        refuse_inputs(target, [info.path])
        if target.suffix.lower() not in SUFFIXES:
            raise UserError(f"Cannot render to {target}: the name must end in .mkv or .y4m.")
        with replacing(target) as temporary, closing(self._output()) as frames:
            if target.suffix.lower() == ".y4m":
                with temporary.open("wb") as out:
                    write_y4m(out, frames, format, info)
                return
            try:
                write_ffv1(temporary, frames, format, info)
            except av.FFmpegError as error:
                raise UserError(f"Cannot write {target}: {reason(error)}.") from error

    def _output(self) -> Generator[tuple[Frame, float], None, None]:
        output, wanted = self._chain.output, self._frames
        ranges = [(0, ENDLESS)]
        if wanted:
            widened = ((max(a - output.reach, 0), b + output.reach) for a, b in wanted.ranges)
            ranges = list(FrameSet.of(widened).ranges)
        runs = Runs(self._index, ranges, lambda: self._cancelled)
        # A temporal filter's input serves several frames.
        held = (2 * output.reach + 2) * len(self._chain.nodes())
        cache = FrameCache(held * self._chain.source.format.frame_bytes) if output.reach else None
        skipped, last_n, last_time = 0.0, -1, 0.0
        with closing(runs.frames()) as frames:
            # One frame at a time: the codecs have threads of their own, and so have the filters
            # that are slow enough to gain by them.
            for n, around in with_neighbours(frames, output.reach):
                if wanted and n not in wanted:
                    continue
                frame, time = around[n]
                if last_n >= 0 and n != last_n + 1:
                    # Ranges follow each other without the time between them.
                    skipped += time - last_time - 1 / float(self._chain.info.rate)
                last_n, last_time = n, time
                neighbour = {i: (other, i) for i, (other, _) in around.items()}.get
                yield evaluate([output], n, frame, cache, n, neighbour)[0], time - skipped
                self.done += 1
                self._on_frame()
        self.warnings = runs.warnings
        if wanted and runs.length <= wanted.last:
            raise self._past_the_end(runs.length)

    def _past_the_end(self, count: int) -> UserError:
        return UserError(
            self._index.error
            or f"The frames {self._frames} go past the end: "
            f"{self._chain.info.path.name} has frames 0-{count - 1}."
        )
