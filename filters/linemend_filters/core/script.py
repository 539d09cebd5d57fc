"""The interface through which a filter writes itself into a script."""

import re
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import ClassVar

from linemend_filters.core.frame import FIELD_BASED, PLANE_NAMES, Format
from linemend_filters.core.measured import MEASURED

# A step's `distance` where only rounding differs.
ROUNDING = "1 code value"
ONE_LEVEL = "1 level of the 8-bit scale"
# Among a script's packages. It is no name for pip, where a stranger may hold ours.
ADAPTER = "Linemend's adapter"
# The variables that filters set for themselves.
TEMPORARIES = {
    *("plane_y", "plane_u", "plane_v", "fields", "even", "odd", "dropouts"),
    *("chroma_mask", "in_float", "shaped", "turn"),
}

_SET_RANGE = '''\
def set_range(clip, full):
    """Tag the range. Older VapourSynth has another property, which counts the other way round."""
    if hasattr(vs, "Range"):
        return clip.std.SetFrameProps(_Range=int(full))
    return clip.std.SetFrameProps(_ColorRange=int(not full))'''


def measured_distance(worst: float, mean: float) -> str:
    """Format a `distance` that is not a bound, but the worst seen on test footage."""
    return f"{worst:g} levels of the 8-bit scale on test footage, and {mean:g} on average"


class UnsupportedInLanguageError(Exception):
    """Raised for a step that a script language cannot do. The message says why."""


class Code(str):
    """An argument that is script text already, so it is not quoted."""


@dataclass
class Requirements:
    """The imports, packages, helper functions and sidecar files that a script requires."""

    imports: set[str] = field(default_factory=set)
    packages: set[str] = field(default_factory=set)
    helpers: dict[str, str] = field(default_factory=dict)
    # The texts of files that go beside the script, by name, and how their names begin.
    files: dict[str, str] = field(default_factory=dict)
    stem: str = "script"

    def file_name(self, ending: str) -> str:
        """Name a file that goes beside the script, in ASCII.

        On Windows, AviSynth opens files by the system's code page, though the script is UTF-8.
        """
        plain = re.sub(r"[^\w .()+,-]+", "_", self.stem, flags=re.ASCII)
        if plain != self.stem:
            # Keeps apart the names that differ only in what was replaced.
            checksum = zlib.crc32(self.stem.encode(errors="replace"))
            plain = f"{plain.strip('_ ')}_{checksum:08x}".lstrip("_")
        return f"{plain}_{ending}"


@dataclass
class Script(ABC):
    """One step's part of a script."""

    language: ClassVar[str]

    inputs: tuple[Code, ...]
    format: Format
    needs: Requirements
    # Statements that come before the step's expression.
    statements: list[str] = field(default_factory=list)
    # Ways in which the script's picture differs from the preview's.
    caveats: list[str] = field(default_factory=list)
    # Whether plugins that come close are wanted, over our adapter that is exact.
    prefers_plugins: bool = False
    # Of the inputs after the first.
    other_formats: tuple[Format, ...] = ()
    # The most that the script's picture was measured to differ by, where it is not equal.
    distance: str | None = None
    # Whether the script does the step's job in a way of its own, and so is not even close.
    is_other_method: bool = False

    @property
    def formats(self) -> tuple[Format, ...]:
        return self.format, *self.other_formats

    def measured(self, case: str) -> str:
        """Return the `distance` that the table of measurements has for a case."""
        return measured_distance(*MEASURED[self.language, case])

    @abstractmethod
    def with_layout(self, clip: Code, format: Format) -> Code:
        """Convert `clip`, of this format, to the input's planes. Only its luma is valid."""

    @abstractmethod
    def expr(
        self, clips: Sequence[Code], expressions: Sequence[str], result: Format | None = None
    ) -> Code:
        """Write an Expr with one expression a plane; empty ones copy. `result` sets a depth."""

    @property
    def clip(self) -> Code:
        return self.inputs[0]

    def literal(self, value: object) -> str:
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(self.literal, value))}]"
        if isinstance(value, str) and not isinstance(value, Code):
            # Only a filter's own words come here; users' text is quoted by the script writers.
            return f'"{value}"'
        return str(value)

    def call(self, function: str, /, *positional: object, **named: object) -> Code:
        arguments = [self.literal(value) for value in positional]
        arguments += [f"{name}={self.literal(value)}" for name, value in named.items()]
        return Code(f"{function}({', '.join(arguments)})")

    def variable(self, name: str, expression: str) -> Code:
        """Assign an expression to one of the `TEMPORARIES`, and return the variable."""
        self.statements.append(f"{name} = {expression}")
        return Code(name)

    @abstractmethod
    def plane(self, clip: Code, index: int) -> Code:
        """Extract one plane of `clip` as a grey clip."""

    def replace_planes(self, planes: Mapping[int, Code]) -> Code:
        """Return the input with some of its planes replaced by grey clips."""
        if self.format.plane_count == 1:
            return planes[0]
        clips = []
        for index, letter in enumerate(PLANE_NAMES):
            if index in planes:
                self.statements.append(f"plane_{letter.lower()} = {planes[index]}")
            clips.append(Code(f"plane_{letter.lower()}") if index in planes else self.clip)
        return self._combine(clips, [0 if index in planes else index for index in range(3)])

    @abstractmethod
    def _combine(self, clips: list[Code], planes: list[int]) -> Code:
        """Make one clip from the given plane of each of three clips."""


def _drop_repeats(expressions: Sequence[str]) -> Sequence[str]:
    """Drop trailing repeats: in both languages the last expression serves the other planes."""
    while len(expressions) > 1 and expressions[-1] == expressions[-2]:
        expressions = expressions[:-1]
    return expressions


class VpyScript(Script):
    language = "vpy"

    def expr(
        self, clips: Sequence[Code], expressions: Sequence[str], result: Format | None = None
    ) -> Code:
        texts = _drop_repeats(expressions)
        named = {"format": self.format_id(result)} if result else {}
        given = (one[0] if len(one) == 1 else one for one in (clips, texts))
        return self.call("core.std.Expr", *given, **named)

    def with_layout(self, clip: Code, format: Format) -> Code:
        wanted = self.format_id(replace(self.format, bits=format.bits))
        return self.call(f"{self.resizable(clip)}.resize.Point", format=wanted)

    def resizable(self, clip: Code) -> Code:
        """Mark `clip` as progressive if the resizers would refuse its uneven fields."""
        is_refused = self.format.interlaced and not self.format.has_whole_fields
        return self.set_props(clip, _FieldBased=0) if is_refused else clip

    def format_id(self, format: Format) -> Code:
        self.use("import vapoursynth as vs")
        depth, subsampling = "S" if format.is_float else format.bits, format.subsampling
        if format.plane_count == 1 and format.bits not in (11, 13, 15):
            return Code(f"vs.GRAY{depth}")
        is_usual = subsampling in ("4:2:0", "4:2:2", "4:4:4") and format.bits not in (11, 13, 15)
        if format.plane_count == 3 and (is_usual or format.bits == 8):
            return Code(f"vs.YUV{subsampling.replace(':', '')}P{depth}")
        family = Code("vs.YUV" if format.plane_count == 3 else "vs.GRAY")
        kind = Code("vs.FLOAT" if format.is_float else "vs.INTEGER")
        return self.call("core.query_video_format", family, kind, format.bits, *format.shifts(1))

    def set_props(self, clip: Code, **properties: int) -> Code:
        return self.call(f"{clip}.std.SetFrameProps", **properties)

    def require_release(self, release: int) -> None:
        """Make the script stop on a VapourSynth that is older than this release."""
        message = f'"This step needs VapourSynth R{release} or later"'
        self.statements.append(f"assert core.core_version.release_major >= {release}, {message}")

    def set_range(self, clip: Code, full: bool) -> Code:
        self.use("import vapoursynth as vs")
        self.needs.helpers["set_range"] = _SET_RANGE
        return self.call("set_range", clip, full=full)

    def use(self, statement: str, *packages: str) -> None:
        self.needs.imports.add(statement)
        self.needs.packages.update(packages)

    def adapter(self, function: str, /, **named: object) -> Code:
        """Write a call of a function of `linemend_filters.adapter` on the input."""
        self.use(f"from linemend_filters.adapter import {function}", ADAPTER)
        return self.call(function, self.clip, **named)

    def table(self, name: str, rows: Iterable[tuple[object, ...]]) -> Code:
        """Assign a list of tuples, one to a line, to a variable, and return the variable."""
        lines = (f"    ({self.literal(row)[1:-1]})," for row in rows)
        self.statements += [f"{name} = [", *lines, "]"]
        return Code(name)

    def plane(self, clip: Code, index: int) -> Code:
        if self.format.plane_count == 1:
            return clip
        self.use("import vapoursynth as vs")
        return self.call("core.std.ShufflePlanes", clip, index, Code("vs.GRAY"))

    def _combine(self, clips: list[Code], planes: list[int]) -> Code:
        self.use("import vapoursynth as vs")
        # A grey clip has lost the chroma siting, and left is what goes without saying.
        named = {"prop_src": self.clip} if self.format.siting else {}
        return self.call("core.std.ShufflePlanes", clips, planes, Code("vs.YUV"), **named)


def avs_quoted(text: str) -> Code:
    if '"' not in text and text.isprintable():
        return Code(f'"{text}"')
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
    return Code('e"' + "".join(escapes.get(letter, letter) for letter in text) + '"')


class AvsScript(Script):
    language = "avs"

    def expr(
        self, clips: Sequence[Code], expressions: Sequence[str], result: Format | None = None
    ) -> Code:
        named = {"format": self.format_name(result)} if result else {}
        return self.call("Expr", *clips, *_drop_repeats(expressions), **named)

    def with_layout(self, clip: Code, format: Format) -> Code:
        name = self.format_name(replace(self.format, bits=format.bits))
        return self.call("CombinePlanes", clip, planes="Y", source_planes="Y", pixel_type=name)

    def format_name(self, format: Format) -> str:
        layout = format.subsampling.replace(":", "")
        is_rare = format.plane_count == 3 and layout not in ("420", "422", "444")
        if format.bits % 2 or (is_rare and format.name != "yuv411p"):
            raise UnsupportedInLanguageError(f"AviSynth+ cannot hold {format.name}")
        if format.plane_count == 1:
            return f"Y{format.bits}"
        return f"YUV{layout}P{'S' if format.is_float else format.bits}"

    def literal(self, value: object) -> str:
        return str(value).lower() if isinstance(value, bool) else super().literal(value)

    def colour(self, values: list[int]) -> Code:
        """Format code values as a hexadecimal colour, truncated to 8 bits."""
        return Code("$" + "".join(f"{v // self.format.scale:02X}" for v in [*values, 0, 0][:3]))

    def sidecar_file(self, label: str, text: str) -> Code:
        """Add a text file to be written beside the script, and return its quoted name."""
        names = (self.needs.file_name(f"{label}{n if n > 1 else ''}.txt") for n in count(1))
        return avs_quoted(next(n for n in names if self.needs.files.setdefault(n, text) == text))

    def call_on(self, clip: Code, function: str, /, *positional: object, **named: object) -> Code:
        """Write a call on `clip`, leaving out an implicit `last`."""
        receiver = "" if clip == "last" else f"{clip}."
        return self.call(receiver + function, *positional, **named)

    def call_as_progressive(self, function: str, /, **named: object) -> Code:
        """Write a call on the input, for plugins that refuse frames tagged as interlaced."""
        if not self.format.interlaced:
            return self.call_on(self.clip, function, **named)
        result = self.call_on(
            self.call_on(self.clip, "propSet", "_FieldBased", 0), function, **named
        )
        return self.call_on(result, "propSet", "_FieldBased", FIELD_BASED[self.format.field_order])

    def plane(self, clip: Code, index: int) -> Code:
        if self.format.plane_count == 1:
            return clip
        return self.call_on(clip, f"Extract{PLANE_NAMES[index]}")

    def _combine(self, clips: list[Code], planes: list[int]) -> Code:
        sources = "".join(PLANE_NAMES[index] for index in planes)
        return self.call(
            "CombinePlanes", *clips, planes="YUV", source_planes=sources, sample_clip=self.clip
        )
