import builtins
import keyword

from linemend.project.frame_set import FrameSet
from linemend.scripts.writer import ScriptWriter
from linemend_filters.frame import FIELD_BASED, Format
from linemend_filters.script import Code, Script, VpyScript
from linemend_filters.sides import Margins
from linemend_filters.spec import Filter

_OWN_NAMES = {"vs", "core", "awf", "replace_ranges", "mv_spotless", "dropouts", "output_of"}
_REPLACE_RANGES = '''\
def replace_ranges(clip, fixed, ranges):
    """Take the frames in ranges, both ends included, from fixed."""
    return core.std.FrameEval(
        clip, lambda n: fixed if any(first <= n <= last for first, last in ranges) else clip
    )'''
_PASTE = '''\
def paste(clip, part, left=0, right=0, top=0, bottom=0):
    """Put part back where it was cropped from."""
    rows = core.std.Crop(clip, top=top, bottom=bottom)
    if left:
        part = core.std.StackHorizontal([core.std.Crop(rows, right=clip.width - left), part])
    if right:
        part = core.std.StackHorizontal([part, core.std.Crop(rows, left=clip.width - right)])
    if top:
        part = core.std.StackVertical([core.std.Crop(clip, bottom=clip.height - top), part])
    if bottom:
        part = core.std.StackVertical([part, core.std.Crop(clip, top=clip.height - bottom)])
    return part'''
_OUTPUT_OF = '''\
def output_of(path):
    """Run another script in its own folder, and take its first video output."""
    import os, sys

    os.chdir(os.path.dirname(path))
    sys.path.insert(0, os.path.dirname(path))
    with open(path, "rb") as file:
        exec(compile(file.read(), path, "exec"), {"__name__": "__vapoursynth__", "__file__": path})
    outputs = [output for _, output in sorted(vs.get_outputs().items())]
    vs.clear_outputs()
    return next(output.clip for output in outputs if isinstance(output, vs.VideoOutputTuple))'''


def _quoted(text: str) -> str:
    literal = repr(text)
    return literal if '"' in text or "'" in text else f'"{literal[1:-1]}"'


class VpyWriter(ScriptWriter):
    running = Code("clip")

    def is_reserved(self, name: str) -> bool:
        # Filters import their functions under their own names.
        imported = any(step.filter.name == name for step in self.chain.project.steps)
        return imported or name in _OWN_NAMES or keyword.iskeyword(name) or hasattr(builtins, name)

    def load_source(self) -> list[str]:
        info, project = self.chain.info, self.chain.project
        self.needs.imports.add("import vapoursynth as vs")
        upright = ", apply_rotation=False" if info.rotation else ""
        path = _quoted(str(info.path.absolute()))
        if info.script:
            self.needs.helpers["output_of"] = _OUTPUT_OF
            lines = [f"clip = output_of({path})"]
            if info.script.converted_from:
                whole = "clip.format.replace(sample_type=vs.INTEGER, bits_per_sample=16)"
                lines.append(f"clip = core.resize.Point(clip, format={whole})")
        else:
            self.needs.packages.add("vapoursynth-bestsource")
            lines = [f"clip = core.bs.VideoSource({path}, rff=False{upright})"]
        if info.is_rgb:
            lines.append(
                f"clip = core.resize.Point(clip, format=vs.YUV444P{info.format.bits}, "
                'matrix_s="709", range_in_s="full", range_s="limited")'
            )
        properties = {"_FieldBased": FIELD_BASED[info.format.field_order]}
        if project.matrix:
            properties["_Matrix"] = info.colour.matrix_code
        if project.range:
            properties["_Range"] = int(info.format.full_range)
        listed = ", ".join(f"{name}={value}" for name, value in properties.items())
        return [*lines, f"clip = core.std.SetFrameProps(clip, {listed})"]

    def write_filter(
        self, filter: Filter, format: Format, inputs: tuple[Code, ...]
    ) -> tuple[Script, str]:
        script = VpyScript(inputs, format, self.needs, prefers_plugins=self.prefers_plugins)
        return script, filter.vpy(script)

    def pasted(self, clip: Code, part: Code, region: Margins) -> str:
        self.needs.helpers["paste"] = _PASTE
        return f"paste({clip}, {part}, {region})"

    def on_frames(self, clip: Code, fixed: Code, frames: FrameSet) -> str:
        self.needs.helpers["replace_ranges"] = _REPLACE_RANGES
        return f"replace_ranges({clip}, {fixed}, {list(frames.ranges)})"

    def assign(self, variable: Code, expression: str) -> str:
        return f"{variable} = {expression}"

    def sections(self, source: list[str], steps: list[str]) -> list[list[str]]:
        helpers = [["", helper, ""] for helper in self.needs.helpers.values()]
        if any("core." in line for lines in (source, steps, *helpers) for line in lines):
            self.needs.imports.add("from vapoursynth import core")
        imports = sorted(self.needs.imports, key=lambda line: (line.startswith("from"), line))
        if self.snippet:
            return [["# Reads and replaces the variable clip.", *imports], *helpers, steps]
        return [imports, *helpers, source, steps, ["clip.set_output()"]]
