"""A project's steps, checked against a source's format and wired together."""

from dataclasses import dataclass, replace
from pathlib import Path

import xxhash

from linemend.errors import UserError
from linemend.media.info import VideoInfo, probe
from linemend.project.dropouts import Dropouts
from linemend.project.frame_set import FrameSet
from linemend.project.model import SOURCE, Project, Step, step_label
from linemend_filters.frame import Format
from linemend_filters.spec import Filter, FilterError
from linemend_filters.temporal.spec import TemporalFilter


@dataclass(frozen=True, eq=False)
class Node:
    """The result of the source or of a step that does something."""

    index: int
    format: Format
    # Equal keys give equal pixels, for equal source frames.
    key: int
    # Where its top left pixel lies in the source, as (x, y).
    origin: tuple[int, int] = (0, 0)
    filter: Filter | None = None
    inputs: tuple["Node", ...] = ()
    frames: FrameSet | None = None
    # How many of the source's frames it may need on each side.
    reach: int = 0

    def applies_at(self, n: int) -> bool:
        if isinstance(self.filter, TemporalFilter) and not self.filter.changes(n):
            return False
        return self.frames is None or n in self.frames


def _key(*parts: object) -> int:
    return xxhash.xxh3_128_intdigest(repr(parts).encode())


def _node(index: int, step: Step, inputs: tuple[Node, ...], dropouts: Dropouts) -> Node:
    picture, filter, reach = inputs[0], step.filter, max(node.reach for node in inputs)
    if isinstance(filter, TemporalFilter):
        filter = replace(filter, damage=dropouts.damage.within(picture.format, *picture.origin))
        reach += filter.reach
    if not step.enabled or filter.is_idle(picture.format):
        return picture
    format = filter.check(tuple(node.format for node in inputs))
    if step.frames is not None and format != picture.format:
        raise filter.error("frames cannot be set, because all frames must keep one size")
    x, y = filter.origin()
    origin = picture.origin[0] + x, picture.origin[1] + y
    key = _key(filter, step.frames, [node.key for node in inputs])
    return Node(index, format, key, origin, filter, inputs, step.frames, reach)


class Chain:
    """Immutable. A step that is off, idle or in error passes its input on."""

    def __init__(self, project: Project, source: VideoInfo) -> None:
        self.project = project
        self.info = source.overridden(project.matrix, project.range, project.field_order)
        self.errors: dict[int, FilterError] = {}
        self._links = project.links()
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
