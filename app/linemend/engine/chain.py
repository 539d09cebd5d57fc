"""A project's steps, checked against a source's format and wired together."""

from dataclasses import dataclass, replace
from pathlib import Path

import xxhash

from linemend.errors import UserError
from linemend.media.info import VideoInfo, probe
from linemend.project.dropouts import Dropouts
from linemend.project.frame_set import FrameSet
from linemend.project.model import SOURCE, Project, Step, step_label
from linemend_filters.frame import Area, Format
from linemend_filters.region import format_within
from linemend_filters.sides import NO_MARGINS, Margins
from linemend_filters.spec import Filter, FilterError
from linemend_filters.temporal.spec import TemporalFilter


@dataclass(frozen=True, eq=False)
class Node:
    """The result of the source or of a step that does something."""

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
    inputs: tuple["Node", ...] = ()
    frames: FrameSet | None = None
    region: Margins | None = None
    # How many of the source's frames it may need on each side.
    reach: int = 0

    def to_source(self, x: float, y: float) -> tuple[float, float]:
        return self.origin[0] + x * self.scale[0], self.origin[1] + y * self.scale[1]

    def from_source(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.origin[0]) / self.scale[0], (y - self.origin[1]) / self.scale[1]

    def area_in(self, other: "Node", area: Area) -> Area:
        """Where an area of its own lies in another node."""
        corners = (other.from_source(*self.to_source(*at)) for at in (area[:2], area[2:]))
        return Area(*(round(value) for corner in corners for value in corner))

    def offset_in(self, other: "Node") -> tuple[int, int]:
        """Where its top left pixel lies in another node."""
        return self.area_in(other, Area(0, 0, 1, 1))[:2]

    def applies_at(self, n: int) -> bool:
        if isinstance(self.filter, TemporalFilter) and not self.filter.changes(n):
            return False
        return self.frames is None or n in self.frames


def _key(*parts: object) -> int:
    return xxhash.xxh3_128_intdigest(repr(parts).encode())


def _node(index: int, step: Step, inputs: tuple[Node, ...], dropouts: Dropouts) -> Node:
    picture, filter, region = inputs[0], step.filter, step.region
    if not step.enabled:
        return picture
    if region and not filter.keeps_size:
        raise filter.error("region cannot be set, because the step changes the size")
    formats = tuple(format_within(region, n.format, filter) if region else n.format for n in inputs)
    reach = max(node.reach for node in inputs)
    if isinstance(filter, TemporalFilter):
        x, y = map(round, picture.to_source(*(region or NO_MARGINS).area(picture.format)[:2]))
        filter = replace(filter, damage=dropouts.damage.within(formats[0], x, y))
        reach += filter.reach
        if picture.resized_by != SOURCE and filter.is_guided and dropouts.damage:
            raise filter.error("it must come before resize, which moves the dropouts")
    if filter.is_idle(formats[0]):
        return picture
    format = filter.check(formats)
    if step.frames is not None and (format != formats[0] or filter.stretch(formats[0])):
        raise filter.error("frames cannot be set, because all frames must keep one size")
    scale = filter.stretch(picture.format)
    return Node(
        index,
        picture.format if region else format,
        _key(filter, step.frames, region, [node.key for node in inputs]),
        picture.to_source(*filter.origin()),
        (picture.scale[0] * scale[0], picture.scale[1] * scale[1]) if scale else picture.scale,
        index if scale else picture.resized_by,
        filter,
        inputs,
        step.frames,
        region,
        reach,
    )


class Chain:
    """Immutable. A step that is off, idle or in error passes its input on."""

    def __init__(self, project: Project, source: VideoInfo) -> None:
        self.project = project
        self.info = source.overridden(project.matrix, project.range, project.field_order)
        self.errors: dict[int, FilterError] = {}
        self._links = project.links()
        self._matched: dict[Node, Node] = {}
        self._results = {SOURCE: Node(SOURCE, self.info.format, _key(self.info.format))}
        for index, (step, links) in enumerate(zip(project.steps, self._links, strict=True)):
            inputs = tuple(self._results[link] for link in links)
            try:
                self._results[index] = _node(index, step, inputs, project.dropouts)
            except FilterError as error:
                self._results[index], self.errors[index] = inputs[0], error

    @property
    def source(self) -> Node:
        return self._results[SOURCE]

    @property
    def output(self) -> Node:
        return self._results[len(self.project.steps) - 1]

    def input_of(self, index: int) -> Node:
        return self._results[self._links[index][0]]

    def format_for(self, index: int) -> Format:
        """What a step's filter is given, or would be."""
        format = self.input_of(index).format
        region = self.project.steps[index].region or NO_MARGINS
        return format.resized(*region.area(format).inside(format).size)

    def matched(self, node: Node) -> Node:
        """The node; or, if the output is scaled after it, the node scaled in the same way."""
        if node.resized_by == self.output.resized_by:
            return node
        if node not in self._matched:
            path, start = [], self.output
            while start is not node and start.filter:
                path += [] if start.filter.keeps_size else [start.index]
                start = start.inputs[0]
            for index in reversed(path):
                start = _node(index, self.project.steps[index], (start,), self.project.dropouts)
            self._matched[node] = start
        return self._matched[node]

    def used_steps(self) -> set[int]:
        """The steps from which a path of links leads to the output."""
        used = {len(self.project.steps) - 1}
        for index in reversed(range(len(self.project.steps))):
            if index in used:
                used.update(self._links[index])
        return used - {SOURCE}

    def nodes(self) -> list[Node]:
        """The filters that the output is made with, in order."""
        needed = {self.output.index}
        for index in reversed(range(len(self.project.steps))):
            if index in needed:
                needed.update(node.index for node in self._results[index].inputs)
        return [self._results[index] for index in sorted(needed - {SOURCE})]

    def raise_errors(self) -> None:
        """Nothing leaves the program with a step missing."""
        for index, error in self.errors.items():
            step = self.project.steps[index]
            problem = str(error).removeprefix(f"{step.filter.name}: ")
            raise UserError(f"In {step_label(index, step)}: {problem}.")


def checked_chain(project: Project, source: Path | None = None) -> Chain:
    """The chain for a render or an export, on `source` if given and else on the project's own."""
    if source is not None:
        project = replace(project, source=source.absolute())
    chain = Chain(project, probe(project.source))
    chain.raise_errors()
    return chain
