"""The VapourSynth functions that can be read, by the ends of their dotted names in lower case."""

import ast
import re
from typing import Any, NamedTuple

from linemend.project.frame_set import FrameSet
from linemend.project.model import MASK, MEASURED, PICTURE
from linemend.scripts.reading import calls
from linemend.scripts.reading.calls import Call, plain, tagging
from linemend.scripts.reading.values import Arguments, Clip, NotUnderstood, Symbol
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


class _Measured(NamedTuple):
    clip: Clip
    plane: int


def _full_range_levels(arguments: Arguments) -> Clip:
    return arguments.clip().through(arguments.rest(Rektlvls, full_range=True))


def _rektlvls(arguments: Arguments) -> Clip:
    off = {"prot_val": False} if arguments.left.get("prot_val", True) is None else {}
    return arguments.clip().through(arguments.rest(Rektlvls, **off))


def _bbmod(arguments: Arguments) -> Clip:
    sides = {side: arguments.take(f"c{side}", side) for side in SIDES}
    flags = [arguments.take(name) for name in "yuv"]
    chosen = [at for at, flag in enumerate(flags) if flag is not False] if False in flags else None
    return arguments.clip().through(arguments.rest(Bbmod, **sides, planes=chosen))


def _depth(arguments: Arguments, picture: Clip, format: Any) -> Clip:
    name = str(getattr(format, "name", format)).lower()
    layout = (
        picture.format.subsampling.replace(":", "") if picture.format.plane_count > 1 else "gray"
    )
    if layout not in name:
        raise NotUnderstood("a step can change the depth, but not the subsampling")
    tagged, own = picture.tags.get("_range"), picture.format.full_range or picture.format.is_mask
    old = arguments.take("range_in_s", default=_RANGES[own]) if tagged is None else _RANGES[tagged]
    new = arguments.take("range_s", default=old)
    bits: Any = Bits().parse(name)
    dither = arguments.take("dither_type", default="none")
    return picture.through(
        Depth(bits, None if old == _RANGES[own] else old, None if new == old else new, dither)
    )


def _resizer(kernel: str) -> Call:
    def read(arguments: Arguments) -> Clip:
        picture, format = arguments.clip(), arguments.take("format")
        a, b = arguments.take("filter_param_a"), arguments.take("filter_param_b")
        if format is not None and not arguments.left.keys() & {"width", "height"}:
            return _depth(arguments, picture, format)
        if format is not None:
            raise NotUnderstood("size and format take a step each")
        given = {"taps": a} if kernel == "lanczos" else {"b": a, "c": b}
        if (siting := picture.tags.get("_chromalocation")) not in (None, picture.format.siting):
            given["chromaloc"] = list(SITINGS)[siting]
        return picture.through(arguments.rest(Resize, kernel=kernel, **given))

    return Call("clip width height format", read)


def _shuffle(arguments: Arguments) -> Clip:
    clips, planes = arguments.clips("clips", "clip"), arguments.take("planes")
    family = getattr(arguments.take("colorfamily"), "name", "").lower()
    if not family.endswith(("gray", "yuv")):
        raise NotUnderstood("colorfamily must be vs.GRAY or vs.YUV")
    return calls.shuffled(clips, planes if isinstance(planes, list) else [planes], "gray" in family)


def _masked_merge(arguments: Arguments) -> Clip:
    picture, fixed, mask = arguments.clip(), arguments.clip("clipb"), arguments.clip("mask")
    merge, step = arguments.rest(MaskedMerge), fixed.step
    is_own = (
        step
        and MASK not in {*fixed.links, *step.filter.inputs}
        and picture.is_same(fixed.links[PICTURE])
    )
    if merge == MaskedMerge() and is_own and fixed.format == picture.format:
        return fixed.changed({MASK: mask})
    return picture.through(merge, clipb=fixed, mask=mask)


def _iterate(arguments: Arguments) -> Clip:
    picture, function = arguments.clip("clip", "base"), arguments.take("function")
    name = function.name.rpartition(".")[2].lower() if isinstance(function, Symbol) else ""
    if name not in ("minimum", "maximum", "inflate", "deflate"):
        raise NotUnderstood("only Minimum, Maximum, Inflate and Deflate can be repeated")
    arguments.left |= {"clip": picture, "repeat": arguments.take("count"), **dict(function.bound)}
    made: Clip = CALLS[f"std.{name}"].read(arguments)
    return made


def _on_frames(arguments: Arguments) -> Clip:
    listed = arguments.take("ranges", "mappings")
    if isinstance(listed, str):
        listed = [re.findall(r"\d+", part) for part in re.findall(r"\[[^]]*]|\S+", listed)]
    pairs = (entry if isinstance(entry, list) else [entry] for entry in listed)
    frames = FrameSet.parse(",".join("-".join(map(str, pair)) for pair in pairs))
    picture, fixed = (
        arguments.clip("clip", "clipa", "clip_a"),
        arguments.clip("fixed", "clipb", "clip_b"),
    )
    return calls.applied(picture, fixed, {}, frames=frames)


def _measure(arguments: Arguments) -> _Measured:
    arguments.take("clipb")
    return _Measured(arguments.clip(), arguments.take("plane", default=0))


def _on_condition(arguments: Arguments) -> Clip:
    measured, passes = arguments.take("measured"), arguments.take("passes")
    text = ast.unparse(passes.body) if isinstance(passes, ast.Lambda) else ""
    found = re.fullmatch(r"props\['(\w+)'\](?: / \d+)? ([<>]) (\S+)", text)
    if not (found and found[1] in _STATISTICS and isinstance(measured, _Measured)):
        raise NotUnderstood("its condition is not one that Linemend writes")
    when = Condition(_STATISTICS[found[1]], float(found[3]), found[2] == "<", measured.plane)
    return calls.applied(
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
    return arguments.clip().through(arguments.rest(Deband, **dict(given)))


def _mending(kind: type[DropoutRepair] | type[Spotless]) -> Call:
    """The dropouts themselves are the project's."""

    def read(arguments: Arguments) -> Clip:
        is_guided = arguments.take("dropouts") is not None and kind is Spotless
        return arguments.clip().through(arguments.rest(kind, only_flagged=is_guided or None))

    return Call("clip dropouts", read)


def _all_tags(arguments: Arguments) -> dict[str, Any]:
    tags, arguments.left = arguments.left, {}
    return tags


_SIDES = "clip left right top bottom"
_RANGE = Call("clip fixed ranges", _on_frames)
_WRAPPED_FILL = plain("fill_borders", f"{_SIDES} planes mode")
_REMOVE_GRAIN, _BILATERAL = (
    plain("remove_grain", "clip mode"),
    plain("bilateral", "clip ref sigmaS sigmaR planes algorithm"),
)
CALLS = {
    "std.crop": plain("crop", _SIDES),
    "std.croprel": plain("crop", _SIDES),
    "std.addborders": plain("add_borders", f"{_SIDES} color"),
    "std.boxblur": plain("box_blur", "clip planes hradius hpasses vradius vpasses"),
    "std.convolution": plain("convolution", "clip matrix bias divisor planes saturate mode"),
    **{f"std.{n}": plain(n, "clip planes threshold coordinates") for n in ("minimum", "maximum")},
    **{f"std.{n}": plain(n, "clip planes threshold") for n in ("inflate", "deflate")},
    **{f"std.{n}": plain(n, "clip planes scale") for n in ("sobel", "prewitt")},
    **{f"std.invert{n}": plain("invert", "clip planes") for n in ("", "mask")},
    **{f"std.binarize{n}": plain("binarize", "clip threshold v0 v1 planes") for n in ("", "mask")},
    "std.levels": plain("levels", "clip min_in max_in gamma min_out max_out planes"),
    "std.merge": plain("merge", "clipa clipb weight"),
    "std.makediff": plain("make_diff", "clipa clipb planes"),
    "std.mergediff": plain("merge_diff", "clipa clipb planes"),
    "std.maskedmerge": Call("clipa clipb mask planes first_plane premultiplied", _masked_merge),
    "std.expr": Call(
        "clips expr format",
        lambda a: calls.expression(a.clips("clips"), a.take("expr"), a.take("format")),
    ),
    "std.shuffleplanes": Call("clips planes colorfamily prop_src", _shuffle),
    "std.setframeprops": tagging(_all_tags),
    "std.setfieldbased": tagging(lambda a: {"_fieldbased": a.take("value")}, "clip value"),
    "std.planestats": Call("clipa clipb plane", _measure),
    **{f"resize.{kernel}": _resizer(kernel) for kernel in KERNELS},
    **{
        f"descale.de{kernel}": plain("descale", f"src width height {own}", kernel=kernel)
        for kernel in KERNELS[1:]
        for own in [{"bicubic": "b c", "lanczos": "taps"}.get(kernel, "")]
    },
    "fb.fillborders": plain("fill_borders", f"{_SIDES} mode interlaced", mode="repeat"),
    "fb": _WRAPPED_FILL,
    "fillborders": _WRAPPED_FILL,
    "edgefixer.continuity": calls.edge_fixer(ContinuityFixer),
    "edgefixer.reference": calls.edge_fixer(ReferenceFixer),
    "cf.continuityfixer": plain("continuity_fixer", "src left top right bottom radius"),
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
    "deband": plain("deband", "clip range y cb cr grainy grainc sample_mode seed blur_first"),
    "edgemasks.kirsch": plain("kirsch", "clip planes scale opt"),
    "hysteresis": plain("hysteresis", "clipa clipb planes"),
    "tcanny": plain("tcanny", "clip sigma sigma_v t_h t_l mode op scale opt planes"),
    "retinex_edgemask": plain("retinex_edgemask", "clip sigma draft"),
    "range_mask": plain("range_mask", "clip rad radc"),
    "dehalo_alpha": plain("dehalo_alpha", "clip rx ry darkstr brightstr lowsens highsens ss"),
    "amdct": plain("amdct", "clip"),
    "dropout_repair": _mending(DropoutRepair),
    "spotless": _mending(Spotless),
    "mv_spotless": plain("spotless", "clip radius thsad blksize"),
    "iterate": Call("clip function count", _iterate),
    "paste": calls.PASTE,
    **dict.fromkeys(("replace_ranges", "rfs", "replaceframes", "replaceframessimple"), _RANGE),
    "scene_changes": Call("clip plane", _measure),
    "replace_when": Call("clip fixed measured passes", _on_condition),
}
