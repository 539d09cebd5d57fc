"""The VapourSynth functions that can be read, by the ends of their dotted names in lower case."""

import ast
import re
from typing import Any, NamedTuple

from linemend.project.frame_set import FrameSet
from linemend.project.model import MASK, MEASURED, PICTURE
from linemend.scripts.reading import calls
from linemend.scripts.reading.calls import Call, direct_call, props_call
from linemend.scripts.reading.values import Arguments, Clip, NotUnderstoodError, Symbol
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.condition import SCENE_CHANGE, Condition
from linemend_filters.core.frame import SITINGS
from linemend_filters.core.params import Depth as Bits
from linemend_filters.core.sides import SIDES
from linemend_filters.geometry.resample import KERNELS
from linemend_filters.geometry.resize import Resize
from linemend_filters.merging.masked_merge import MaskedMerge
from linemend_filters.restore.deband import Deband
from linemend_filters.samples.depth import Depth
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.spotless import Spotless

_RANGES = "limited", "full"
_STATISTICS = {
    "Cut": SCENE_CHANGE,
    **{f"PlaneStats{name.title()}": name for name in ("average", "min", "max")},
    "PlaneStatsDiff": "difference",
}


class _PlaneStats(NamedTuple):
    clip: Clip
    plane: int


def _full_range_levels(arguments: Arguments) -> Clip:
    return arguments.clip().apply(arguments.build(Rektlvls, full_range=True))


def _rektlvls(arguments: Arguments) -> Clip:
    off = {"prot_val": False} if arguments.left.get("prot_val", True) is None else {}
    return arguments.clip().apply(arguments.build(Rektlvls, **off))


def _bbmod(arguments: Arguments) -> Clip:
    sides = {side: arguments.take(f"c{side}", side) for side in SIDES}
    flags = [arguments.take(name) for name in "yuv"]
    chosen = [at for at, flag in enumerate(flags) if flag is not False] if False in flags else None
    return arguments.clip().apply(arguments.build(Bbmod, **sides, planes=chosen))


def _depth(arguments: Arguments, picture: Clip, format: Any) -> Clip:
    name = str(getattr(format, "name", format)).lower()
    layout = (
        picture.format.subsampling.replace(":", "") if picture.format.plane_count > 1 else "gray"
    )
    if layout not in name:
        raise NotUnderstoodError("a step can change the depth, but not the subsampling")
    tagged, own = picture.tags.get("_range"), picture.format.full_range or picture.format.is_mask
    old = arguments.take("range_in_s", default=_RANGES[own]) if tagged is None else _RANGES[tagged]
    new = arguments.take("range_s", default=old)
    bits: Any = Bits().parse(name)
    dither = arguments.take("dither_type", default="none")
    return picture.apply(
        Depth(bits, None if old == _RANGES[own] else old, None if new == old else new, dither)
    )


def _resizer(kernel: str) -> Call:
    def read(arguments: Arguments) -> Clip:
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


def _shuffle(arguments: Arguments) -> Clip:
    clips, planes = arguments.clips("clips", "clip"), arguments.take("planes")
    family = getattr(arguments.take("colorfamily"), "name", "").lower()
    if not family.endswith(("gray", "yuv")):
        raise NotUnderstoodError("colorfamily must be vs.GRAY or vs.YUV")
    return calls.shuffle_planes(
        clips, planes if isinstance(planes, list) else [planes], "gray" in family
    )


def _masked_merge(arguments: Arguments) -> Clip:
    picture, fixed, mask = arguments.clip(), arguments.clip("clipb"), arguments.clip("mask")
    merge, step = arguments.build(MaskedMerge), fixed.step
    is_own = (
        step
        and MASK not in {*fixed.links, *step.filter.inputs}
        and picture.is_same(fixed.links[PICTURE])
    )
    if merge == MaskedMerge() and is_own and fixed.format == picture.format:
        return fixed.changed({MASK: mask})
    return picture.apply(merge, clipb=fixed, mask=mask)


def _iterate(arguments: Arguments) -> Clip:
    picture, function = arguments.clip("clip", "base"), arguments.take("function")
    name = function.name.rpartition(".")[2].lower() if isinstance(function, Symbol) else ""
    if name not in ("minimum", "maximum", "inflate", "deflate"):
        raise NotUnderstoodError("only Minimum, Maximum, Inflate and Deflate can be repeated")
    arguments.left |= {"clip": picture, "repeat": arguments.take("count"), **dict(function.bound)}
    made: Clip = CALLS[f"std.{name}"].read(arguments)
    return made


def _on_frames(arguments: Arguments) -> Clip:
    listed = arguments.take("ranges", "mappings")
    if isinstance(listed, str):
        listed = [re.findall(r"\d+", part) for part in re.findall(r"\[[^]]*]|\S+", listed)]
    pairs = (entry if isinstance(entry, list) else [entry] for entry in listed)
    frames = FrameSet.parse(",".join("-".join(map(str, pair)) for pair in pairs))
    picture = arguments.clip("clip", "clipa", "clip_a")
    fixed = arguments.clip("fixed", "clipb", "clip_b")
    return calls.apply_conditionally(picture, fixed, {}, frames=frames)


def _measure(arguments: Arguments) -> _PlaneStats:
    arguments.take("clipb")
    return _PlaneStats(arguments.clip(), arguments.take("plane", default=0))


def _on_condition(arguments: Arguments) -> Clip:
    measured, passes = arguments.take("measured"), arguments.take("passes")
    text = ast.unparse(passes.body) if isinstance(passes, ast.Lambda) else ""
    found = re.fullmatch(r"props\['(\w+)'\](?: / \d+)? ([<>]) (\S+)", text)
    if not (found and found[1] in _STATISTICS and isinstance(measured, _PlaneStats)):
        raise NotUnderstoodError("its condition is not one that Linemend writes")
    when = Condition(_STATISTICS[found[1]], float(found[3]), found[2] == "<", measured.plane)
    return calls.apply_conditionally(
        arguments.clip(), arguments.clip("fixed"), {MEASURED: measured.clip}, when=when
    )


def _vszip_deband(arguments: Arguments) -> Clip:
    def scaled(name: str, count: int) -> list[int]:
        value = arguments.take(name, default=0.99 if name == "thr" else 0)
        levels = value if isinstance(value, list) else [value]
        return [round(levels[min(at, len(levels) - 1)] * 257 / 4) for at in range(count)]

    given = zip(
        ("y", "cb", "cr", "grainy", "grainc"), scaled("thr", 3) + scaled("grain", 2), strict=True
    )
    return arguments.clip().apply(arguments.build(Deband, **dict(given)))


def _dropout_call(kind: type[DropoutRepair] | type[Spotless]) -> Call:
    """Describe an adapter call with dropouts. They are ignored: the project has its own."""

    def read(arguments: Arguments) -> Clip:
        is_guided = arguments.take("dropouts") is not None and kind is Spotless
        return arguments.clip().apply(arguments.build(kind, only_flagged=is_guided or None))

    return Call("clip dropouts", read)


def _all_tags(arguments: Arguments) -> dict[str, Any]:
    tags, arguments.left = arguments.left, {}
    return tags


_SIDES = "clip left right top bottom"
_RANGE = Call("clip fixed ranges", _on_frames)
_WRAPPED_FILL = direct_call("fill_borders", f"{_SIDES} planes mode")
_REMOVE_GRAIN = direct_call("remove_grain", "clip mode")
_BILATERAL = direct_call("bilateral", "clip ref sigmaS sigmaR planes algorithm")
CALLS = {
    "std.crop": direct_call("crop", _SIDES),
    "std.croprel": direct_call("crop", _SIDES),
    "std.addborders": direct_call("add_borders", f"{_SIDES} color"),
    "std.boxblur": direct_call("box_blur", "clip planes hradius hpasses vradius vpasses"),
    "std.convolution": direct_call("convolution", "clip matrix bias divisor planes saturate mode"),
    **{
        f"std.{n}": direct_call(n, "clip planes threshold coordinates")
        for n in ("minimum", "maximum")
    },
    **{f"std.{n}": direct_call(n, "clip planes threshold") for n in ("inflate", "deflate")},
    **{f"std.{n}": direct_call(n, "clip planes scale") for n in ("sobel", "prewitt")},
    **{f"std.invert{n}": direct_call("invert", "clip planes") for n in ("", "mask")},
    **{
        f"std.binarize{n}": direct_call("binarize", "clip threshold v0 v1 planes")
        for n in ("", "mask")
    },
    "std.levels": direct_call("levels", "clip min_in max_in gamma min_out max_out planes"),
    "std.merge": direct_call("merge", "clipa clipb weight"),
    "std.makediff": direct_call("make_diff", "clipa clipb planes"),
    "std.mergediff": direct_call("merge_diff", "clipa clipb planes"),
    "std.maskedmerge": Call("clipa clipb mask planes first_plane premultiplied", _masked_merge),
    "std.expr": Call(
        "clips expr format",
        lambda a: calls.expression(a.clips("clips"), a.take("expr"), a.take("format")),
    ),
    "std.shuffleplanes": Call("clips planes colorfamily prop_src", _shuffle),
    "std.setframeprops": props_call(_all_tags),
    "std.setfieldbased": props_call(lambda a: {"_fieldbased": a.take("value")}, "clip value"),
    "std.planestats": Call("clipa clipb plane", _measure),
    **{f"resize.{kernel}": _resizer(kernel) for kernel in KERNELS},
    **{
        f"descale.de{kernel}": direct_call("descale", f"src width height {own}", kernel=kernel)
        for kernel in KERNELS[1:]
        for own in [{"bicubic": "b c", "lanczos": "taps"}.get(kernel, "")]
    },
    "fb.fillborders": direct_call("fill_borders", f"{_SIDES} mode interlaced", mode="repeat"),
    "fb": _WRAPPED_FILL,
    "fillborders": _WRAPPED_FILL,
    "edgefixer.continuity": calls.edge_fixer(ContinuityFixer),
    "edgefixer.reference": calls.edge_fixer(ReferenceFixer),
    "cf.continuityfixer": direct_call("continuity_fixer", "src left top right bottom radius"),
    "full_range_levels": Call("clip rownum rowval colnum colval", _full_range_levels),
    "rektlvls": Call("clip rownum rowval colnum colval prot_val", _rektlvls),
    "bbmod": Call(
        "clip top bottom left right thresh blur planes y u v scale_thresh cpass2", _bbmod
    ),
    "zsmooth.removegrain": _REMOVE_GRAIN,
    "rgvs.removegrain": _REMOVE_GRAIN,
    "vszip.bilateral": _BILATERAL,
    "bilateral.bilateral": _BILATERAL,
    "vszip.deband": Call("clip range thr grain sample_mode seed blur_first", _vszip_deband),
    "deband": direct_call("deband", "clip range y cb cr grainy grainc sample_mode seed blur_first"),
    "edgemasks.kirsch": direct_call("kirsch", "clip planes scale opt"),
    "hysteresis": direct_call("hysteresis", "clipa clipb planes"),
    "tcanny": direct_call("tcanny", "clip sigma sigma_v t_h t_l mode op scale opt planes"),
    "retinex_edgemask": direct_call("retinex_edgemask", "clip sigma draft"),
    "range_mask": direct_call("range_mask", "clip rad radc"),
    "dehalo_alpha": direct_call("dehalo_alpha", "clip rx ry darkstr brightstr lowsens highsens ss"),
    "amdct": direct_call("amdct", "clip"),
    "dropout_repair": _dropout_call(DropoutRepair),
    "spotless": _dropout_call(Spotless),
    "mv_spotless": direct_call("spotless", "clip radius thsad blksize"),
    "iterate": Call("clip function count", _iterate),
    "paste": calls.PASTE,
    **dict.fromkeys(("replace_ranges", "rfs", "replaceframes", "replaceframessimple"), _RANGE),
    "scene_changes": Call("clip plane", _measure),
    "replace_when": Call("clip fixed measured passes", _on_condition),
}
