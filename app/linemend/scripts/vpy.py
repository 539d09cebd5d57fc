import builtins
import keyword

from linemend.engine.node import Gate
from linemend.project.frame_set import FrameSet
from linemend.scripts import vpy_helpers
from linemend.scripts.writer import ScriptWriter
from linemend_filters.core.condition import SCENE_CHANGE
from linemend_filters.core.frame import FIELD_BASED, Format
from linemend_filters.core.script import Code, Script, VpyScript
from linemend_filters.core.sides import Margins
from linemend_filters.core.spec import Filter
from linemend_filters.merging.masked_merge import MaskedMerge

_OWN_NAMES = {
    *("vs", "core", "awf", "iterate", "partial", "mv_spotless", "output_of"),
    *("replace_ranges", "replace_when", "scene_changes", "constant_format"),
}
_PROPERTIES = {"average": "Average", "min": "Min", "max": "Max", "difference": "Diff"}


def _quoted(text: str) -> str:
    literal = repr(text)
    return literal if '"' in text or "'" in text else f'"{literal[1:-1]}"'


class VpyWriter(ScriptWriter):
    running = Code("clip")

    def is_reserved(self, name: str) -> bool:
        # Filters import their functions under their own names.
        imported = any(step.filter.name == name for step in self.chain.project.steps)
        is_built_in = hasattr(builtins, name) and name != "credits"
        return imported or is_built_in or name in _OWN_NAMES or keyword.iskeyword(name)

    def _scales_masks(self) -> bool:
        return any(isinstance(node.filter, MaskedMerge) for node in self.chain.nodes())

    def load_source(self) -> list[str]:
        info, project = self.chain.info, self.chain.project
        self.needs.imports.add("import vapoursynth as vs")
        name, arguments = self.best_source()
        path, format = _quoted(name), info.format
        if info.script:
            self.needs.helpers["output_of"] = vpy_helpers.OUTPUT_OF
            lines = [f"clip = output_of({path})"]
            if info.script.converted_from:
                whole = "clip.format.replace(sample_type=vs.INTEGER, bits_per_sample=16)"
                lines.append(f"clip = core.resize.Point(clip, format={whole})")
        else:
            self.needs.packages.add("vapoursynth-bestsource")
            listed = ", ".join(f"{key}={value}" for key, value in arguments.items())
            lines = [f"clip = core.bs.VideoSource({path}, {listed})"]
            if self.options.odd_frames and not info.is_rgb:
                self.needs.helpers["constant_format"] = vpy_helpers.CONSTANT_FORMAT
                format_id = VpyScript((), format, self.needs).format_id(format)
                usual = f"{format.width}, {format.height}, {format_id}"
                lines.append(f"clip = constant_format(clip, {usual}, by_field={format.interlaced})")
            # BestSource's own guess at the rate can be far off.
            fps = f"fpsnum={info.rate.numerator}, fpsden={info.rate.denominator}"
            lines.append(f"clip = core.std.AssumeFPS(clip, {fps})")
        if (length := self.options.length) is not None:
            lines.append(f'assert clip.num_frames == {length}, "Linemend counted {length} frames"')
        if info.is_rgb:
            lines.append(
                f"clip = core.resize.Point(clip, format=vs.YUV444P{info.format.bits}, "
                'matrix_s="709", range_in_s="full", range_s="limited")'
            )
        properties = {"_FieldBased": FIELD_BASED[info.format.field_order]}
        if (info.format.shift_x or info.format.shift_y) and self._scales_masks():
            properties["_ChromaLocation"] = info.format.siting
        if project.matrix:
            properties["_Matrix"] = info.colour.matrix_code
        if project.range:
            properties["_Range"] = int(info.format.full_range)
        listed = ", ".join(f"{name}={value}" for name, value in properties.items())
        return [*lines, f"clip = core.std.SetFrameProps(clip, {listed})"]

    def write_filter(
        self, filter: Filter, formats: tuple[Format, ...], inputs: tuple[Code, ...]
    ) -> tuple[Script, str]:
        script = VpyScript(inputs, formats[0], self.needs, other_formats=formats[1:])
        script.prefers_plugins = self.options.plugins
        return script, filter.vpy(script)

    def pasted(self, clip: Code, part: Code, region: Margins) -> str:
        self.needs.helpers["paste"] = vpy_helpers.PASTE
        return f"paste({clip}, {part}, {region})"

    def on_frames(self, clip: Code, fixed: Code, frames: FrameSet) -> str:
        self.needs.helpers["replace_ranges"] = vpy_helpers.REPLACE_RANGES
        return f"replace_ranges({clip}, {fixed}, {list(frames.ranges)})"

    def on_condition(self, clip: Code, fixed: Code, measured: Code, gate: Gate) -> str:
        when, self.needs.helpers["replace_when"] = gate.condition, vpy_helpers.REPLACE_WHEN
        arguments = [f"plane={when.plane}"] * bool(when.plane)
        if when.statistic == SCENE_CHANGE:
            self.needs.helpers["scene_changes"] = vpy_helpers.SCENE_CHANGES
            function, value = "scene_changes", 'props["Cut"]'
        else:
            arguments[:0] = [f"{measured}.std.DuplicateFrames(0)"] * when.compares_frames
            function, value = (
                "core.std.PlaneStats",
                f'props["PlaneStats{_PROPERTIES[when.statistic]}"]',
            )
            value += f" / {gate.measured.format.peak}" * (when.statistic in ("min", "max"))
        passes = f"lambda props: {value} {'<' if when.below else '>'} {when.threshold}"
        statistics = f"{function}({', '.join([measured, *arguments])})"
        return f"replace_when({clip}, {fixed}, {statistics}, {passes})"

    def assign(self, variable: Code, expression: str) -> str:
        return f"{variable} = {expression}"

    def sections(self, source: list[str], steps: list[str]) -> list[list[str]]:
        helpers = [["", helper, ""] for helper in self.needs.helpers.values()]
        if any("core." in line for lines in (source, steps, *helpers) for line in lines):
            self.needs.imports.add("from vapoursynth import core")
        imports = sorted(self.needs.imports, key=lambda line: (line.startswith("from"), line))
        if self.options.snippet:
            return [["# Reads and replaces the variable clip.", *imports], *helpers, steps]
        return [imports, *helpers, source, steps, ["clip.set_output()"]]
