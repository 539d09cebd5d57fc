from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace

from linemend.engine.cache import FrameCache
from linemend.engine.node import Gate, Node, in_order
from linemend_filters.core.frame import Area, Frame
from linemend_filters.core.region import cut, pasted
from linemend_filters.temporal.spec import TemporalFilter

# Gives another frame of the source with its key, or None where the clip has no such frame.
Neighbour = Callable[[int], tuple[Frame, Hashable] | None]
# In bytes.
_SCRATCH = 1 << 28


def no_neighbours(n: int) -> None:
    return None


@dataclass(frozen=True)
class FrameEvaluator:
    """One frame of the source, at which nodes are evaluated. Any thread may call."""

    n: int
    source: Frame
    cache: FrameCache | None = None
    key: Hashable = None
    neighbour: Neighbour = no_neighbours

    def other(self, n: int) -> "FrameEvaluator | None":
        if n == self.n:
            return self
        got = self.neighbour(n) if n >= 0 else None
        return got and FrameEvaluator(n, got[0], self.cache, got[1], self.neighbour)

    def _lacks_cache(self, targets: Sequence[Node]) -> bool:
        """Gates and neighbours ask for one result several times, and more so the more there are."""
        return not self.cache and any(node.is_gated or node.temporal_radius for node in targets)

    def _known(self, node: Node) -> Frame | None:
        if node.filter is None:
            return Frame(self.source.freeze().planes, node.format)
        return self.cache.get((node.key, self.key)) if self.cache else None

    def measure(self, gate: Gate) -> float:
        condition, node = gate

        def measured() -> float:
            previous = self.other(self.n - 1) if condition.compares_frames else None
            before = previous.evaluate([node])[0] if previous else None
            return condition.measure(self.evaluate([node])[0], before)

        key = node.key, condition.measured, self.key
        return self.cache.number(key, measured) if self.cache else measured()

    def fires(self, gate: Gate) -> bool:
        evaluators = {by: self.other(self.n + by) for by in gate.condition.offsets}
        values = {
            by: evaluator.measure(gate) if evaluator else 0.0
            for by, evaluator in evaluators.items()
        }
        return bool(gate.condition.passes(gate.condition.value(values.__getitem__)))

    def _plan(self, targets: Sequence[Node]) -> tuple[dict[Node, Frame], dict[Node, Node | None]]:
        """The results at hand; and the nodes to make, each with the one that it only passes on."""
        known: dict[Node, Frame] = {}
        passing: dict[Node, Node | None] = {}
        pending = list(targets)
        while pending:
            if (node := pending.pop()) in known or node in passing:
                continue
            if frame := self._known(node):
                known[node] = frame
                continue
            passed = node.passed_at(self.n)
            if not passed and node.gate and not self.fires(node.gate):
                passed = node.bypass
            passing[node] = passed
            pending += [passed] if passed else node.inputs
        return known, passing

    def _applied(self, node: Node, frames: tuple[Frame, ...]) -> Frame:
        assert node.filter
        if not isinstance(node.filter, TemporalFilter):
            part = node.filter.apply(tuple(cut(dict(enumerate(frames)), node.region).values()))
            return pasted(frames[0], part, node.region)
        around = {self.n: frames[0].freeze()}
        for n in range(
            self.n - node.filter.temporal_radius, self.n + node.filter.temporal_radius + 1
        ):
            if n != self.n and (evaluator := self.other(n)):
                (around[n],) = evaluator.evaluate(node.inputs)
        part = node.filter.apply_temporal(self.n, cut(around, node.region))
        return pasted(frames[0], part, node.region)

    def evaluate(self, targets: Sequence[Node], keep: Collection[Node] = ()) -> list[Frame]:
        """They are read-only. The targets are cached, and so are those of `keep` that they need.
        Any other result with a single reader is handed over writable, so that a run of filters
        works on one copy."""
        if self._lacks_cache(targets):
            return replace(self, cache=FrameCache(_SCRATCH)).evaluate(targets)
        results, passing = self._plan(targets)
        read = {node: (passed,) if passed else node.inputs for node, passed in passing.items()}
        # The caller counts twice, so that what it gets is frozen.
        readers = Counter([*targets, *targets, *(n for taken in read.values() for n in taken)])
        for node in in_order(passing):
            frames = tuple(results[taken] for taken in read[node])
            for taken in read[node]:
                readers[taken] -= 1
                if not readers[taken]:
                    del results[taken]
            made = frames[0] if passing[node] else self._applied(node, frames)
            # A filter need not know what else its result is tagged with.
            results[node] = Frame(made.planes, node.format)
            if readers[node] > 1:
                made.freeze()
            if self.cache and (node in targets or node in keep):
                self.cache.put((node.key, self.key), results[node])
        return [results[node] for node in targets]

    def _parts(
        self, target: Node, area: Area, passing: dict[Node, Node | None]
    ) -> dict[Node, Area]:
        """In order, the slow nodes of which only an area is needed, and those on from there."""
        areas: dict[Node, Area | None] = {target: area}
        for node in reversed(order := in_order(passing)):
            filter, passed, needed = node.filter, passing[node], areas[node]
            if needed and filter and not passed:
                is_whole = node.region or isinstance(filter, TemporalFilter)
                areas[node] = own = None if is_whole else needed.inside(node.format)
                # A slow filter's input is made whole, so that it is cached for the next drag.
                is_passed_up = own and not filter.is_slow
                needed = (
                    filter.input_roi(own, node.inputs[0].format) if own and is_passed_up else None
                )
            for taken in [passed] if passed else node.inputs:
                other = areas.get(taken, needed)
                areas[taken] = needed and other and needed.joined(other)
        parts: dict[Node, Area] = {}
        for node in order:
            passed, own = passing[node], areas[node]
            is_slow = not passed and node.filter and node.filter.is_slow
            if own and (is_slow or parts.keys() & ([passed] if passed else node.inputs)):
                parts[node] = own
        return parts

    def evaluate_roi(self, target: Node, area: Area, keep: Collection[Node] = ()) -> Frame | None:
        """A frame that is `target`'s result in `area`, and may be anything elsewhere. None where
        that would be no quicker than `results`."""
        if self._lacks_cache([target]):
            return replace(self, cache=FrameCache(_SCRATCH)).evaluate_roi(target, area)
        _, passing = self._plan([target])
        if target not in (parts := self._parts(target, area, passing)):
            return None
        read = {node: (passed,) if (passed := passing[node]) else node.inputs for node in parts}
        whole = list({taken for nodes in read.values() for taken in nodes} - parts.keys())
        results = dict(zip(whole, self.evaluate(whole, keep), strict=True))
        for node, part in parts.items():
            frames = tuple(results[taken] for taken in read[node])
            if node.filter and not passing[node]:
                frames = (node.filter.apply_roi(frames, part),)
            results[node] = Frame(frames[0].planes, node.format).freeze()
        return results[target]


def evaluate(
    targets: Sequence[Node],
    n: int,
    source: Frame,
    cache: FrameCache | None = None,
    frame_key: Hashable = None,
    neighbour: Neighbour = no_neighbours,
) -> list[Frame]:
    return FrameEvaluator(n, source, cache, frame_key, neighbour).evaluate(targets)
