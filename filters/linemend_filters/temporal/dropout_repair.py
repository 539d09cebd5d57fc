from collections.abc import Mapping
from dataclasses import dataclass

from linemend_filters.core.calls import Arguments, FilterCall
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.params import Number, Planes
from linemend_filters.core.script import AvsScript, Script, VpyScript
from linemend_filters.core.spec import Filter, param
from linemend_filters.temporal.mend import Mender
from linemend_filters.temporal.scripted import MedianSettings, avs_spotless, vpy_spotless
from linemend_filters.temporal.spec import TemporalFilter

# With a lower thsad, MVTools takes a bright streak for a failed match, and leaves it in.
_PLUGIN_FALLBACK = MedianSettings(radius=1, thsad=10000, blksize=8)
_CAVEAT = (
    "The script runs SpotLess on the whole of each damaged field, which softens it and mends "
    "less well. The preview changes only the damaged spans, and so do patches."
)


def _mark_as_spotless(script: Script) -> None:
    script.is_other_method = True
    script.distance = script.measured("dropout_repair")
    script.caveats.append(_CAVEAT)


@dataclass(frozen=True)
class DropoutRepair(TemporalFilter):
    name = "dropout_repair"
    summary = "Mend the spans in the Dropouts list from neighbouring fields; touch nothing else."
    group = "Dropouts"

    widen: int = param(Number(0, 200, slider_high=40), 0, "More columns to mend at each end.")
    planes: tuple[int, ...] = param(Planes(), (0, 1, 2), "The planes to mend.")

    @property
    def temporal_radius(self) -> int:
        return 2

    def is_idle(self, format: Format) -> bool:
        return not (self.damage and self.planes_of(format))

    def changes(self, n: int) -> bool:
        return bool(self.damage.at(n))

    def apply_temporal(self, n: int, frames: Mapping[int, Frame]) -> Frame:
        return Mender(n, frames, self.damage, self.planes_of(frames[n].format)).mend(self.widen)

    def vpy(self, script: VpyScript) -> str:
        if script.prefers_plugins:
            _mark_as_spotless(script)
            return vpy_spotless(script, _PLUGIN_FALLBACK, self.damage)
        dropouts = script.table("dropouts", self.damage.to_rows())
        return script.adapter(self.name, dropouts=dropouts, **self.changed())

    def avs(self, script: AvsScript) -> str:
        _mark_as_spotless(script)
        return avs_spotless(script, _PLUGIN_FALLBACK, self.damage)


def _read_vpy(arguments: Arguments, format: Format) -> Filter:
    # The script's dropouts are ignored, since the project has its own.
    arguments.take("dropouts")
    return arguments.build(DropoutRepair)


VPY_CALLS = {"dropout_repair": FilterCall("clip dropouts", _read_vpy)}
