"""A project's steps, checked against a source's format and wired together."""

import copy
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from linemend.engine.node import Gate, Node, key_of, upstream
from linemend.engine.step_nodes import build_step, filter_node, gate_of
from linemend.errors import UserError
from linemend.media.file_sets import find_set
from linemend.media.info import VideoInfo, probe
from linemend.project.model import MASK, PICTURE, SOURCE, Project, step_label
from linemend.project.wiring import Wiring
from linemend_filters.core.frame import Format
from linemend_filters.core.sides import NO_MARGINS
from linemend_filters.core.spec import FilterError, InputMismatchError
from linemend_filters.geometry.resize import Resize
from linemend_filters.samples.planes import ExtractPlane


class Chain:
    """A project's immutable node graph. Steps that are off, idle or in error are skipped."""

    def __init__(
        self,
        project: Project,
        source: VideoInfo,
        previous: "Chain | None" = None,
        root: Node | None = None,
    ) -> None:
        """Build the graph, reusing the steps that are unchanged since the `previous` chain.

        `root` is a node that gives the source's frames, where they are not the evaluator's own.
        """
        self.project = project
        self.info = source.overridden(project.matrix, project.range, project.field_order)
        self.errors: dict[int, FilterError] = {}
        self._wiring = Wiring(project)
        self.links = self._wiring.links
        self._last = len(project.steps) - 1
        self._matched: dict[Node, Node] = {}
        format, clip = self.info.format, source.script and source.script.number
        self._results = {SOURCE: root or Node(SOURCE, format, key_of(format, clip))}
        kept = self._reuse_unchanged(previous) if previous else 0
        for index, step in enumerate(project.steps[kept:], kept):
            inputs = self._inputs_of(index)
            try:
                self._results[index] = build_step(
                    index, step, inputs, self.source, project.dropouts
                )
            except FilterError as error:
                self._results[index] = inputs[PICTURE]
                self.errors[index] = self._with_step_names(index, error)

    def _reuse_unchanged(self, previous: "Chain") -> int:
        """Reuse the nodes of the steps before the first that differs, and count them."""
        new, old = self.project, previous.project
        if self.info.format != previous.info.format or new.dropouts is not old.dropouts:
            return 0
        pairs = zip(new.steps, old.steps, strict=False)
        count = sum(1 for _ in takewhile(lambda pair: pair[0] is pair[1], pairs))
        self._results = {index: previous._results[index] for index in range(SOURCE, count)}
        self.errors = {index: error for index, error in previous.errors.items() if index < count}
        return count

    def _inputs_of(self, index: int) -> dict[str, Node]:
        return {key: self._results[link] for key, link in self.links[index].items()}

    def _with_step_names(self, index: int, error: FilterError) -> FilterError:
        links = self.links[index]
        if not isinstance(error, InputMismatchError) or error.key not in links:
            return error
        picture, other = (self.project.describe_step(links[key]) for key in (PICTURE, error.key))
        return self.project.steps[index].filter.error(
            f"{error.key} is {error.formats[1]}, from {other}, but the input is "
            f"{error.formats[0]}, from {picture}; {error.rule}"
        )

    def with_output_at(self, index: int) -> "Chain":
        """Return a copy of the chain whose output is this step's result."""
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
            return gate_of(self.project.steps[index], self._inputs_of(index), self.source)
        return None

    def mask_for(self, index: int) -> int | None:
        """Return the step that makes this one's mask, or the mask that this one is part of."""
        if MASK in self.links[index]:
            return self.links[index][MASK]
        flow = self._wiring.flow()
        for links in self.links[index:] if index not in flow else ():
            if MASK in links and index in self._wiring.needed_for(links[MASK]):
                return links[MASK]
        return index if self._results[index].format.is_mask else None

    def format_for(self, index: int) -> Format:
        """Return the format that a step's filter is given, or would be."""
        format = self.input_of(index).format
        region = self.project.steps[index].region or NO_MARGINS
        return format.resized(*region.area(format).inside(format).size)

    def matched(self, node: Node) -> Node:
        """Return the node, scaled if need be so that its pixels align with the output's."""
        if node.is_aligned_with(self.output):
            return node
        if node not in self._matched:
            self._matched[node] = self._scale_like_output(node) or self._scale_bilinear(node)
        return self._matched[node]

    def _scale_like_output(self, node: Node) -> Node | None:
        """Scale a node by the steps that scale the output after it, if it is upstream."""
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
                    start = filter_node(index, filter, (start,))
                return start
        return None

    def _scale_bilinear(self, node: Node) -> Node:
        format = self.output.format
        left, top = node.from_source(*self.output.origin)
        right, bottom = node.from_source(*self.output.to_source(format.width, format.height))
        window = left, top, right - left, bottom - top
        for candidate in (node, filter_node(node.index, ExtractPlane(), (node,))):
            with suppress(FilterError):
                resize = Resize(format.width, format.height, "bilinear", *window)
                return filter_node(node.index, resize, (candidate,))
        return node

    def used_steps(self) -> set[int]:
        """Return the steps from which a path of links leads to the last."""
        return self._wiring.needed_for(len(self.project.steps) - 1)

    def side_steps(self) -> set[int]:
        """Return the steps off the picture's path, such as those that make masks."""
        return set(self._wiring.order) - set(self._wiring.flow())

    def nodes(self) -> list[Node]:
        """Return all the nodes that the output depends on, in order, without the source."""
        return upstream([self.output])[1:]

    def raise_errors(self) -> None:
        """Raise UserError for the first step in error, so that no output lacks a step."""
        for index, error in self.errors.items():
            step = self.project.steps[index]
            problem = str(error).removeprefix(f"{step.filter.name}: ")
            raise UserError(f"In {step_label(index, step)}: {problem}.")


def checked_chain(project: Project, source: Path | None = None) -> Chain:
    """Build an error-free chain for a render or an export, on `source` if it is given."""
    if source is not None:
        # How the project's own source is opened holds only for one of the same kind.
        join = project.join and find_set(source) is not None
        rate = project.rate if source.suffix.lower() == project.source.suffix.lower() else None
        project = replace(project, source=source.absolute(), join=join, rate=rate)
    chain = Chain(project, probe(project.source, join=project.join, rate=project.rate))
    chain.raise_errors()
    return chain
