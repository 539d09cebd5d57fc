"""Renders a chain to a file or a pipe, holding a fixed number of frames at a time.

Decoding and filtering have a thread each, and the caller's thread encodes.
"""

import logging
import math
from array import array
from bisect import bisect_left
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import av

from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.engine.neighbours import with_neighbours
from linemend.engine.node import Node, upstream
from linemend.engine.pipeline import map_in_order, threaded_stage
from linemend.errors import UserError, reason
from linemend.files import check_target, refuse_inputs, replacing
from linemend.media.index import Index
from linemend.media.runs import ENDLESS
from linemend.media.timing.frame_times import describe_drift
from linemend.media.timing.timeline import Drift, Timed
from linemend.media.writing.encoding import Encoding
from linemend.media.writing.extras import Extras, read_extras
from linemend.media.writing.muxed import OutputFrame, write_muxed
from linemend.media.writing.plan import Plan
from linemend.media.writing.sequence import PngSequence
from linemend.media.writing.timed_runs import TimedRuns
from linemend.media.writing.y4m import write_y4m, write_y4m_file
from linemend.project.frame_set import FrameSet
from linemend.tasks import Token
from linemend.words import counted
from linemend_filters.compute.pool import thread_count
from linemend_filters.core.frame import Frame

PIPED = Encoding("y4m", ".y4m")
# Frames that wait between two stages: enough to ride out a slow one.
_QUEUE_DEPTH = 4
_log = logging.getLogger(__name__)


def refuse_unrenderable(chain: Chain) -> None:
    """Raise UserError if a step is broken, or no video file can hold the output's format."""
    chain.raise_errors()
    if (format := chain.output.format).is_float or format.bits in (11, 13, 15):
        raise UserError(
            f"No video file holds {format.name}; end with a depth step of 8, 10, 12 or 16 bits."
        )


def plan_for(chain: Chain, extras: Extras, encoding: Encoding) -> Plan:
    """Decide how the chain's output is stored in this encoding."""
    # Scaling the two sides differently changes the shape of a pixel.
    (x, y), aspect = chain.output.scale, chain.info.pixel_aspect
    stretch = Fraction(x / y).limit_denominator(10_000)
    aspect = aspect and (aspect * stretch).limit_denominator(30_000)
    return Plan(chain.info, extras, encoding, chain.output.format, aspect)


def frames_at_once(output: Node) -> int:
    """Return how many frames a render filters at the same time.

    A second keeps the cores busy between a slow filter's passes. Quick filters would lose more to
    the GIL than they gain, and temporal ones would repeat each other's work.
    """
    is_slow = any(node.filter and node.filter.is_slow for node in upstream([output]))
    return 2 if is_slow and not output.temporal_radius and thread_count() > 1 else 1


class Render:
    """One render of a chain. Call `to_file` or `to_pipe` once, on any one thread."""

    def __init__(self, chain: Chain, frames: FrameSet | None, extras: Extras | None = None) -> None:
        refuse_unrenderable(chain)
        self._chain, self._frames = chain, frames
        self._extras = extras or read_extras(chain.info, frames.last + 1 if frames else math.inf)
        # Cancelled when the caller leaves the pipeline early, to end its other stages.
        self._stages = Token()
        self._token = Token()
        self._index = Index(chain.info)
        self._index.load()
        if frames and self._index.complete and frames.last >= self._index.count:
            raise self._past_the_end_error(self._index.count)
        self.done = 0
        # An estimate, or 0, unless the source is indexed.
        self.total = frames.count if frames else self._index.count or chain.info.estimated_frames
        # Problems found in the source while rendering.
        self.warnings: list[str] = []
        # In seconds: when each frame written is shown, and when the last ends.
        self.times = array("d")
        # Set if the format has a constant rate, and those times have not.
        self.drift_warning: str | None = None

    def plan(self, encoding: Encoding) -> Plan:
        return plan_for(self._chain, self._extras, encoding)

    def _sequence(self, target: Path) -> PngSequence:
        return PngSequence(
            target, self._frames.count == 1 if self._frames else self._extras.is_still
        )

    def replaced_by(self, target: Path, others: Iterable[Path] = ()) -> list[Path]:
        """Return the files that rendering to `target` would replace.

        Raises UserError if it can't be written, or would harm the source or one of `others`.
        """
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

    def to_pipe(self, out: BinaryIO, token: Token | None = None) -> None:
        """Write y4m to a stream."""
        self._token = token or self._token
        plan = self.plan(PIPED)
        with self._pipeline(plan) as frames:
            write_y4m(out, (output.frame for output in frames), plan)

    def to_file(
        self, target: Path, encoding: Encoding | None = None, token: Token | None = None
    ) -> None:
        """Write a video file or PNG files. After an error or a cancel, nothing has changed."""
        self._token = token or self._token
        self.replaced_by(target)
        plan = self.plan(encoding or Encoding.for_file(target))
        _log.info("Rendering %s to %s as %s", self._chain.info.path, target, plan.encoding.name)
        try:
            if plan.encoding.name == "png":
                with self._pipeline(plan) as frames:
                    self._sequence(target).write(frames, plan)
                return
            with replacing(target) as temporary, self._pipeline(plan) as frames:
                if plan.encoding.muxer:
                    is_whole = not self._frames
                    of_tracks = write_muxed(temporary, frames, plan, is_whole, self._is_stopping)
                    self.warnings += of_tracks
                else:
                    write_y4m_file(temporary, (output.frame for output in frames), plan)
                # Finishing can take long: MP4 is copied once more, to put its index first.
                self._token.raise_if_cancelled()
        except (av.FFmpegError, OSError) as error:
            raise UserError(f"Cannot write {target}: {reason(error)}.") from error

    def summary(self, target: Path, encoding: Encoding) -> str:
        """Describe what a finished render wrote, in one sentence."""
        plan = self.plan(encoding)
        size = f"{plan.stored.width}×{plan.stored.height}"
        format = f"{size} {plan.stored.bits}-bit RGB" if plan.is_rgb else str(plan.stored)
        named = self._sequence(target).pattern if encoding.name == "png" else target
        frames = counted(self.done, "frame")
        return f"Wrote {frames} of {format} to {named}, as {encoding.codec.label}."

    def _is_stopping(self) -> bool:
        return self._token.is_cancelled() or self._stages.is_cancelled()

    @contextmanager
    def _pipeline(self, plan: Plan) -> Iterator[Iterator[OutputFrame]]:
        """Start the decoding and filtering threads, and yield the frames to encode."""
        radius, wanted = self._chain.output.temporal_radius, self._frames
        ranges = [(0, ENDLESS)]
        if wanted:
            ranges = list(
                FrameSet.of((max(a - radius, 0), b + radius) for a, b in wanted.ranges).ranges
            )
        runs = TimedRuns(self._index, ranges, self._is_stopping)
        with (
            threaded_stage(runs.frames(), _QUEUE_DEPTH, "decode", self._stages.cancel) as decoded,
            threaded_stage(
                self._filter(decoded), _QUEUE_DEPTH, "filter", self._stages.cancel
            ) as filtered,
        ):
            yield self._track(filtered, runs, plan)

    def _filter(
        self, frames: Iterable[tuple[int, Timed[Frame]]]
    ) -> Generator[OutputFrame, None, None]:
        output, wanted = self._chain.output, self._frames
        # A temporal filter's input serves several frames.
        held = (2 * output.temporal_radius + 2) * sum(
            node.format.frame_bytes for node in self._chain.nodes()
        )
        cache = FrameCache(held) if output.temporal_radius else None
        ends = [last for _, last in wanted.ranges] if wanted else []

        def filter_frame(window: tuple[int, dict[int, Timed[Frame]]]) -> OutputFrame:
            n, around = window
            frame, time, duration = around[n]
            neighbour = {i: (other.item, i) for i, other in around.items()}.get
            (result,) = evaluate([output], n, frame, cache, n, neighbour)
            return OutputFrame(
                n, result, time, duration, ends[bisect_left(ends, n)] - n if ends else None
            )

        windows = with_neighbours(frames, output.temporal_radius)
        chosen = (window for window in windows if not wanted or window[0] in wanted)
        return map_in_order(filter_frame, chosen, frames_at_once(output))

    def _track(
        self, frames: Iterable[OutputFrame], runs: TimedRuns, plan: Plan
    ) -> Iterator[OutputFrame]:
        """Pass the frames on, reporting progress, and collect the warnings at the end."""
        drift = Drift(plan.source.timing.period)
        self._token.report("Rendering", 0, self.total)
        for output in frames:
            self._token.raise_if_cancelled()
            yield output
            if not self.times:
                lead = output.time - plan.source.timing.origin(output.time)
                self.times.append(0 if self._frames else lead)
                drift.add(0, self.times[0])
            self.times.append(self.times[-1] + output.duration)
            self.done += 1
            drift.add(self.done, self.times[-1])
            self._token.report("Rendering", self.done, self.total)
        self._token.raise_if_cancelled()
        if self._frames and runs.length <= self._frames.last:
            raise self._past_the_end_error(runs.length)
        self.warnings = list(runs.warnings)
        if drift.first_frame is not None and not plan.encoding.muxer and self.done > 1:
            self.drift_warning = describe_drift(drift, plan.encoding.codec.label)

    def _past_the_end_error(self, count: int) -> UserError:
        return UserError(
            self._index.error
            or f"The frames {self._frames} go past the end: "
            f"{self._chain.info.path.name} has frames 0-{count - 1}."
        )
