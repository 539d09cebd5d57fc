from linemend.engine.node import Gate
from linemend.errors import UserError
from linemend.project.frame_set import FrameSet
from linemend.project.model import SOURCE
from linemend.scripts.fidelity import Fidelity
from linemend.scripts.writer import ScriptWriter
from linemend_filters.core.frame import FIELD_BASED, PLANE_NAMES, Format
from linemend_filters.core.script import AvsScript, Code, Script, avs_quoted
from linemend_filters.core.sides import Margins
from linemend_filters.core.spec import Filter

_KEYWORDS = {
    *("function", "global", "return", "try", "catch", "if", "else", "while", "for", "break"),
    *("continue", "true", "false", "yes", "no", "current_frame", "__end__"),
}
_FIELD_ORDERS = {"progressive": "AssumeFrameBased()", "tff": "AssumeTFF()", "bff": "AssumeBFF()"}
_PASTE = """\
# Puts part back where it was cropped from.
function Paste(clip c, clip part, int left, int right, int top, int bottom) {
    rows = c.Crop(0, top, 0, -bottom)
    part = left > 0 ? StackHorizontal(rows.Crop(0, 0, left, 0), part) : part
    part = right > 0 ? StackHorizontal(part, rows.Crop(c.Width() - right, 0, 0, 0)) : part
    part = top > 0 ? StackVertical(c.Crop(0, 0, 0, top), part) : part
    return bottom > 0 ? StackVertical(part, c.Crop(0, c.Height() - bottom, 0, 0)) : part
}"""
_CUT = """\
function ChangeInto(clip c, int n) {
    current_frame = n
    return 0 < n < c.FrameCount() ? YDifferenceFromPrevious(c) : 0.0
}

# How far the change into frame n stands above the second largest of the four around it.
function CutInto(clip c, int n) {
    p = c.ChangeInto(n - 2)
    q = c.ChangeInto(n - 1)
    r = c.ChangeInto(n + 1)
    s = c.ChangeInto(n + 2)
    return c.ChangeInto(n) - Max(Min(Max(p, q), Max(r, s)), Min(p, q), Min(r, s))
}"""
MEASUREMENTS = {
    "scene_change": "Max(CutInto(current_frame), CutInto(current_frame + 1))",
    "average": "AverageLuma()",
    "min": "YPlaneMin()",
    "max": "YPlaneMax()",
    "difference": "YDifferenceFromPrevious()",
}


class AvsWriter(ScriptWriter):
    running = Code("last")

    def is_reserved(self, name: str) -> bool:
        return name in _KEYWORDS

    def load_source(self) -> list[str]:
        info = self.chain.info
        if info.script:
            raise UserError(
                f"AviSynth+ cannot run {info.path.name}; export a .vpy, or a snippet of the steps."
            )
        if info.format.bits == 9 or info.format.subsampling in ("4:4:0", "4:1:0"):
            raise UserError(f"AviSynth+ cannot hold {info.format.name}; export a .vpy instead.")
        self.needs.packages.add("BestSource")
        (name, arguments), odd = self.best_source(), self.options.odd_frames
        if odd and odd[0][0] == 0:
            arguments["variableformat"] = 1
        listed = ", ".join(f"{key}={str(value).lower()}" for key, value in arguments.items())
        lines = [f"BSVideoSource({avs_quoted(name)}, {listed})"]
        if odd:
            # BestSource leaves them out, which would move every later frame.
            lines += [f"Loop({b - a + 2}, {max(a - 1, 0)}, {max(a - 1, 0)})" for a, b in odd]
            note = f"AviSynth+ repeats a neighbour for the odd frames {FrameSet.of(odd)}."
            self.fidelity.append(Fidelity(SOURCE, "close", note))
        lines.append(f"AssumeFPS({info.rate.numerator}, {info.rate.denominator})")
        if (length := self.options.length) is not None:
            lines.append(f'Assert(FrameCount() == {length}, "Linemend counted {length} frames")')
        if info.is_rgb:
            lines.append(
                f"ConvertBits({info.format.bits}, fulls=true, fulld=true)"
                '.ConvertToYUV444(matrix="Rec709")'
            )
            note = "AviSynth rounds the conversion from RGB in its own way."
            self.fidelity.append(Fidelity(SOURCE, "close", note))
        order = info.format.field_order
        return [*lines, f'{_FIELD_ORDERS[order]}.propSet("_FieldBased", {FIELD_BASED[order]})']

    def write_filter(
        self, filter: Filter, formats: tuple[Format, ...], inputs: tuple[Code, ...]
    ) -> tuple[Script, str]:
        script = AvsScript(inputs, formats[0], self.needs, other_formats=formats[1:])
        script.format_name(filter.check(formats))
        return script, filter.avs(script)

    def pasted(self, clip: Code, part: Code, region: Margins) -> str:
        self.needs.helpers["Paste"] = _PASTE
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
            self.needs.helpers["CutInto"] = _CUT
        passes = f"{value} {'<' if when.below else '>'} {when.threshold:f} * {peak}"
        plane = f"{measured}.Extract{PLANE_NAMES[when.plane]}()"
        return f'ConditionalFilter({plane}, {fixed}, {clip}, "{passes}")'

    def assign(self, variable: Code, expression: str) -> str:
        return expression if variable == self.running else f"{variable} = {expression}"

    def sections(self, source: list[str], steps: list[str]) -> list[list[str]]:
        heading = ["# Reads and replaces last."] if self.options.snippet else []
        helpers = [[helper] for helper in self.needs.helpers.values()]
        return [heading, source, steps, *helpers]
