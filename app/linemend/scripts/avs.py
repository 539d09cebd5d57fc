import keyword
from pathlib import Path

from linemend.engine.node import Gate
from linemend.errors import UserError
from linemend.media.hosts.avs_rewriting import TO_PLANAR
from linemend.project.frame_set import FrameSet
from linemend.project.model import SOURCE
from linemend.scripts import avs_helpers
from linemend.scripts.fidelity import Fidelity
from linemend.scripts.patches import PatchedStep, Patches
from linemend.scripts.writer import ScriptWriter, table_lines
from linemend_filters.core.frame import FIELD_BASED, PLANE_NAMES, Format
from linemend_filters.core.script import AvsScript, Code, Script, avs_quoted
from linemend_filters.core.sides import Margins
from linemend_filters.core.spec import Filter

_KEYWORDS = {
    *("function", "global", "return", "try", "catch", "if", "else", "while", "for", "break"),
    *("continue", "true", "false", "yes", "no", "current_frame", "__end__"),
}
_FIELD_ORDERS = {"progressive": "AssumeFrameBased()", "tff": "AssumeTFF()", "bff": "AssumeBFF()"}
_VERSION_CHECK = 'Assert(IsVersionOrGreater(3, 7, 3), "This needs AviSynth+ 3.7.3 or later")'
# How a snippet's conversions of the user's clip begin.
UNPACK_YUY2 = "IsYUY2() ? ConvertToYV16() : last"
IF_RGB = "IsRGB() ? "
MEASUREMENTS = {
    "scene_change": "Max(CutInto(current_frame), CutInto(current_frame + 1))",
    "average": "AverageLuma()",
    "min": "YPlaneMin()",
    "max": "YPlaneMax()",
    "difference": "YDifferenceFromPrevious()",
}


class AvsWriter(ScriptWriter):
    running = Code("last")
    snippet_heading = "Reads and replaces last."

    def is_reserved(self, name: str) -> bool:
        # Pasting reads a script with Python's parser.
        return keyword.iskeyword(name) or name in _KEYWORDS

    def load_source(self) -> list[str]:
        info = self.chain.info
        if info.codec == "vapoursynth":
            raise UserError(
                f"AviSynth+ cannot run {info.path.name}; export a .vpy, or a snippet of the steps."
            )
        if info.script:
            imported = f"Import({avs_quoted(str(info.path.absolute()))}, utf8=true)"
            return [_VERSION_CHECK, imported, *TO_PLANAR]
        if info.format.bits == 9 or info.format.subsampling in ("4:4:0", "4:1:0"):
            raise UserError(f"AviSynth+ cannot hold {info.format.name}; export a .vpy instead.")
        self.needs.packages.add("BestSource")
        (name, arguments), odd = self.best_source(), self.options.odd_frames
        if odd and odd[0][0] == 0:
            arguments["variableformat"] = 1
        listed = ", ".join(f"{key}={str(value).lower()}" for key, value in arguments.items())
        lines = [_VERSION_CHECK, f"BSVideoSource({avs_quoted(name)}, {listed})"]
        if odd:
            # BestSource leaves them out, which would move every later frame.
            lines += [f"Loop({b - a + 2}, {max(a - 1, 0)}, {max(a - 1, 0)})" for a, b in odd]
            note = f"AviSynth+ repeats a neighbour for the odd frames {FrameSet.of(odd)}."
            self.fidelity.append(Fidelity(SOURCE, "close", note))
        lines.append(self._assume_rate())
        if (length := self.options.length) is not None:
            lines.append(f'Assert(FrameCount() == {length}, "Linemend counted {length} frames")')
        return lines

    def _assume_rate(self) -> str:
        return f"AssumeFPS({self.chain.info.rate.numerator}, {self.chain.info.rate.denominator})"

    def _may_load_as_yuy2(self) -> bool:
        return self.chain.info.format.name == "yuv422p"

    def prepare_source(self) -> list[str]:
        info, project, is_snippet = self.chain.info, self.chain.project, self.options.snippet
        lines = [_VERSION_CHECK] if is_snippet else []
        if is_snippet and project.rate:
            lines.append(self._assume_rate())
        if is_snippet and self._may_load_as_yuy2():
            lines.append(UNPACK_YUY2)
        if info.is_rgb:
            converted = (
                f"ConvertBits({info.format.bits}, fulls=true, fulld=true)"
                '.ConvertToYUV444(matrix="Rec709")'
            )
            lines.append(
                f"{IF_RGB}ConvertToPlanarRGB().{converted} : last" if is_snippet else converted
            )
            note = "AviSynth rounds the conversion from RGB in its own way."
            self.fidelity.append(Fidelity(SOURCE, "close", note))
        if project.field_order or not is_snippet:
            order = info.format.field_order
            lines.append(f'{_FIELD_ORDERS[order]}.propSet("_FieldBased", {FIELD_BASED[order]})')
        if project.matrix:
            lines.append(f'propSet("_Matrix", {info.colour.matrix_code})')
        if project.range:
            lines.append(f'propSet("_ColorRange", {int(not info.format.full_range)})')
        return lines

    def check_patches(self, patches: Patches, levels: float) -> list[str]:
        self.needs.packages.add("BestSource")
        self.needs.helpers["CheckPatches"] = avs_helpers.CHECK_PATCHES
        return [
            f"patch_file = ScriptDirUtf8() + {avs_quoted(patches.name)}",
            f"CheckPatches(last, patch_file, {patches.stamp}, {patches.probes}, {levels})",
        ]

    def spliced(self, clip: Code, step: PatchedStep) -> str:
        AvsScript((), step.node.format, self.needs).format_name(step.node.format)
        self.needs.helpers["SplicePatches"] = avs_helpers.SPLICE_PATCHES
        table = table_lines(f"{n}:{at}" for at, n in enumerate(step.frames))
        arguments = f"{clip}, patch_file, {step.tracks[0]}, {len(step.frames)}"
        return f'SplicePatches({arguments}, """\n{table}\n""")'

    def snippet_host(self, snippet: Path) -> str:
        lines = [line for line in self.load_source() if line != self._assume_rate()]
        if self._may_load_as_yuy2():
            # As AVISource gives most captures.
            lines.append("ConvertToYUY2()")
        return "\n".join([*lines, f"Import({avs_quoted(str(snippet))}, utf8=true)", "last"])

    def write_filter(
        self, filter: Filter, formats: tuple[Format, ...], inputs: tuple[Code, ...]
    ) -> tuple[Script, str]:
        script = AvsScript(inputs, formats[0], self.needs, other_formats=formats[1:])
        script.format_name(filter.check(formats))
        return script, filter.avs(script)

    def pasted(self, clip: Code, part: Code, region: Margins) -> str:
        self.needs.helpers["Paste"] = avs_helpers.PASTE
        return f"Paste({clip}, {part}, {', '.join(map(str, region))})"

    def on_frames(self, clip: Code, fixed: Code, frames: FrameSet) -> str:
        condition = " || ".join(
            f"current_frame == {first}" if first == last else f"{first} <= current_frame <= {last}"
            for first, last in frames.ranges
        )
        return f'ConditionalFilter({clip}, {fixed}, {clip}, "{condition}")'

    def on_condition(self, clip: Code, fixed: Code, measured: Code, gate: Gate) -> str:
        when, peak = gate.condition, gate.measured.format.peak
        if "CutInto" in (value := MEASUREMENTS[when.statistic]):
            self.needs.helpers["CutInto"] = avs_helpers.CUT
        passes = f"{value} {'<' if when.below else '>'} {when.threshold:f} * {peak}"
        plane = f"{measured}.Extract{PLANE_NAMES[when.plane]}()"
        return f'ConditionalFilter({plane}, {fixed}, {clip}, "{passes}")'

    def assign(self, variable: Code, expression: str) -> str:
        return expression if variable == self.running else f"{variable} = {expression}"

    def sections(self, source: list[str], steps: list[str]) -> list[list[str]]:
        helpers = [[helper] for helper in self.needs.helpers.values()]
        return [[], source, steps, *helpers]
