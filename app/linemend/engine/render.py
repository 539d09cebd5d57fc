"""Renders a chain to a file or a pipe, holding a fixed number of frames at a time.

Decoding and filtering have a thread each, and the caller's thread encodes.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import av

from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.engine.neighbours import with_neighbours
from linemend.engine.pipeline import ahead
from linemend.errors import Cancelled, UserError, reason
from linemend.files import check_target, refuse_inputs, replacing
from linemend.media.index import Index
from linemend.media.runs import ENDLESS
from linemend.media.writing.clock import Timed, differ
from linemend.media.writing.encoding import Encoding
from linemend.media.writing.extras import Extras, read_extras
from linemend.media.writing.losses import UNEVEN_TIMES, not_kept
from linemend.media.writing.muxed import OutputFrame, write_muxed
from linemend.media.writing.plan import Plan
from linemend.media.writing.sequence import Sequence
from linemend.media.writing.timed_runs import TimedRuns
from linemend.media.writing.y4m import write_y4m
from linemend.project.frame_set import FrameSet
from linemend.words import counted
from linemend_filters.core.frame import Frame

PIPED = Encoding("y4m", ".y4m")
# Frames that wait between two stages: enough to ride out a slow one.
_QUEUED = 4


def refuse_unrenderable(chain: Chain) -> None:
    chain.raise_errors()
    if (format := chain.output.format).is_float or format.bits in (11, 13, 15):
        raise UserError(
            f"No video file holds {format.name}; end with a depth step of 8, 10, 12 or 16 bits."
        )


def plan_for(chain: Chain, extras: Extras, encoding: Encoding) -> Plan:
    # Scaling the two sides differently changes the shape of a pixel.
    (x, y), aspect = chain.output.scale, chain.info.pixel_aspect
    stretch = Fraction(x / y).limit_denominator(10_000)
    aspect = aspect and (aspect * stretch).limit_denominator(30_000)
    return Plan(chain.info, extras, encoding, chain.output.format, aspect)


class Render:
    """Run once, on any one thread. Others may read `done` and `total`, and call `cancel`."""

    def __init__(
        self,
        chain: Chain,
        frames: FrameSet | None,
        on_frame: Callable[[], object] = lambda: None,
        extras: Extras | None = None,
    ) -> None:
        refuse_unrenderable(chain)
        self._chain, self._frames, self.on_frame = chain, frames, on_frame
        self._extras = extras or read_extras(chain.info)
        self._cancelled = self._stopping = False
        self._index = Index(chain.info)
        self._index.load()
        if frames and self._index.complete and frames.last >= self._index.count:
            raise self._past_the_end(self._index.count)
        self.done = 0
        # An estimate, or 0, unless the source is indexed.
        self.total = frames.count if frames else self._index.count or chain.info.estimated_frames
        # What came to light on the way.
        self.warnings: list[str] = []

    def cancel(self) -> None:
        self._cancelled = True

    def plan(self, encoding: Encoding) -> Plan:
        return plan_for(self._chain, self._extras, encoding)

    def _sequence(self, target: Path) -> Sequence:
        return Sequence(target, self._frames.count == 1 if self._frames else self._extras.is_still)

    def replaced_by(self, target: Path, others: Iterable[Path] = ()) -> list[Path]:
        """The files that rendering to `target` would replace. It raises if that can't be
        written, or would harm the source or one of `others`."""
        inputs = [self._chain.info.path, *others]
        refuse_inputs(target, inputs)
        if target.suffix.lower() != ".png":
            check_target(target)
            return [target] if target.exists() else []
        sequence, wanted = self._sequence(target), self._frames
        try:
            sequence.check_folder()
            existing = sorted(sequence.existing().items())
        except OSError as error:
            raise UserError(f"Cannot write {target}: {reason(error)}.") from error
        files = [file for n, file in existing if n is None or wanted is None or n in wanted]
        for file in files:
            refuse_inputs(file, inputs)
            check_target(file)
        return files

    def to_pipe(self, out: BinaryIO) -> None:
        plan = self.plan(PIPED)
        with self._output(plan) as shots:
            write_y4m(out, (shot.frame for shot in shots), plan)

    def to_file(self, target: Path, encoding: Encoding | None = None) -> None:
        self.replaced_by(target)
        plan = self.plan(encoding or Encoding.for_file(target))
        try:
            if plan.encoding.name == "png":
                with self._output(plan) as shots:
                    self._sequence(target).write(shots, plan)
                return
            with replacing(target) as temporary, self._output(plan) as shots:
                if plan.encoding.muxer:
                    write_muxed(temporary, shots, plan, not self._frames, self._is_stopping)
                else:
                    with temporary.open("wb") as out:
                        write_y4m(out, (shot.frame for shot in shots), plan)
                # Finishing can take long: MP4 is copied once more, to put its index first.
                self._heed_cancel()
        except (av.FFmpegError, OSError) as error:
            raise UserError(f"Cannot write {target}: {reason(error)}.") from error

    def summary(self, target: Path, encoding: Encoding) -> str:
        """Of a finished render."""
        plan = self.plan(encoding)
        size = f"{plan.stored.width}×{plan.stored.height}"
        format = f"{size} {plan.stored.bits}-bit RGB" if plan.is_rgb else str(plan.stored)
        named = self._sequence(target).pattern if encoding.name == "png" else target
        frames = counted(self.done, "frame")
        return f"Wrote {frames} of {format} to {named}, as {encoding.codec.label}."

    def _heed_cancel(self) -> None:
        if self._cancelled:
            raise Cancelled

    def _is_stopping(self) -> bool:
        return self._cancelled or self._stopping

    def _stop(self) -> None:
        self._stopping = True

    @contextmanager
    def _output(self, plan: Plan) -> Iterator[Iterator[OutputFrame]]:
        reach, wanted = self._chain.output.temporal_radius, self._frames
        ranges = [(0, ENDLESS)]
        if wanted:
            ranges = list(
                FrameSet.of((max(a - reach, 0), b + reach) for a, b in wanted.ranges).ranges
            )
        runs = TimedRuns(self._index, ranges, self._extras.timing, self._is_stopping)
        with (
            ahead(runs.frames(), _QUEUED, "decode", self._stop) as decoded,
            ahead(self._filtered(decoded), _QUEUED, "filter", self._stop) as filtered,
        ):
            yield self._counted(filtered, runs, plan)

    def _filtered(
        self, frames: Iterable[tuple[int, Timed[Frame]]]
    ) -> Generator[OutputFrame, None, None]:
        output, wanted = self._chain.output, self._frames
        # A temporal filter's input serves several frames.
        held = (2 * output.temporal_radius + 2) * sum(
            node.format.frame_bytes for node in self._chain.nodes()
        )
        cache = FrameCache(held) if output.temporal_radius else None
        ends = [last for _, last in wanted.ranges] if wanted else []
        # One frame at a time: the filters that are slow enough to gain by threads have their own.
        for n, around in with_neighbours(frames, output.temporal_radius):
            if wanted and n not in wanted:
                continue
            frame, time, duration = around[n]
            neighbour = {i: (other.item, i) for i, other in around.items()}.get
            (result,) = evaluate([output], n, frame, cache, n, neighbour)
            yield OutputFrame(
                n, result, time, duration, ends[bisect_left(ends, n)] - n if ends else None
            )

    def _counted(
        self, shots: Iterable[OutputFrame], runs: TimedRuns, plan: Plan
    ) -> Iterator[OutputFrame]:
        shortest, longest, previous = math.inf, 0.0, None
        for shot in shots:
            self._heed_cancel()
            yield shot
            # The last frame's duration is only a guess.
            if previous:
                shortest, longest = min(shortest, previous), max(longest, previous)
            previous = shot.duration
            self.done += 1
            self.on_frame()
        self._heed_cancel()
        if self._frames and runs.length <= self._frames.last:
            raise self._past_the_end(runs.length)
        self.warnings = list(runs.warnings)
        if differ(shortest, longest) and not (plan.encoding.muxer or self._extras.uneven):
            self.warnings.append(not_kept(plan, [UNEVEN_TIMES]))

    def _past_the_end(self, count: int) -> UserError:
        return UserError(
            self._index.error
            or f"The frames {self._frames} go past the end: "
            f"{self._chain.info.path.name} has frames 0-{count - 1}."
        )
