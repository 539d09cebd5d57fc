"""The VapourSynth calls that can be read: the filters' own, and those that link or tag clips."""

import ast
import re
from typing import Any

from linemend.project.model import MASK, MEASURED, PICTURE
from linemend.scripts.reading import calls, combining, line_fixes
from linemend.scripts.reading.arguments import Call, ClipArguments
from linemend.scripts.reading.calls import filter_calls, props_call
from linemend.scripts.reading.values import Clip, Function, Partial, Symbol, Unknown
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.condition import SCENE_CHANGE, Condition
from linemend_filters.core.frame import SITINGS
from linemend_filters.core.params import BitDepth
from linemend_filters.geometry.crop import Crop
from linemend_filters.geometry.resample import KERNELS
from linemend_filters.geometry.resize import NO_DITHER, Resize
from linemend_filters.merging.masked_merge import MaskedMerge
from linemend_filters.samples.depth import Depth, read_dither
from linemend_filters.samples.planes import ExtractPlane

_RANGES = "limited", "full"
_MEASURED_PLANE = "measured plane"
_REPEATABLE = "minimum", "maximum", "inflate", "deflate"
_MAX_REPEATS = 100
_STATISTICS = {
    "Cut": SCENE_CHANGE,
    **{f"PlaneStats{name.title()}": name for name in ("average", "min", "max")},
    "PlaneStatsDiff": "difference",
}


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
    bits: Any = BitDepth().parse(name.rpartition(".")[2])
    dither = read_dither(arguments, arguments.take("dither_type", default="none"))
    depth = Depth(bits, None if old == _RANGES[own] else old, None if new == old else new, dither)
    return picture if depth.is_idle(picture.format) else picture.apply(depth)


def _resizer(kernel: str) -> Call:
    def read(arguments: ClipArguments) -> Clip:
        picture, format = arguments.clip(), arguments.take("format")
        a, b = arguments.take("filter_param_a"), arguments.take("filter_param_b")
        if format is not None and not arguments.left.keys() & {"width", "height"}:
            return _depth(arguments, picture, format)
        tags = picture.tags
        if format is not None:
            arguments.caveats.append(
                "the depth changes before the size, in a step of its own; the subsampling stays"
            )
            format = re.sub(
                r"(?<=YUV)4..", picture.format.subsampling.replace(":", ""), repr(format)
            )
            picture = _depth(arguments, picture, format)
        if arguments.take("dither_type", default="none") != "none":
            arguments.caveats.append(NO_DITHER)
        given = {"taps": a} if kernel == "lanczos" else {"b": a, "c": b}
        if (siting := tags.get("_chromalocation")) not in (None, picture.format.siting):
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
    if any(fixed.is_same(clip) for clip in combining.lineage(picture)):
        # Without its mask, the filtering that it limits must not reach the whole picture.
        arguments.fallback = fixed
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
    picture, function = arguments.clip("clip", "base"), arguments.take_any("function")
    count = arguments.take("count")
    inner, named = function, {}
    if isinstance(function, Partial) and not function.given:
        inner, named = function.function, function.named
    if isinstance(inner, Symbol) and inner.name.rpartition(".")[2].lower() in _REPEATABLE and count:
        return arguments.use(arguments.host.call(inner, [picture], named | {"repeat": count}))
    if count > _MAX_REPEATS:
        raise NotUnderstoodError(f"it repeats a function over {_MAX_REPEATS} times")
    for _ in range(count):
        picture = arguments.use(arguments.host.call(function, [picture], {}))
    return picture


def _rekt(arguments: ClipArguments) -> Clip:
    picture, fixed = arguments.clip(), arguments.clip("fix")
    region = calls.take_margins(arguments)
    return combining.paste(picture, fixed.apply(Crop(*region)), region) if any(region) else fixed


def _rekt_fast(arguments: ClipArguments) -> Clip:
    picture, function = arguments.clip(), arguments.take_any("fun")
    region = calls.take_margins(arguments)
    Crop(*region).check((picture.format,))
    # Without a margin at the left or right, the library gives its function the whole picture.
    is_cropped = region.left or region.right
    given = picture.apply(Crop(*region)) if is_cropped else picture
    part = arguments.use(arguments.host.call(function, [given], {}), "function's result")
    if not any(region):
        return part
    return combining.paste(picture, part if is_cropped else part.apply(Crop(*region)), region)


def _trim(arguments: ClipArguments) -> Clip:
    clip, first = arguments.clip(), arguments.take("first", default=0)
    last, length = arguments.take("last"), arguments.take("length")
    stop = last + 1 if last is not None else length and first + length
    return combining.trim(clip, first, stop, arguments)


def _split(arguments: ClipArguments) -> list[Clip]:
    clip = arguments.clip()
    return [clip.apply(ExtractPlane(plane)) for plane in range(clip.format.plane_count)]


def _join(arguments: ClipArguments) -> Clip:
    planes = arguments.clips("planes")
    if len(planes) not in (1, 3) or arguments.take("family") not in (None, Symbol("vs.YUV")):
        raise NotUnderstoodError("it must join the three planes of YUV")
    return planes[0] if len(planes) == 1 else calls.shuffle_planes(planes, [0] * 3, is_grey=False)


def _measured_plane(arguments: ClipArguments) -> dict[str, Any]:
    arguments.take_any("clipb")
    return {_MEASURED_PLANE: arguments.take("plane", default=0)}


def _duplicate_frames(arguments: ClipArguments) -> Unknown:
    """Read the copy of frame 0 by which an exported condition compares neighbouring frames."""
    report = arguments.host.report
    if arguments.take("frames") != 0 or "replace_when(" not in report.lines[report.line - 1]:
        raise NotUnderstoodError("a project cannot add frames")
    arguments.clip()
    return Unknown("the previous frame")


def _on_condition(arguments: ClipArguments) -> Clip:
    measured, passes = arguments.clip("measured"), arguments.take("passes")
    tree = passes.tree if isinstance(passes, Function) else None
    text = ast.unparse(tree.body) if isinstance(tree, ast.Lambda) else ""
    found = re.fullmatch(r"props\['(\w+)'\](?: / \d+)? ([<>]) (\S+)", text)
    if not (found and found[1] in _STATISTICS and _MEASURED_PLANE in measured.tags):
        raise NotUnderstoodError("its condition is not one that Linemend writes")
    when = Condition(
        _STATISTICS[found[1]], float(found[3]), found[2] == "<", measured.tags[_MEASURED_PLANE]
    )
    links = {MEASURED: measured}
    return combining.apply_conditionally(
        arguments.clip(), arguments.clip("fixed"), links, when=when
    )


def _all_tags(arguments: ClipArguments) -> dict[str, Any]:
    tags, arguments.left = arguments.left, {}
    return tags


_RANGE = Call("clip fixed ranges filename", calls.replace_frames)
CALLS = {
    **filter_calls("vpy"),
    **line_fixes.VPY,
    **dict.fromkeys(
        ("remap.rfs", "remap.replaceframessimple"),
        Call("clip fixed filename mappings", calls.replace_frames),
    ),
    "rekt": Call("src fix left top right bottom", _rekt),
    "rekt_fast": Call("src fun left top right bottom", _rekt_fast),
    "std.stackvertical": Call("clips", lambda a: combining.stack(a.clips("clips"), True)),
    "std.stackhorizontal": Call("clips", lambda a: combining.stack(a.clips("clips"), False)),
    "std.trim": Call("clip first last length", _trim),
    "std.splice": calls.SPLICE,
    "std.assumefps": calls.RATE,
    "std.duplicateframes": Call("clip frames", _duplicate_frames),
    "constant_format": calls.unchanged_call(),
    "splice_patches": calls.PATCHES,
    **dict.fromkeys(("split", "std.splitplanes"), Call("clip", _split)),
    "join": Call("planes family", _join),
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
    "std.planestats": props_call(_measured_plane, "clipa clipb plane"),
    "iterate": Call("clip function count", _iterate),
    "paste": calls.PASTE,
    **dict.fromkeys(("replace_ranges", "rfs", "replaceframes", "replaceframessimple"), _RANGE),
    "scene_changes": props_call(_measured_plane, "clip plane"),
    "replace_when": Call("clip fixed measured passes", _on_condition),
}
