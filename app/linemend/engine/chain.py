"""A project's steps, checked against a source's format and wired together."""

import copy
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from linemend.engine.node import Gate, Node, key_of, upstream
from linemend.engine.step_nodes import expanded, filtered, gate_of
from linemend.errors import UserError
from linemend.media.info import VideoInfo, probe
from linemend.project.model import MASK, PICTURE, SOURCE, Project, step_label
from linemend.project.wiring import Wiring
from linemend_filters.core.frame import Format
from linemend_filters.core.sides import NO_MARGINS
from linemend_filters.core.spec import FilterError, Mismatch
from linemend_filters.geometry.resize import Resize
from linemend_filters.samples.planes import ExtractPlane


class Chain:
    """Immutable. A step that is off, idle or in error passes its input on."""

    def __init__(self, project: Project, source: VideoInfo, earlier: "Chain | None" = None) -> None:
        """The steps that an edit left alone are taken over from an `earlier` chain."""
        self.project = project
        self.info = source.overridden(project.matrix, project.range, project.field_order)
        self.errors: dict[int, FilterError] = {}
        self._wiring = Wiring(project)
        self.links = self._wiring.links
        self._last = len(project.steps) - 1
        self._matched: dict[Node, Node] = {}
        format = self.info.format
        self._results = {SOURCE: Node(SOURCE, format, key_of(format))}
        kept = self._take_over(earlier) if earlier else 0
        for index, step in enumerate(project.steps[kept:], kept):
            taken = self._taken(index)
            try:
                self._results[index] = expanded(index, step, taken, self.source, project.dropouts)
            except FilterError as error:
                self._results[index] = taken[PICTURE]
                self.errors[index] = self._naming_steps(index, error)

    def _take_over(self, earlier: "Chain") -> int:
        """Those before the first that differs. Gives their number."""
        new, old = self.project, earlier.project
        if self.info.format != earlier.info.format or new.dropouts is not old.dropouts:
            return 0
        pairs = zip(new.steps, old.steps, strict=False)
        count = sum(1 for _ in takewhile(lambda pair: pair[0] is pair[1], pairs))
        self._results = {index: earlier._results[index] for index in range(SOURCE, count)}
        self.errors = {index: error for index, error in earlier.errors.items() if index < count}
        return count

    def _taken(self, index: int) -> dict[str, Node]:
        return {key: self._results[link] for key, link in self.links[index].items()}

    def _naming_steps(self, index: int, error: FilterError) -> FilterError:
        links = self.links[index]
        if not isinstance(error, Mismatch) or error.key not in links:
            return error
        picture, other = (self.project.described(links[key]) for key in (PICTURE, error.key))
        return self.project.steps[index].filter.error(
            f"{error.key} is {error.formats[1]}, from {other}, but the input is "
            f"{error.formats[0]}, from {picture}; {error.rule}"
        )

    def viewing(self, index: int) -> "Chain":
        """The same, with a step's result as the output."""
        chain = copy.copy(self)
        chain._last, chain._matched = index, {}
        return chain

    @property
    def source(self) -> Node:
        return self._results[SOURCE]

    @property
    def output(self) -> Node:
        return self._results[self._last]

    def result_of(self, index: int) -> Node:
        return self._results[index]

    def input_of(self, index: int) -> Node:
        return self._results[self.links[index][PICTURE]]

    def gate_of(self, index: int) -> Gate | None:
        with suppress(FilterError):
            return gate_of(self.project.steps[index], self._taken(index), self.source)
        return None

    def mask_for(self, index: int) -> int | None:
        """The step that makes this one's mask, or the mask that this one helps to make."""
        if MASK in self.links[index]:
            return self.links[index][MASK]
        flow = self._wiring.flow()
        for links in self.links[index:] if index not in flow else ():
            if MASK in links and index in self._wiring.needed_for(links[MASK]):
                return links[MASK]
        return index if self._results[index].format.is_mask else None

    def format_for(self, index: int) -> Format:
        """What a step's filter is given, or would be."""
        format = self.input_of(index).format
        region = self.project.steps[index].region or NO_MARGINS
        return format.resized(*region.area(format).inside(format).size)

    def matched(self, node: Node) -> Node:
        """The node, scaled if need be so that its pixels pair up with the output's."""
        if node.is_aligned_with(self.output):
            return node
        if node not in self._matched:
            self._matched[node] = self._scaled_alike(node) or self._scaled_anyhow(node)
        return self._matched[node]

    def _scaled_alike(self, node: Node) -> Node | None:
        """By the steps that scale the output after it, so that only the others differ."""
        path, start = [], self.output
        while start is not node and start.filter:
            before = start.bypass or start.inputs[0]
            if (
                start.resized_by == start.index
                or start.format.layout[:2] != before.format.layout[:2]
            ):
                path.append((start.index, start.filter))
            start = before
        if start is node:
            with suppress(FilterError):
                for index, filter in reversed(path):
                    start = filtered(index, filter, (start,))
                return start
        return None

    def _scaled_anyhow(self, node: Node) -> Node:
        format = self.output.format
        left, top = node.from_source(*self.output.origin)
        right, bottom = node.from_source(*self.output.to_source(format.width, format.height))
        window = left, top, right - left, bottom - top
        for candidate in (node, filtered(node.index, ExtractPlane(), (node,))):
            with suppress(FilterError):
                resize = Resize(format.width, format.height, "bilinear", *window)
                return filtered(node.index, resize, (candidate,))
        return node

    def used_steps(self) -> set[int]:
        """The steps from which a path of links leads to the last."""
        return self._wiring.needed_for(len(self.project.steps) - 1)

    def side_steps(self) -> set[int]:
        """Those that the picture does not flow through."""
        return set(self._wiring.order) - set(self._wiring.flow())

    def nodes(self) -> list[Node]:
        """All that the output is made with, in order, but the source."""
        return upstream([self.output])[1:]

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
