"""Evaluates a chain's nodes at one frame, with caching and regions of interest."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from linemend.engine.cache import FrameCache
from linemend.engine.node import Gate, Node, topological_order
from linemend_filters.core.frame import Area, Frame
from linemend_filters.core.region import crop_to_region, paste_region
from linemend_filters.core.sides import Margins
from linemend_filters.temporal.spec import TemporalFilter

# Gives another frame of the source with its key, or None where the clip has no such frame.
FrameGetter = Callable[[int], tuple[Frame, Hashable] | None]
# The lines on each side, by plane.
_Borders = Mapping[int, Margins]
# In bytes.
_SCRATCH_CACHE_BYTES = 1 << 28


def no_neighbours(n: int) -> None:
    return None


def _borders_read(
    bypasses: dict[Node, Node | None], is_private: Callable[[Node], bool]
) -> dict[Node, _Borders]:
    """Find the nodes whose one reader looks only at their borders."""
    found = {}
    for reader, bypass in bypasses.items():
        if bypass or reader.region or not reader.filter:
            continue
        for slot, node in enumerate(reader.inputs):
            borders = reader.filter.borders_read(slot, node.format)
            is_plain = not node.region and not isinstance(node.filter, TemporalFilter)
            if borders is not None and is_plain and is_private(node):
                found[node] = borders
    return found


@dataclass(frozen=True)
class FrameEvaluator:
    """One frame of the source, at which nodes are evaluated. Any thread may call."""

    n: int
    source: Frame
    cache: FrameCache | None = None
    key: Hashable = None
    neighbour: FrameGetter = no_neighbours

    def at_frame(self, n: int) -> "FrameEvaluator | None":
        if n == self.n:
            return self
        got = self.neighbour(n) if n >= 0 else None
        return got and FrameEvaluator(n, got[0], self.cache, got[1], self.neighbour)

    def _needs_scratch_cache(self, targets: Sequence[Node]) -> bool:
        """Return whether there is no cache, though results will be asked for repeatedly."""
        return not self.cache and any(node.is_gated or node.temporal_radius for node in targets)

    def _cached(self, node: Node) -> Frame | None:
        if node.filter is None:
            return Frame(self.source.freeze().planes, node.format)
        return self.cache.get((node.key, self.key)) if self.cache else None

    def measure(self, gate: Gate) -> float:
        condition, node = gate

        def measured() -> float:
            previous = self.at_frame(self.n - 1) if condition.compares_frames else None
            before = previous.evaluate([node])[0] if previous else None
            return condition.measure(self.evaluate([node])[0], before)

        key = node.key, condition.measured, self.key
        return self.cache.measurement(key, measured) if self.cache else measured()

    def fires(self, gate: Gate) -> bool:
        evaluators = {by: self.at_frame(self.n + by) for by in gate.condition.offsets}
        values = {
            by: evaluator.measure(gate) if evaluator else 0.0
            for by, evaluator in evaluators.items()
        }
        return bool(gate.condition.passes(gate.condition.value(values.__getitem__)))

    def _plan(self, targets: Sequence[Node]) -> tuple[dict[Node, Frame], dict[Node, Node | None]]:
        """Return the cached results, and the nodes to evaluate, each with its bypass or None."""
        cached: dict[Node, Frame] = {}
        bypasses: dict[Node, Node | None] = {}
        pending = list(targets)
        while pending:
            if (node := pending.pop()) in cached or node in bypasses:
                continue
            if frame := self._cached(node):
                cached[node] = frame
                continue
            bypass = node.bypass_at(self.n)
            if not bypass and node.gate and not self.fires(node.gate):
                bypass = node.bypass
            bypasses[node] = bypass
            pending += [bypass] if bypass else node.inputs
        return cached, bypasses

    def _apply(self, node: Node, frames: tuple[Frame, ...], borders: _Borders | None) -> Frame:
        assert node.filter
        if borders is not None:
            return node.filter.apply_borders(frames, borders)
        if not isinstance(node.filter, TemporalFilter):
            part = node.filter.apply(
                tuple(crop_to_region(dict(enumerate(frames)), node.region).values())
            )
            return paste_region(frames[0], part, node.region)
        window = {self.n: frames[0].freeze()}
        for n in range(
            self.n - node.filter.temporal_radius, self.n + node.filter.temporal_radius + 1
        ):
            if n != self.n and (evaluator := self.at_frame(n)):
                (window[n],) = evaluator.evaluate(node.inputs)
        part = node.filter.apply_temporal(self.n, crop_to_region(window, node.region))
        return paste_region(frames[0], part, node.region)

    def evaluate(self, targets: Sequence[Node], keep: Collection[Node] = ()) -> list[Frame]:
        """Evaluate the nodes at this frame. The returned frames are read-only.

        The targets are cached, and so are those of `keep` that they need. Any other result with a
        single reader is handed over writable, so that a run of filters works on one copy.
        """
        if self._needs_scratch_cache(targets):
            return replace(self, cache=FrameCache(_SCRATCH_CACHE_BYTES)).evaluate(targets)
        results, bypasses = self._plan(targets)
        read = {node: (bypass,) if bypass else node.inputs for node, bypass in bypasses.items()}
        # The caller counts twice, so that what it gets is frozen.
        readers = Counter(
            [*targets, *targets, *(n for input_node in read.values() for n in input_node)]
        )
        borders = _borders_read(bypasses, lambda node: readers[node] == 1 and node not in keep)
        for node in topological_order(bypasses):
            frames = tuple(results[input_node] for input_node in read[node])
            for input_node in read[node]:
                readers[input_node] -= 1
                if not readers[input_node]:
                    del results[input_node]
            result = frames[0] if bypasses[node] else self._apply(node, frames, borders.get(node))
            # A filter need not know what else its result is tagged with.
            results[node] = Frame(result.planes, node.format)
            if readers[node] > 1:
                result.freeze()
            if self.cache and (node in targets or node in keep):
                self.cache.put((node.key, self.key), results[node])
        return [results[node] for node in targets]

    def _plan_roi(
        self, target: Node, area: Area, bypasses: dict[Node, Node | None]
    ) -> dict[Node, Area]:
        """Return the area to compute for each slow node and those after it, in order."""
        areas: dict[Node, Area | None] = {target: area}
        for node in reversed(order := topological_order(bypasses)):
            filter, bypass, needed = node.filter, bypasses[node], areas[node]
            if needed and filter and not bypass:
                is_whole = node.region or isinstance(filter, TemporalFilter)
                areas[node] = own = None if is_whole else needed.inside(node.format)
                # A slow filter's input is made whole, so that it is cached for the next drag.
                is_passed_up = own and not filter.is_slow
                needed = (
                    filter.input_roi(own, node.inputs[0].format) if own and is_passed_up else None
                )
            for input_node in [bypass] if bypass else node.inputs:
                other = areas.get(input_node, needed)
                areas[input_node] = needed and other and needed.union(other)
        parts: dict[Node, Area] = {}
        for node in order:
            bypass, own = bypasses[node], areas[node]
            is_slow = not bypass and node.filter and node.filter.is_slow
            if own and (is_slow or parts.keys() & ([bypass] if bypass else node.inputs)):
                parts[node] = own
        return parts

    def evaluate_roi(self, target: Node, area: Area, keep: Collection[Node] = ()) -> Frame | None:
        """Evaluate `target` in `area` only; return None if that would save no time."""
        if self._needs_scratch_cache([target]):
            return replace(self, cache=FrameCache(_SCRATCH_CACHE_BYTES)).evaluate_roi(target, area)
        _, bypasses = self._plan([target])
        if target not in (parts := self._plan_roi(target, area, bypasses)):
            return None
        read = {node: (bypass,) if (bypass := bypasses[node]) else node.inputs for node in parts}
        whole = list({input_node for nodes in read.values() for input_node in nodes} - parts.keys())
        results = dict(zip(whole, self.evaluate(whole, keep), strict=True))
        for node, part in parts.items():
            frames = tuple(results[input_node] for input_node in read[node])
            if node.filter and not bypasses[node]:
                frames = (node.filter.apply_roi(frames, part),)
            results[node] = Frame(frames[0].planes, node.format).freeze()
        return results[target]


def evaluate(
    targets: Sequence[Node],
    n: int,
    source: Frame,
    cache: FrameCache | None = None,
    frame_key: Hashable = None,
    neighbour: FrameGetter = no_neighbours,
) -> list[Frame]:
    return FrameEvaluator(n, source, cache, frame_key, neighbour).evaluate(targets)
