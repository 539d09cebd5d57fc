from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from linemend_filters.compute.pool import in_parallel
from linemend_filters.core.calls import direct_call
from linemend_filters.core.frame import FIELD_BASED, Format, Frame, Plane
from linemend_filters.core.params import Choice, Number, Planes
from linemend_filters.core.script import (
    AvsScript,
    Code,
    Script,
    UnsupportedInLanguageError,
    VpyScript,
)
from linemend_filters.core.spec import param
from linemend_filters.temporal.degrain_average import average_planes, block_weights
from linemend_filters.temporal.degrain_motion import estimate_fine_motion
from linemend_filters.temporal.motion import build_pyramid
from linemend_filters.temporal.spec import TemporalFilter

_SAD = Number(0, 10000, slider_high=1000)
_CAVEAT = (
    "MVTools finds motion in its own way, so the picture is close to the preview's, not equal."
)
# MVTools' numbers for the planes that it can filter together.
_MV_PLANES = {(0,): 0, (1,): 1, (2,): 2, (1, 2): 3, (0, 1, 2): 4}
_VPY = '''\
def mv_degrain(clip, radius, blksize, **settings):
    """Average each frame with its motion-compensated neighbours."""
    finer = core.mv.Super(clip, hpad=blksize, vpad=blksize, pel=2)
    search = dict(blksize=blksize, overlap=blksize // 2, truemotion=False, chroma=False)
    vectors = [
        core.mv.Analyse(finer, isb=isb, delta=delta, **search)
        for delta in range(1, radius + 1)
        for isb in (True, False)
    ]
    return getattr(core.mv, f"Degrain{radius}")(clip, finer, *vectors, **settings)'''
_AVS = """\
# Averages each frame with its motion-compensated neighbours.
function MvDegrain(clip c, int "radius", int "blksize", int "thsad", int "thsadc", int "plane", \\
        int "limit", int "thscd1", int "thscd2") {
    finer = c.MSuper(hpad=blksize, vpad=blksize, pel=2)
    vectors = finer.MAnalyse(multi=true, delta=radius, blksize=blksize, overlap=blksize / 2, \\
        truemotion=false, chroma=false)
    return c.MDegrainN(finer, vectors, radius, thSAD=thsad, thSADC=thsadc, thSAD2=thsad, \\
        thSADC2=thsadc, plane=plane, limit=limit, limitC=limit, thSCD1=thscd1, thSCD2=thscd2)
}"""


@dataclass(frozen=True)
class Degrain(TemporalFilter):
    name = "degrain"
    summary = "Average each field with its motion-compensated neighbours, as MDegrain does."
    group = "Deblocking"

    radius: int = param(Number(1, 3), 1, "Frames on each side.")
    thsad: int = param(
        _SAD,
        400,
        "A matching block whose SAD (luma, per 8×8) is this high is not used. Higher is stronger.",
    )
    thsadc: int | None = param(_SAD, None, "The same for chroma. Unset, as thsad.")
    blksize: int = param(
        Choice((("8", 8), ("16", 16), ("32", 32))),
        8,
        "The size of the blocks, which overlap by half.",
    )
    limit: int = param(Number(0, 255), 255, "The most that a pixel may change, on the 8-bit scale.")
    thscd1: int = param(_SAD, 400, "A block that differs by more than this has changed.")
    thscd2: int = param(
        Number(0, 255),
        130,
        "The share of changed blocks, from 0 to 255, that counts as a scene change.",
    )
    planes: tuple[int, ...] = param(Planes(), (0, 1, 2), "The planes to filter.")

    @property
    def temporal_radius(self) -> int:
        return self.radius

    @property
    def uses_dropouts(self) -> bool:
        return False

    def shown(self, name: str, format: Format) -> object:
        return self._thsad(1) if name == "thsadc" else getattr(self, name)

    def _thsad(self, plane: int) -> int:
        return self.thsadc if plane and self.thsadc is not None else self.thsad

    def _active_planes(self, format: Format) -> list[int]:
        return [plane for plane in self.planes_of(format) if self._thsad(plane) and self.limit]

    def is_idle(self, format: Format) -> bool:
        return not self._active_planes(format)

    def changes(self, n: int) -> bool:
        return True

    def apply_temporal(self, n: int, frames: Mapping[int, Frame]) -> Frame:
        own, step = frames[n], 1 + frames[n].format.interlaced
        near = [by for by in range(-self.radius, self.radius + 1) if by and n + by in frames]
        results = {
            index: np.empty_like(own.planes[index]) for index in self._active_planes(own.format)
        }
        for field in range(step):
            rows = slice(field, None, step)
            pictures = {by: [plane[rows] for plane in frames[n + by].planes] for by in (0, *near)}
            for index, plane in self._average(pictures, own.format).items():
                results[index][rows] = plane
        return own.with_planes(results)

    def _find_motion(self, lumas: dict[int, Plane], bits: int) -> dict[int, Plane]:
        """Return (x, y, SAD) for the blocks of each neighbour on this side of any cut."""

        def levels(by: int) -> list[Plane]:
            return build_pyramid(
                lumas[by] if bits == 8 else (lumas[by] >> bits - 8).astype(np.uint8)
            )

        own, offsets = levels(0), [by for by in lumas if by]
        found = in_parallel(lambda by: estimate_fine_motion(own, levels(by), self.blksize), offsets)
        motion = dict(zip(offsets, found, strict=True))
        cuts = [
            by for by in motion if (motion[by][..., 2] > self.thscd1).mean() * 255 > self.thscd2
        ]
        return {by: motion[by] for by in motion if not any(by / cut >= 1 for cut in cuts)}

    def _average(self, pictures: dict[int, list[Plane]], format: Format) -> dict[int, Plane]:
        """Filter one field, or a progressive frame. `pictures` are by their offset in frames."""
        own, lumas = pictures[0], {by: planes[0] for by, planes in pictures.items()}
        results = {index: own[index] for index in self._active_planes(format)}
        motion = self._find_motion(lumas, format.bits) if own[0].size else {}
        if not motion:
            return results
        found = np.stack(list(motion.values()))
        for group in filter(None, ([0] if 0 in results else [], sorted(results.keys() - {0}))):
            x, y = format.shifts(group[0])
            pitch = self.blksize // 2 >> x, self.blksize // 2 >> y
            # A field's chroma can have a row more than its luma's blocks cover.
            if height := min(len(own[group[0]]), (found.shape[1] - 1) * pitch[1]):
                averages = average_planes(
                    [[pictures[by][index][:height] for index in group] for by in (0, *motion)],
                    np.stack([found[..., 0] / (1 << x), found[..., 1] / (1 << y)], axis=-1),
                    block_weights(found[..., 2], self._thsad(group[0])),
                    pitch,
                    self.limit * format.scale if self.limit < 255 else format.peak,
                    format.peak,
                )
                for index, average in zip(group, averages, strict=True):
                    results[index] = np.concatenate([average, own[index][height:]])
        return results

    def _plugin_arguments(self, script: Script, limit: int) -> dict[str, int]:
        format = script.format
        if (plane := _MV_PLANES.get(tuple(self._active_planes(format)))) is None:
            raise UnsupportedInLanguageError("MVTools cannot filter luma with one chroma plane")
        if format.shift_x > 1 or format.shift_y > format.shift_x:
            raise UnsupportedInLanguageError(f"MVTools does not take {format.subsampling}")
        if format.interlaced and format.height % (2 << format.shift_y):
            raise UnsupportedInLanguageError(f"plugins cannot part the fields of {format}")
        if min(format.width, format.height >> format.interlaced) < 2 * self.blksize:
            raise UnsupportedInLanguageError(f"{format} is too small for MVTools' blocks")
        script.caveats.append(_CAVEAT)
        script.distance = script.measured("degrain")
        thresholds = {"thsad": self.thsad, "thsadc": self._thsad(1), "plane": plane, "limit": limit}
        scene_change = {"thscd1": self.thscd1, "thscd2": self.thscd2}
        return {"radius": self.radius, "blksize": self.blksize, **thresholds, **scene_change}

    def vpy(self, script: VpyScript) -> str:
        if not script.prefers_plugins:
            return script.adapter(self.name, **self.changed())
        format = script.format
        limit = self.limit * format.scale if self.limit < 255 else format.peak
        arguments = self._plugin_arguments(script, limit)
        script.needs.packages.add("vapoursynth-mvtools")
        script.needs.helpers["mv_degrain"] = _VPY
        if not format.interlaced:
            return script.call("mv_degrain", script.clip, **arguments)
        fields = script.variable(
            "fields", script.call("core.std.SeparateFields", script.clip, True)
        )
        both = [script.call("mv_degrain", Code(f"{fields}[{n}::2]"), **arguments) for n in (0, 1)]
        woven = f"core.std.DoubleWeave(core.std.Interleave([{', '.join(both)}]), True)[::2]"
        return f"core.std.SetFieldBased({woven}, {FIELD_BASED[format.field_order]})"

    def avs(self, script: AvsScript) -> str:
        arguments = self._plugin_arguments(script, self.limit)
        script.needs.packages.add("MVTools2")
        script.needs.helpers["MvDegrain"] = _AVS
        if not script.format.interlaced:
            return script.call_on(script.clip, "MvDegrain", **arguments)
        fields = script.variable("fields", script.call_on(script.clip, "SeparateFields"))
        halves = (Code(f"{fields}.Select{name}()") for name in ("Even", "Odd"))
        both = ", ".join(script.call_on(half, "MvDegrain", **arguments) for half in halves)
        return f"Interleave({both}).Weave()"


VPY_CALLS = {"degrain": direct_call(Degrain, "clip")}
