"""What the two languages share: putting the steps in order, and the parts of each together."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import ClassVar, NamedTuple

from linemend.engine.chain import Chain
from linemend.engine.node import Gate, Node
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.timing.frame_times import describe_drift, measure_drift
from linemend.project.frame_set import FrameSet
from linemend.project.model import SOURCE, step_label
from linemend.scripts.fidelity import Fidelity
from linemend.scripts.patches import PatchedStep, Patches, plan_patches
from linemend.scripts.variables import variables
from linemend_filters.core.frame import Format
from linemend_filters.core.script import (
    TEMPORARIES,
    Code,
    Requirements,
    Script,
    UnsupportedInLanguageError,
)
from linemend_filters.core.sides import NO_MARGINS, Margins
from linemend_filters.core.spec import Filter
from linemend_filters.geometry.crop import Crop

_FIXED = Code("fixed")
_LINE_LENGTH = 100
_OWN_NAMES = {*TEMPORARIES, _FIXED, "paste", "patch_file"}
# The mean difference, in levels of the 8-bit scale, up to which a frame counts as the source's.
# Another decoder, or another conversion from RGB, rounds in its own way.
_SAME_DECODER, _OTHER_DECODER = 0.1, 0.5


@dataclass(frozen=True)
class Options:
    # Whether it works on the running clip of the user's script, and loads no source.
    snippet: bool = False
    # Whether plugins that come close are wanted, over our adapter that is exact.
    plugins: bool = False
    # Whether it may go without the steps that the language cannot do.
    leaves_out: bool = False
    # Whether dropout repairs take their frames from a file, which is written beside the script.
    patches: bool = False
    # The source's frames, which a whole script asserts. None while they are being counted.
    length: int | None = None
    # The frames that are in another size or pixel format than the rest, as ranges.
    odd_frames: tuple[tuple[int, int], ...] = ()
    # What a whole script cannot keep of the source.
    source_warnings: tuple[str, ...] = ()

    def with_index(self, index: Index) -> "Options":
        """Add what a complete index knows of the source."""
        warnings, drift = [], measure_drift(index)
        if drift.first_frame is not None:
            warnings.append(describe_drift(drift, "A script"))
        if index.damaged:
            warnings.append(
                "BestSource may make other frames of the damaged part. If it counts more or "
                "fewer, the script stops; render a lossless copy then, and work on that."
            )
        odd = tuple(index.odd_frames)
        return replace(self, length=index.count, odd_frames=odd, source_warnings=tuple(warnings))


class Exported(NamedTuple):
    text: str
    # The texts of files that it reads from its own folder, by name.
    files: dict[str, str]
    fidelity: list[Fidelity]
    # What must be installed to run it.
    packages: list[str]
    # What the script cannot keep of the source.
    warnings: tuple[str, ...] = ()
    patches: Patches | None = None

    @property
    def file_names(self) -> list[str]:
        """The names of all the files that go beside it."""
        return [*self.files, *([self.patches.name] if self.patches else [])]


@dataclass
class _StepCode:
    """One step's lines, and what is known of how they differ from the preview."""

    lines: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    distances: list[str] = field(default_factory=list)
    is_other_method: bool = False

    def fidelity(self, index: int) -> Fidelity:
        distances = "; and its limit or mask by ".join(self.distances)
        notes = [f"Measured to differ by at most {distances}."] * bool(distances) + self.caveats
        if self.is_other_method:
            return Fidelity(index, "another method", " ".join(notes))
        return Fidelity(index, "close" if notes else "exact", " ".join(notes))


def comment(text: str) -> list[str]:
    return textwrap.wrap(text, _LINE_LENGTH, initial_indent="# ", subsequent_indent="# ")


def table_lines(entries: Iterable[object]) -> str:
    """Join entries into indented lines, so that each entry follows a space."""
    lines = [" "]
    for entry in map(str, entries):
        if len(lines[-1]) + len(entry) >= _LINE_LENGTH:
            lines.append(" ")
        lines[-1] += f" {entry}"
    return "\n".join(lines)


class ScriptWriter(ABC):
    """Writes one chain as a script, once."""

    # The variable that the picture flows through.
    running: ClassVar[Code]
    snippet_heading: ClassVar[str]

    def __init__(self, chain: Chain, options: Options, stem: str) -> None:
        self.chain, self.options = chain, options
        self.needs = Requirements(stem=stem)
        self.fidelity: list[Fidelity] = []
        self.patches: Patches | None = None
        if options.patches:
            name, odd = self.needs.file_name("patches.mkv"), FrameSet.of(options.odd_frames)
            self.patches = plan_patches(chain, name, options.length, odd)

    @abstractmethod
    def is_reserved(self, name: str) -> bool: ...

    @abstractmethod
    def load_source(self) -> list[str]:
        """The lines that give the source's frames as they are decoded, at their true rate."""

    @abstractmethod
    def prepare_source(self) -> list[str]:
        """The lines that make the running clip planar YUV, and give it the project's overrides."""

    @abstractmethod
    def check_patches(self, patches: Patches, levels: float) -> list[str]:
        """The lines that set `patch_file`, and stop if it is not for this script and source."""

    @abstractmethod
    def spliced(self, clip: Code, step: PatchedStep) -> str:
        """An expression for `clip` with a step's frames from the patch file."""

    @abstractmethod
    def snippet_host(self, snippet: Path) -> str:
        """A script that runs a snippet's file on the source, as a source filter gives it."""

    @abstractmethod
    def write_filter(
        self, filter: Filter, formats: tuple[Format, ...], inputs: tuple[Code, ...]
    ) -> tuple[Script, str]:
        """The filter's statements and its expression."""

    @abstractmethod
    def pasted(self, clip: Code, part: Code, region: Margins) -> str:
        """An expression for `clip` with `part` in its region."""

    @abstractmethod
    def on_frames(self, clip: Code, fixed: Code, frames: FrameSet) -> str:
        """An expression for `fixed` on `frames` and `clip` elsewhere."""

    @abstractmethod
    def on_condition(self, clip: Code, fixed: Code, measured: Code, gate: Gate) -> str:
        """An expression for `fixed` where the gate fires and `clip` elsewhere."""

    @abstractmethod
    def assign(self, variable: Code, expression: str) -> str: ...

    @abstractmethod
    def sections(self, source: list[str], steps: list[str]) -> list[list[str]]: ...

    def write(self, left_out: Collection[Fidelity] = ()) -> Exported:
        """Write the script. Where a step is unavailable, only the fidelity is of use."""
        self.chain.raise_errors()
        self._refuse_odd_size()
        source = [] if self.options.snippet else self.load_source()
        source += self.prepare_source()
        if self.patches:
            is_foreign = self.options.snippet or self.chain.info.is_rgb
            source += self.check_patches(
                self.patches, _OTHER_DECODER if is_foreign else _SAME_DECODER
            )
        sections = self.sections(source, self._steps())
        packages, steps = sorted(self.needs.packages, key=str.lower), self.chain.project.steps
        notes = [f"Needs: {', '.join(packages)}"] * bool(packages)
        notes += [f"Left out: {step_label(gone.step, steps[gone.step])}" for gone in left_out]
        warnings = () if self.options.snippet else self.options.source_warnings
        notes += [self.snippet_heading] if self.options.snippet else warnings
        sections[0][:0] = [line for note in notes for line in comment(note)]
        text = "\n\n".join("\n".join(lines) for lines in sections if lines)
        fidelity = sorted([*self.fidelity, *left_out])
        return Exported(text + "\n", self.needs.files, fidelity, packages, warnings, self.patches)

    def write_step(self, index: int) -> Exported:
        """Write one step, for a running clip that is its picture, with any helpers that it calls.

        Other steps that it reads, such as its mask, appear as their variables.
        """
        nodes = [node for node in self.chain.nodes() if node.index == index]
        names = variables(self.chain, self.running, self._is_taken)
        picture = self.chain.input_of(index).index
        for other in (taken.index for node in nodes for taken in node.dependencies):
            if names[other] == self.running:
                names[other] = Code(f"step{other + 1}" if other != SOURCE else "src")
        lines = self._step_lines(nodes, names | {picture: self.running, index: self.running})
        text = "\n\n".join("\n".join(part) for part in self.sections([], lines) if part).strip()
        return Exported(text + "\n", self.needs.files, self.fidelity, sorted(self.needs.packages))

    def best_source(self) -> tuple[str, dict[str, int | bool]]:
        """Return the name and the arguments with which BestSource gives the preview's frames."""
        info = self.chain.info
        arguments: dict[str, int | bool] = {"rff": False}
        if info.stream_index is not None:
            arguments["track"] = info.stream_index
        if info.file_set and info.file_set.pattern:
            arguments["start_number"] = info.file_set.start_number
        if info.rotation or info.display_matrix:
            arguments["apply_rotation"] = False
        return info.file_set.url if info.file_set else str(info.path.absolute()), arguments

    def _refuse_odd_size(self) -> None:
        format = self.chain.source.format
        if format.width % (1 << format.shift_x) or format.height % (1 << format.shift_y):
            raise UserError(
                f"A script cannot give this picture: {format} ends in half a chroma sample, "
                "which neither VapourSynth nor AviSynth can hold; render a file instead."
            )

    def _is_taken(self, name: str) -> bool:
        return name in _OWN_NAMES or name.replace("_ref", "") == "part" or self.is_reserved(name)

    def _needed_steps(self) -> set[int]:
        """Return the steps that the script runs. A patched one needs only its picture."""
        patched = self.patches.steps if self.patches else {}
        needed = {self.chain.output.index}
        for node in reversed(self.chain.nodes()):
            if node.index in needed and node.index in patched:
                needed.add(self.chain.input_of(node.index).index)
            elif node.index in needed:
                needed.update(taken.index for taken in node.dependencies)
        return needed

    def _steps(self) -> list[str]:
        names = variables(self.chain, self.running, self._is_taken)
        lines = [] if names[SOURCE] == self.running else [self.assign(names[SOURCE], self.running)]
        needed = self._needed_steps()
        for index, nodes in groupby(self.chain.nodes(), lambda node: node.index):
            if index in needed:
                lines += self._step_lines(list(nodes), names)
        return lines

    def _step_lines(self, nodes: list[Node], names: dict[int, Code]) -> list[str]:
        """Write a step with its caveats, and record its fidelity."""
        try:
            passage = self._step(nodes, names)
        except UnsupportedInLanguageError as problem:
            self.fidelity.append(Fidelity(nodes[0].index, "unavailable", f"{problem}."))
            return []
        self.fidelity.append(passage.fidelity(nodes[0].index))
        return [*(line for caveat in passage.caveats for line in comment(caveat)), *passage.lines]

    def _step(self, nodes: list[Node], names: dict[int, Code]) -> _StepCode:
        last, passage, expression = nodes[-1], _StepCode(), ""
        picture = names[self.chain.input_of(last.index).index]
        if self.patches and (patched := self.patches.steps.get(last.index)):
            expression = self.spliced(picture, patched) if patched.frames else picture
            return _StepCode([self.assign(names[last.index], expression)])

        def so_far() -> Code:
            passage.lines.append(self.assign(_FIXED, expression))
            return _FIXED

        def variable(node: Node) -> Code:
            return so_far() if node.index == last.index else names[node.index]

        for node in nodes:
            if node.role != "precompute":
                expression = self._node(node, variable, passage)
        if last.gate:
            expression = self.on_condition(
                picture, so_far(), variable(last.gate.measured), last.gate
            )
        if last.frames is not None:
            expression = self.on_frames(picture, so_far(), last.frames)
        passage.lines.append(self.assign(names[last.index], expression))
        return passage

    def _node(self, node: Node, variable: Callable[[Node], Code], passage: _StepCode) -> str:
        assert node.filter
        taken = [other for other in node.inputs if other.role != "precompute"]
        given = wholes = tuple(map(variable, taken))
        region = node.region or NO_MARGINS
        formats = tuple(n.format.resized(*region.area(n.format).size) for n in taken)
        if node.region:
            given = tuple(Code("part" + "_ref" * slot) for slot in range(len(taken)))
            for part, whole, other in zip(given, wholes, taken, strict=True):
                _, cropped = self.write_filter(Crop(*region), (other.format,), (whole,))
                passage.lines.append(self.assign(part, cropped))
        script, expression = self.write_filter(node.filter, formats, given)
        passage.lines += script.statements
        passage.caveats += script.caveats
        passage.is_other_method |= script.is_other_method
        passage.distances += filter(None, [script.distance])
        if not node.region:
            return expression
        passage.lines.append(self.assign(given[0], expression))
        return self.pasted(wholes[0], given[0], region)
