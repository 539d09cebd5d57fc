from collections import Counter
from collections.abc import Callable, Hashable, Sequence

from linemend.engine.cache import FrameCache
from linemend.engine.chain import Node
from linemend_filters.frame import Area, Frame
from linemend_filters.region import cut, pasted
from linemend_filters.spec import Filter
from linemend_filters.temporal.spec import TemporalFilter

# Gives another frame of the source with its key, or None where the clip has no such frame.
Neighbour = Callable[[int], tuple[Frame, Hashable] | None]


def evaluate(
    targets: Sequence[Node],
    n: int,
    source: Frame,
    cache: FrameCache | None = None,
    frame_key: Hashable = None,
    neighbour: Neighbour = lambda n: None,
) -> list[Frame]:
    """The read-only results of `targets` at frame n. Any thread may call.

    Only the targets are cached, under `frame_key`. A result on the way with a single reader is
    handed over writable, so that a run of filters works on one copy.
    """
    results: dict[Node, Frame] = {}
    # The caller counts twice, so that what it gets is frozen.
    readers = Counter([*targets, *targets])
    inputs: dict[Node, tuple[Node, ...]] = {}
    pending = list(targets)
    while pending:
        node = pending.pop()
        if node in results or node in inputs:
            continue
        if node.filter is None:
            results[node] = Frame(source.freeze().planes, node.format)
        elif cache and (cached := cache.get((node.key, frame_key))):
            results[node] = cached
        else:
            inputs[node] = node.inputs if node.applies_at(n) else node.inputs[:1]
            readers.update(inputs[node])
            pending += inputs[node]
    for node in sorted(inputs, key=lambda node: node.index):
        frames = tuple(results[taken] for taken in inputs[node])
        for taken in inputs[node]:
            readers[taken] -= 1
            if not readers[taken]:
                del results[taken]
        if not (node.filter and node.applies_at(n)):
            results[node] = frames[0]
        elif isinstance(node.filter, TemporalFilter):
            around = {n: frames[0].freeze()}
            for i in range(max(n - node.filter.reach, 0), n + node.filter.reach + 1):
                if i != n and (got := neighbour(i)):
                    around[i] = evaluate(node.inputs, i, got[0], cache, got[1], neighbour)[0]
            part = node.filter.apply_among(n, cut(around, node.region))
            results[node] = pasted(frames[0], part, node.region)
        else:
            part = node.filter.apply(tuple(cut(dict(enumerate(frames)), node.region).values()))
            results[node] = pasted(frames[0], part, node.region)
        if readers[node] > 1:
            results[node].freeze()
        if cache and node in targets:
            cache.put((node.key, frame_key), results[node])
    return [results[node] for node in targets]


def evaluate_within(
    target: Node,
    area: Area,
    n: int,
    source: Frame,
    cache: FrameCache | None = None,
    frame_key: Hashable = None,
    neighbour: Neighbour = lambda n: None,
) -> Frame | None:
    """A frame that is `target`'s result in `area`, and may be anything elsewhere. None where
    that would be no quicker than `evaluate`."""
    path: list[tuple[Filter, Area]] = []
    node = target
    while not (path and path[-1][0].is_slow):
        if (
            node.filter is None
            or len(node.inputs) > 1
            or node.region
            or (cache and cache.get((node.key, frame_key)))
        ):
            return None
        if node.applies_at(n):
            path.append((node.filter, area := area.inside(node.format)))
            needed = node.filter.needs(area, node.inputs[0].format)
            if needed is None and not node.filter.is_slow:
                return None
            area = needed or area
        node = node.inputs[0]
    (frame,) = evaluate([node], n, source, cache, frame_key, neighbour)
    for filter, part in reversed(path):
        frame = filter.apply_within((frame,), part)
    return frame.freeze()
