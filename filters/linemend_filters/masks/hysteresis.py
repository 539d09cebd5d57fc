from dataclasses import dataclass

import numpy as np

from linemend_filters.compute.jit import kernel, reads, types, writes
from linemend_filters.core.calls import Arguments, FilterCall, direct_call
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.planewise import Planewise, planes_param
from linemend_filters.core.script import AvsScript, VpyScript
from linemend_filters.core.spec import Filter


@kernel((reads(types.boolean, 2), writes(types.boolean, 1), writes(types.int32, 1)))
def _flood_erase(seeds: Plane, flat: Plane, stack: Plane) -> None:
    """Clear all that a seed reaches in a flattened mask, which has a border of False added."""
    width = seeds.shape[1] + 2
    for y in range(seeds.shape[0]):
        for x in range(seeds.shape[1]):
            if seeds[y, x] and flat[(y + 1) * width + x + 1]:
                stack[0], count = (y + 1) * width + x + 1, 1
                flat[stack[0]] = False
                while count:
                    count -= 1
                    at = stack[count]
                    for row in (at - width, at + 0, at + width):
                        for near in range(row - 1, row + 2):
                            if flat[near]:
                                flat[near], stack[count] = False, near
                                count += 1


def connected_to_seeds(seeds: Plane, allowed: Plane) -> Plane:
    """Return the 8-connected components of `allowed` that contain a seed."""
    unreached = np.pad(np.ascontiguousarray(allowed), 1)
    stack = np.empty(np.count_nonzero(allowed) + 1, np.int32)
    _flood_erase(np.ascontiguousarray(seeds), unreached.reshape(-1), stack)
    return np.asarray(allowed & ~unreached[1:-1, 1:-1])


@dataclass(frozen=True)
class Hysteresis(Planewise):
    name = "hysteresis"
    summary = "Grow a strict mask into a loose one: keep the parts of clipb that touch it."
    group, makes_mask = "Mask shaping", True
    inputs = ("input", "clipb")
    input_help = "The loose mask."

    planes: tuple[int, ...] = planes_param()

    def radius(self) -> None:
        return None

    def plane(self, index: int, format: Format, *planes: Plane) -> Plane:
        return connected_to_seeds(planes[0] > 0, planes[1] > 0) * format.dtype(format.peak)

    def vpy(self, script: VpyScript) -> str:
        # In a clip of several planes, the plugin skips in each what it visited in those before.
        script.needs.packages.add("vapoursynth-hysteresis")
        greys = {
            index: [script.plane(clip, index) for clip in script.inputs]
            for index in self.planes_of(script.format)
        }
        function = "core.hysteresis.Hysteresis"
        return script.replace_planes(
            {index: script.call(function, *pair) for index, pair in greys.items()}
        )

    def avs(self, script: AvsScript) -> str:
        script.needs.packages.add("MaskTools2")
        chosen = self.planes_of(script.format)
        modes = {name: 3 if index in chosen else 2 for index, name in enumerate("YUV")}
        return script.call("mt_hysteresis", *script.inputs, **modes)


def _read_avs(arguments: Arguments, format: Format) -> Filter:
    return Hysteresis(arguments.take_planes(3, 1, 1))


VPY_CALLS = {"hysteresis": direct_call(Hysteresis, "clipa clipb planes")}
AVS_CALLS = {"mt_hysteresis": FilterCall("clip clipb", _read_avs)}
