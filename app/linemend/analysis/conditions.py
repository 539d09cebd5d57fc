"""Finds the frames of a whole clip in which a step's condition holds."""

from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from linemend.engine.cache import FrameCache
from linemend.engine.evaluate import FrameEvaluator
from linemend.engine.neighbours import with_neighbours
from linemend.engine.node import Gate, upstream
from linemend.media.index import Index
from linemend.media.runs import ENDLESS, Runs
from linemend.project.frame_set import FrameSet
from linemend_filters.core.condition import Condition
from linemend_filters.core.frame import Plane


def measure_frames(index: Index, gate: Gate, cancelled: Callable[[], bool]) -> Iterator[float]:
    """Yield the condition's statistic for each frame. It does not depend on the threshold."""
    node = gate.measured
    radius = node.temporal_radius + gate.condition.compares_frames
    cache = FrameCache((2 * radius + 2) * sum(n.format.frame_bytes for n in upstream([node])))
    with closing(Runs(index, [(0, ENDLESS)], cancelled).frames()) as frames:
        for n, around in with_neighbours(frames, radius):
            neighbour = {i: (frame, i) for i, frame in around.items()}.get
            yield FrameEvaluator(n, around[n], cache, n, neighbour).measure(gate)


def compared_values(condition: Condition, measured: Plane) -> Plane:
    """Return, for each frame, the value that is compared with the threshold."""
    margin = condition.temporal_radius
    padded = np.pad(measured, margin)
    found: Plane = condition.value(lambda by: padded[margin + by :][: len(measured)])
    return found


def matching_frames(condition: Condition, measured: Plane, within: FrameSet | None = None) -> Plane:
    """Return the numbers of the frames in `within` where the condition holds."""
    holds = condition.passes(compared_values(condition, measured))
    allowed = np.full(len(holds), within is None)
    for first, last in within.ranges if within else ():
        allowed[first : last + 1] = True
    return np.flatnonzero(holds & allowed)
