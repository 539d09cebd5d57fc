from collections.abc import Mapping
from dataclasses import dataclass

from linemend_filters.core.calls import Arguments, FilterCall, direct_call
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.params import Choice, Flag, Number
from linemend_filters.core.script import AvsScript, VpyScript
from linemend_filters.core.spec import Filter, param
from linemend_filters.temporal.damage import BOTH_FIELDS
from linemend_filters.temporal.median import rows_of, temporal_median
from linemend_filters.temporal.scripted import MedianSettings, avs_spotless, vpy_spotless
from linemend_filters.temporal.spec import TemporalFilter

_CAVEAT = (
    "MVTools finds motion in its own way, so the picture is close to the preview's, not equal."
)


@dataclass(frozen=True)
class Spotless(TemporalFilter):
    name = "spotless"
    summary = "The median of each field and its motion-compensated neighbours."
    group = "Dropouts"

    radius: int = param(Number(1, 5), 1, "Frames on each side. Spots that last this long go.")
    thsad: int = param(
        Number(0, 20000, slider_high=10000),
        2000,
        "A block whose luma differs by more than this, summed over 8×8, is left as it is.",
    )
    blksize: int = param(
        Choice((("8", 8), ("16", 16), ("32", 32))), 8, "The size of the blocks that are matched."
    )
    only_flagged: bool = param(Flag(), False, "Filter only the fields that have a dropout.")

    @property
    def temporal_radius(self) -> int:
        return self.radius

    @property
    def uses_dropouts(self) -> bool:
        return self.only_flagged

    def is_idle(self, format: Format) -> bool:
        return self.only_flagged and not self.damage

    def changes(self, n: int) -> bool:
        return not self.only_flagged or bool(self.damage.at(n))

    def apply_temporal(self, n: int, frames: Mapping[int, Frame]) -> Frame:
        own, fields = frames[n], {0, 1}
        if self.only_flagged:
            fields = {part.field for patch in self.damage.at(n) for part in patch.by_field()}
        others = [frames.get(n + by) for by in range(-self.radius, self.radius + 1) if by]
        planes = tuple(plane.copy() for plane in own.planes)
        for field in fields if own.format.interlaced else [BOTH_FIELDS]:
            medians = temporal_median(own, others, field, self.thsad, self.blksize)
            for plane, median in zip(planes, medians, strict=True):
                plane[rows_of(field)] = median
        return Frame(planes, own.format)

    def vpy(self, script: VpyScript) -> str:
        damage = self.damage if self.only_flagged else None
        if script.prefers_plugins:
            script.distance = script.measured("spotless")
            script.caveats.append(_CAVEAT)
            return vpy_spotless(
                script, MedianSettings(self.radius, self.thsad, self.blksize), damage
            )
        arguments = self.changed()
        if arguments.pop("only_flagged", None):
            arguments["dropouts"] = script.table("dropouts", self.damage.to_rows())
        return script.adapter(self.name, **arguments)

    def avs(self, script: AvsScript) -> str:
        script.distance = script.measured("spotless")
        script.caveats.append(_CAVEAT)
        damage = self.damage if self.only_flagged else None
        return avs_spotless(script, MedianSettings(self.radius, self.thsad, self.blksize), damage)


def _read_vpy(arguments: Arguments, format: Format) -> Filter:
    return arguments.build(Spotless, only_flagged=arguments.take("dropouts") is not None)


def _read_avs(arguments: Arguments, format: Format) -> Filter:
    radius, blksize = arguments.take("radt"), arguments.take("blksz")
    return arguments.build(Spotless, radius=radius, blksize=blksize, thsad=10000)


VPY_CALLS = {
    "spotless": FilterCall("clip dropouts", _read_vpy),
    "mv_spotless": direct_call(Spotless, "clip radius thsad blksize"),
}
AVS_CALLS = dict.fromkeys(("spotless", "spotless411"), FilterCall("clip RadT ThSAD", _read_avs))
