"""The nodes of a chain's graph. A step is one node, or a few."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import xxhash

from linemend.project.frame_set import FrameSet
from linemend.project.model import SOURCE
from linemend_filters.core.condition import Condition
from linemend_filters.core.frame import Area, Format
from linemend_filters.core.sides import Margins
from linemend_filters.core.spec import Filter
from linemend_filters.temporal.spec import TemporalFilter

Role = Literal["precompute", "filter", "limit", "mask"]


class Gate(NamedTuple):
    condition: Condition
    measured: "Node"


@dataclass(frozen=True, eq=False)
class Node:
    # Its step's number.
    index: int
    format: Format
    # Equal keys give equal pixels, for equal source frames.
    key: int
    # Where its top left corner lies in the source, and the source's pixels for each of its own.
    origin: tuple[float, float] = (0, 0)
    scale: tuple[float, float] = (1, 1)
    # The last step that resampled it. Nodes that share this differ by whole pixels at most.
    resized_by: int = SOURCE
    filter: Filter | None = None
    inputs: tuple["Node", ...] = field(default=(), repr=False)
    region: Margins | None = None
    role: Role = "filter"
    # Where a step's last node applies. Elsewhere the step's picture, its bypass, is passed on.
    frames: FrameSet | None = None
    gate: Gate | None = field(default=None, repr=False)
    bypass: "Node | None" = field(default=None, repr=False)
    # How many of the source's frames it may need on each side.
    temporal_radius: int = 0
    # Whether it, or anything that it is made from, has a gate.
    is_gated: bool = False
    # Greater than that of any node that it reads.
    depth: int = 0

    @property
    def dependencies(self) -> tuple["Node", ...]:
        """The nodes that it may read: its inputs, its bypass and the one that its gate measures."""
        return *self.inputs, *filter(None, [self.bypass, self.gate and self.gate.measured])

    def is_aligned_with(self, other: "Node") -> bool:
        """Whether their pixels differ by a whole offset at most."""
        if self.resized_by == other.resized_by:
            return True
        offset = other.from_source(*self.origin)
        return self.scale == other.scale and all(abs(n - round(n)) < 1e-6 for n in offset)

    def to_source(self, x: float, y: float) -> tuple[float, float]:
        return self.origin[0] + x * self.scale[0], self.origin[1] + y * self.scale[1]

    def from_source(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.origin[0]) / self.scale[0], (y - self.origin[1]) / self.scale[1]

    def area_in(self, other: "Node", area: Area) -> Area:
        """Map an area of this node to another node's pixels."""
        corners = (other.from_source(*self.to_source(*at)) for at in (area[:2], area[2:]))
        return Area(*(round(value) for corner in corners for value in corner))

    def offset_in(self, other: "Node") -> tuple[int, int]:
        """Return where this node's top left pixel lies in another node."""
        return self.area_in(other, Area(0, 0, 1, 1))[:2]

    def bypass_at(self, n: int) -> "Node | None":
        """Return the node to pass through at frame n if this one is idle there, gate aside."""
        if self.frames is not None and n not in self.frames:
            return self.bypass
        if isinstance(self.filter, TemporalFilter) and not self.filter.changes(n):
            return self.inputs[0]
        return None


def key_of(*parts: object) -> int:
    return xxhash.xxh3_128_intdigest(repr(parts).encode())


def topological_order(nodes: Iterable[Node]) -> list[Node]:
    """Sort nodes so that each comes after all that it reads."""
    return sorted(nodes, key=lambda node: (node.index, node.depth))


def upstream(targets: Iterable[Node]) -> list[Node]:
    """Return the targets and all the nodes that they depend on, in topological order."""
    found, pending = set[Node](), list(targets)
    while pending:
        if (node := pending.pop()) not in found:
            found.add(node)
            pending += node.dependencies
    return topological_order(found)


def cache_frontier(nodes: list[Node], changing: Iterable[Node]) -> set[Node]:
    """Return the unaffected inputs of the nodes that a change affects: those worth caching."""
    reached = set(changing)
    for node in nodes:
        if not reached.isdisjoint(node.dependencies):
            reached.add(node)
    return {dependency for node in reached for dependency in node.dependencies} - reached
