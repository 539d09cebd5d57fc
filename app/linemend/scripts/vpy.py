import builtins
import keyword
from pathlib import Path

from linemend.engine.node import Gate
from linemend.errors import UserError
from linemend.project.frame_set import FrameSet
from linemend.scripts import vpy_helpers
from linemend.scripts.patches import PatchedStep, Patches
from linemend.scripts.writer import ScriptWriter, table_lines
from linemend_filters.core.condition import SCENE_CHANGE
from linemend_filters.core.frame import FIELD_BASED, Format
from linemend_filters.core.script import Code, Script, VpyScript
from linemend_filters.core.sides import Margins
from linemend_filters.core.spec import Filter
from linemend_filters.merging.masked_merge import MaskedMerge

_OWN_NAMES = {
    *("vs", "core", "awf", "iterate", "partial", "mv_spotless", "output_of"),
    *("replace_ranges", "replace_when", "scene_changes", "constant_format"),
    *("set_range", "sited_merge", "check_patches", "splice_patches"),
}
# Ends a snippet's conversion from RGB, since the user may have made their own.
IF_RGB = " if clip.format.color_family == vs.RGB else clip"
_PROPERTIES = {"average": "Average", "min": "Min", "max": "Max", "difference": "Diff"}


def _quoted(text: str) -> str:
    literal = repr(text)
    return literal if '"' in text or "'" in text else f'"{literal[1:-1]}"'


class VpyWriter(ScriptWriter):
    running = Code("clip")
    snippet_heading = "Reads and replaces the variable clip."

    def is_reserved(self, name: str) -> bool:
        # Filters import their functions under their own names.
        imported = any(step.filter.name == name for step in self.chain.project.steps)
        is_built_in = hasattr(builtins, name) and name != "credits"
        return imported or is_built_in or name in _OWN_NAMES or keyword.iskeyword(name)

    def _scales_masks(self) -> bool:
        return any(isinstance(node.filter, MaskedMerge) for node in self.chain.nodes())

    def load_source(self) -> list[str]:
        info = self.chain.info
        self.needs.imports.add("import vapoursynth as vs")
        name, arguments = self.best_source()
        path, format = _quoted(name), info.format
        if info.codec == "avisynth":
            raise UserError(
                f"VapourSynth cannot run {info.path.name}; export an .avs, or a snippet."
            )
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
            lines.append(self._assume_rate())
        if (length := self.options.length) is not None:
            lines.append(f'assert clip.num_frames == {length}, "Linemend counted {length} frames"')
        return lines

    def _assume_rate(self) -> str:
        rate = self.chain.info.rate
        fps = f"fpsnum={rate.numerator}, fpsden={rate.denominator}"
        return f"clip = core.std.AssumeFPS(clip, {fps})"

    def prepare_source(self) -> list[str]:
        info, project, is_snippet = self.chain.info, self.chain.project, self.options.snippet
        script, format = VpyScript((), info.format, self.needs), info.format
        lines = [self._assume_rate()] if is_snippet and project.rate else []
        if info.is_rgb:
            converted = (
                f"clip = core.resize.Point(clip, format={script.format_id(format)}, "
                'matrix_s="709", range_in_s="full", range_s="limited")'
            )
            lines.append(converted + IF_RGB * is_snippet)
        properties = {}
        if project.field_order or not is_snippet:
            properties["_FieldBased"] = FIELD_BASED[format.field_order]
        if (format.shift_x or format.shift_y) and self._scales_masks():
            properties["_ChromaLocation"] = format.siting
        if project.matrix:
            properties["_Matrix"] = info.colour.matrix_code
        if properties:
            tagged = script.call("core.std.SetFrameProps", self.running, **properties)
            lines.append(f"clip = {tagged}")
        if project.range:
            lines.append(f"clip = {script.set_range(self.running, format.full_range)}")
        return lines

    def check_patches(self, patches: Patches, levels: float) -> list[str]:
        self.needs.imports.add("import vapoursynth as vs")
        self.needs.packages.add("vapoursynth-bestsource")
        self.needs.helpers["check_patches"] = vpy_helpers.CHECK_PATCHES
        checks = f"stamp={patches.stamp}, probes={patches.probes}, levels={levels}"
        return [f"patch_file = check_patches(clip, {_quoted(patches.name)}, {checks})"]

    def spliced(self, clip: Code, step: PatchedStep) -> str:
        self.needs.helpers["splice_patches"] = vpy_helpers.SPLICE_PATCHES
        frames = f'"""\n{table_lines(step.frames)}\n"""'
        return f"splice_patches({clip}, patch_file, tracks={step.tracks}, frames={frames})"

    def snippet_host(self, snippet: Path) -> str:
        source = [line for line in self.load_source() if line != self._assume_rate()]
        run = [
            f"scope = {{'clip': clip, '__file__': {_quoted(str(snippet))}}}",
            "with open(scope['__file__'], 'rb') as file:",
            "    exec(compile(file.read(), file.name, 'exec'), scope)",
            "clip = scope['clip']",
        ]
        return "\n".join(line for lines in self.sections(source, run) for line in lines)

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
            return [imports, *helpers, source, steps]
        return [imports, *helpers, source, steps, ["clip.set_output()"]]
