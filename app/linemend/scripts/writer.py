"""What the two languages share: naming the clips and putting the steps in order."""

import re
import textwrap
from abc import ABC, abstractmethod
from collections import Counter
from typing import ClassVar, NamedTuple

from linemend.engine.chain import Chain, Node
from linemend.errors import UserError
from linemend.project.frame_set import FrameSet
from linemend.project.model import SOURCE, step_label
from linemend_filters.frame import Format
from linemend_filters.geometry.crop import Crop
from linemend_filters.script import Code, Needs, Script, Unwritable
from linemend_filters.sides import Margins
from linemend_filters.spec import Filter

# Names that filters and both writers give to things of their own.
_SHARED_NAMES = {
    "fixed",
    "plane_y",
    "plane_u",
    "plane_v",
    "fields",
    "even",
    "odd",
    "part",
    "part_ref",
    "paste",
}


class Exported(NamedTuple):
    text: str
    # Ways in which the script's picture differs from the preview's.
    caveats: list[str]
    # The texts of files that it reads from its own folder, by name.
    files: dict[str, str]


def comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")


class ScriptWriter(ABC):
    """Use once. A whole script loads the source; a snippet works on the running clip."""

    # The variable that the picture flows through.
    running: ClassVar[Code]

    def __init__(self, chain: Chain, snippet: bool, prefers_plugins: bool, stem: str) -> None:
        self.chain, self.snippet, self.prefers_plugins = chain, snippet, prefers_plugins
        self.needs = Needs(stem=stem)
        self.caveats: list[str] = []
        self._taken = {self.running, *_SHARED_NAMES}

    @abstractmethod
    def is_reserved(self, name: str) -> bool: ...

    @abstractmethod
    def load_source(self) -> list[str]: ...

    @abstractmethod
    def write_filter(
        self, filter: Filter, format: Format, inputs: tuple[Code, ...]
    ) -> tuple[Script, str]:
        """The filter's statements and its expression."""

    @abstractmethod
    def pasted(self, clip: Code, part: Code, region: Margins) -> str:
        """An expression for `clip` with `part` in its region."""

    @abstractmethod
    def on_frames(self, clip: Code, fixed: Code, frames: FrameSet) -> str:
        """An expression for `fixed` on `frames` and `clip` elsewhere."""

    @abstractmethod
    def assign(self, variable: Code, expression: str) -> str: ...

    @abstractmethod
    def sections(self, source: list[str], steps: list[str]) -> list[list[str]]: ...

    def write(self) -> Exported:
        self.chain.raise_errors()
        self._refuse_odd_size()
        source = [] if self.snippet else self.load_source()
        sections = self.sections(source, self._steps())
        if self.needs.packages:
            needs = ", ".join(sorted(self.needs.packages, key=str.lower))
            sections[0][:0] = comment(f"Needs: {needs}")
        text = "\n\n".join("\n".join(lines) for lines in sections if lines)
        return Exported(text + "\n", self.caveats, self.needs.files)

    def _refuse_odd_size(self) -> None:
        format = self.chain.source.format
        if format.width % (1 << format.shift_x) or format.height % (1 << format.shift_y):
            raise UserError(
                f"A script cannot give this picture: {format} ends in half a chroma sample, "
                "which neither VapourSynth nor AviSynth can hold; render a file instead."
            )

    def _variable(self, node: Node) -> Code:
        """A safe identifier, as near to the step's name as it can be."""
        wanted = "src"
        if node.index != SOURCE:
            step = self.chain.project.steps[node.index]
            wanted = re.sub(r"[^a-z0-9]+", "_", (step.name or "").lower()).strip("_")[:40]
            if not wanted[:1].isalpha():
                wanted = f"step{node.index + 1}_{wanted}".rstrip("_")
        while wanted in self._taken or self.is_reserved(wanted):
            wanted += "_clip"
        self._taken.add(wanted)
        return Code(wanted)

    def _steps(self) -> list[str]:
        nodes = self.chain.nodes()
        readers = Counter(taken for node in nodes for taken in node.inputs)
        following = dict(zip([self.chain.source, *nodes], nodes, strict=False))

        def flows_on(node: Node) -> bool:
            """Whether the next step alone reads it, as its picture."""
            if node not in following:
                return True
            return readers[node] == 1 and following[node].inputs[0] is node

        variables = {
            node: self.running if flows_on(node) else self._variable(node)
            for node in [self.chain.source, *nodes]
        }
        lines = []
        if variables[self.chain.source] != self.running:
            lines.append(self.assign(variables[self.chain.source], self.running))
        for node in nodes:
            lines += self._step(node, variables)
        return lines

    def _step(self, node: Node, variables: dict[Node, Code]) -> list[str]:
        step = self.chain.project.steps[node.index]
        inputs = tuple(variables[taken] for taken in node.inputs)
        given, cuts = inputs, []
        if node.region:
            given = tuple(Code("part" + "_ref" * slot) for slot in range(len(inputs)))
            for part, whole in zip(given, inputs, strict=True):
                _, cropped = self.write_filter(Crop(*node.region), node.format, (whole,))
                cuts.append(self.assign(part, cropped))
        try:
            format = self.chain.format_for(node.index)
            script, expression = self.write_filter(node.filter or step.filter, format, given)
        except Unwritable as problem:
            raise UserError(f"In {step_label(node.index, step)}: {problem}.") from None
        lines = [line for caveat in script.caveats for line in comment(caveat)]
        self.caveats += [f"In {step_label(node.index, step)}: {text}" for text in script.caveats]
        lines += cuts + script.statements
        if node.region:
            lines.append(self.assign(given[0], expression))
            expression = self.pasted(inputs[0], given[0], node.region)
        if node.frames is not None:
            lines.append(self.assign(Code("fixed"), expression))
            expression = self.on_frames(inputs[0], Code("fixed"), node.frames)
        return [*lines, self.assign(variables[node], expression)]
