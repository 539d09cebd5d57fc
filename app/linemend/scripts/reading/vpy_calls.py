"""The VapourSynth calls that can be read: the filters' own, and those that link or tag clips."""

import ast
import re
from typing import Any, NamedTuple

from linemend.project.frame_set import FrameSet
from linemend.project.model import MASK, MEASURED, PICTURE
from linemend.scripts.reading import calls
from linemend.scripts.reading.calls import Call, filter_calls, props_call
from linemend.scripts.reading.values import Clip, ClipArguments, Symbol
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.condition import SCENE_CHANGE, Condition
from linemend_filters.core.frame import SITINGS
from linemend_filters.core.params import BitDepth
from linemend_filters.geometry.resample import KERNELS
from linemend_filters.geometry.resize import Resize
from linemend_filters.merging.masked_merge import MaskedMerge
from linemend_filters.samples.depth import Depth

_RANGES = "limited", "full"
_STATISTICS = {
    "Cut": SCENE_CHANGE,
    **{f"PlaneStats{name.title()}": name for name in ("average", "min", "max")},
    "PlaneStatsDiff": "difference",
}


class _PlaneStats(NamedTuple):
    clip: Clip
    plane: int


def _depth(arguments: ClipArguments, picture: Clip, format: Any) -> Clip:
    name = str(getattr(format, "name", format)).lower()
    layout = (
        picture.format.subsampling.replace(":", "") if picture.format.plane_count > 1 else "gray"
    )
    if layout not in name:
        raise NotUnderstoodError("a step can change the depth, but not the subsampling")
    tagged, own = picture.tags.get("_range"), picture.format.full_range or picture.format.is_mask
    old = arguments.take("range_in_s", default=_RANGES[own]) if tagged is None else _RANGES[tagged]
    new = arguments.take("range_s", default=old)
    bits: Any = BitDepth().parse(name)
    dither = arguments.take("dither_type", default="none")
    return picture.apply(
        Depth(bits, None if old == _RANGES[own] else old, None if new == old else new, dither)
    )


def _resizer(kernel: str) -> Call:
    def read(arguments: ClipArguments) -> Clip:
        picture, format = arguments.clip(), arguments.take("format")
        a, b = arguments.take("filter_param_a"), arguments.take("filter_param_b")
        if format is not None and not arguments.left.keys() & {"width", "height"}:
            return _depth(arguments, picture, format)
        if format is not None:
            raise NotUnderstoodError("size and format take a step each")
        given = {"taps": a} if kernel == "lanczos" else {"b": a, "c": b}
        if (siting := picture.tags.get("_chromalocation")) not in (None, picture.format.siting):
            given["chromaloc"] = list(SITINGS)[siting]
        return picture.apply(arguments.build(Resize, kernel=kernel, **given))

    return Call("clip width height format", read)


def _shuffle(arguments: ClipArguments) -> Clip:
    clips, planes = arguments.clips("clips", "clip"), arguments.take("planes")
    family = getattr(arguments.take("colorfamily"), "name", "").lower()
    if not family.endswith(("gray", "yuv")):
        raise NotUnderstoodError("colorfamily must be vs.GRAY or vs.YUV")
    return calls.shuffle_planes(
        clips, planes if isinstance(planes, list) else [planes], "gray" in family
    )


def _masked_merge(arguments: ClipArguments) -> Clip:
    picture, fixed, mask = arguments.clip(), arguments.clip("clipb"), arguments.clip("mask")
    # It follows from the format's chroma siting.
    arguments.take("offset")
    merge, step = arguments.build(MaskedMerge), fixed.step
    is_own = (
        step
        and MASK not in {*fixed.links, *step.filter.inputs}
        and picture.is_same(fixed.links[PICTURE])
    )
    if merge == MaskedMerge() and is_own and fixed.format == picture.format:
        return fixed.changed({MASK: mask})
    return picture.apply(merge, clipb=fixed, mask=mask)


def _iterate(arguments: ClipArguments) -> Clip:
    picture, function = arguments.clip("clip", "base"), arguments.take("function")
    name = function.name.rpartition(".")[2].lower() if isinstance(function, Symbol) else ""
    if name not in ("minimum", "maximum", "inflate", "deflate"):
        raise NotUnderstoodError("only Minimum, Maximum, Inflate and Deflate can be repeated")
    arguments.left |= {"clip": picture, "repeat": arguments.take("count"), **dict(function.bound)}
    made: Clip = CALLS[f"std.{name}"].read(arguments)
    return made


def _on_frames(arguments: ClipArguments) -> Clip:
    listed = arguments.take("ranges", "mappings")
    if isinstance(listed, str):
        listed = [re.findall(r"\d+", part) for part in re.findall(r"\[[^]]*]|\S+", listed)]
    pairs = (entry if isinstance(entry, list) else [entry] for entry in listed)
    frames = FrameSet.parse(",".join("-".join(map(str, pair)) for pair in pairs))
    picture = arguments.clip("clip", "clipa", "clip_a")
    fixed = arguments.clip("fixed", "clipb", "clip_b")
    return calls.apply_conditionally(picture, fixed, {}, frames=frames)


def _measure(arguments: ClipArguments) -> _PlaneStats:
    arguments.take("clipb")
    return _PlaneStats(arguments.clip(), arguments.take("plane", default=0))


def _on_condition(arguments: ClipArguments) -> Clip:
    measured, passes = arguments.take("measured"), arguments.take("passes")
    text = ast.unparse(passes.body) if isinstance(passes, ast.Lambda) else ""
    found = re.fullmatch(r"props\['(\w+)'\](?: / \d+)? ([<>]) (\S+)", text)
    if not (found and found[1] in _STATISTICS and isinstance(measured, _PlaneStats)):
        raise NotUnderstoodError("its condition is not one that Linemend writes")
    when = Condition(_STATISTICS[found[1]], float(found[3]), found[2] == "<", measured.plane)
    return calls.apply_conditionally(
        arguments.clip(), arguments.clip("fixed"), {MEASURED: measured.clip}, when=when
    )


def _all_tags(arguments: ClipArguments) -> dict[str, Any]:
    tags, arguments.left = arguments.left, {}
    return tags


_RANGE = Call("clip fixed ranges", _on_frames)
CALLS = {
    **filter_calls("VPY_CALLS"),
    **{f"resize.{kernel}": _resizer(kernel) for kernel in KERNELS},
    "std.maskedmerge": Call("clipa clipb mask planes first_plane premultiplied", _masked_merge),
    "sited_merge": Call("clipa clipb mask offset", _masked_merge),
    "std.expr": Call(
        "clips expr format",
        lambda a: calls.expression(a.clips("clips"), a.take("expr"), a.take("format")),
    ),
    "std.shuffleplanes": Call("clips planes colorfamily prop_src", _shuffle),
    "std.setframeprops": props_call(_all_tags),
    "set_range": props_call(lambda a: {"_range": int(a.take("full"))}, "clip full"),
    "std.setfieldbased": props_call(lambda a: {"_fieldbased": a.take("value")}, "clip value"),
    "std.planestats": Call("clipa clipb plane", _measure),
    "iterate": Call("clip function count", _iterate),
    "paste": calls.PASTE,
    **dict.fromkeys(("replace_ranges", "rfs", "replaceframes", "replaceframessimple"), _RANGE),
    "scene_changes": Call("clip plane", _measure),
    "replace_when": Call("clip fixed measured passes", _on_condition),
}
