"""The AviSynth+ functions that can be read, by their names in lower case."""

import re
from dataclasses import replace
from typing import Any

from linemend.project.frame_set import FrameSet
from linemend.project.model import MEASURED, PICTURE, Step
from linemend.scripts.avs import MEASUREMENTS
from linemend.scripts.reading import calls
from linemend.scripts.reading.calls import Call, direct_call, props_call
from linemend.scripts.reading.values import Arguments, Clip, NotUnderstoodError
from linemend_filters.blur.remove_grain import RemoveGrain
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.borders.fill_borders import AVS_MODES, FillBorders
from linemend_filters.borders.rektlvls import UNPROTECTED_LOW, Rektlvls
from linemend_filters.core.condition import Condition
from linemend_filters.core.frame import FIELD_BASED, PLANE_NAMES
from linemend_filters.core.sides import SIDES, Margins
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.crop import Crop
from linemend_filters.geometry.resample import KERNELS
from linemend_filters.geometry.resize import Resize
from linemend_filters.masks.hysteresis import Hysteresis
from linemend_filters.masks.tcanny import Tcanny
from linemend_filters.samples.depth import Depth
from linemend_filters.samples.planes import ExtractPlane
from linemend_filters.temporal.spotless import Spotless

_WINDOW = "src_left src_top src_width src_height"
_PROCESS = 3


def _processed(arguments: Arguments, *defaults: int) -> tuple[int, ...]:
    modes = (arguments.take(name, default=d) for name, d in zip("yuv", defaults, strict=True))
    return tuple(plane for plane, mode in enumerate(modes) if mode == _PROCESS)


def _crop(arguments: Arguments) -> Clip:
    picture = arguments.clip()
    left, top, width, height = (
        arguments.take(n, default=0) for n in ("left", "top", "width", "height")
    )
    arguments.take("align")
    right = picture.format.width - left - width if width > 0 else -width
    bottom = picture.format.height - top - height if height > 0 else -height
    return picture.apply(Crop(left, right, top, bottom))


def _add_borders(arguments: Arguments) -> Clip:
    picture, colour = arguments.clip(), arguments.take("color_yuv")
    format = picture.format
    if arguments.take("color"):
        raise NotUnderstoodError("the colour must be given as color_yuv")
    levels = [
        format.black(plane) if colour is None else (colour >> 16 - 8 * plane & 255) * format.scale
        for plane in range(3)
    ]
    return picture.apply(arguments.build(AddBorders, color=levels))


def _resizer(kernel: str, order: str, **given: Any) -> Call:
    def read(arguments: Arguments) -> Clip:
        picture = arguments.clip()
        for name, start in (("width", "src_left"), ("height", "src_top")):
            arguments.left[name] = arguments.take(name, f"target_{name}")
            # As in Crop, a span that is not positive is counted from the far edge.
            if (span := arguments.left.get(f"src_{name}", 1)) <= 0:
                whole = getattr(picture.format, name)
                arguments.left[f"src_{name}"] = whole - arguments.left.get(start, 0) + span
        return picture.apply(arguments.build(Resize, kernel=kernel, **given))

    return Call(f"clip width height {order}", read)


def _fill_with_chroma(picture: Clip, fill: FillBorders, chroma: Margins) -> Clip:
    """Apply a fill with its own count of chroma lines, as two steps if ours would differ."""
    format = picture.format
    if format.plane_count == 1 or chroma == fill.margins.on_plane(format, 1):
        return picture.apply(fill)
    shifts = format.shift_x, format.shift_x, format.shift_y, format.shift_y
    lines: dict[str, Any] = {
        side: n << shift for side, n, shift in zip(SIDES, chroma, shifts, strict=True)
    }
    luma = picture.apply(replace(fill, planes=(0,))) if 0 in fill.planes else picture
    planes = tuple(plane for plane in fill.planes if plane)
    return luma.apply(replace(fill, planes=planes, **lines)) if any(chroma) and planes else luma


def _fill(arguments: Arguments) -> Clip:
    picture, luma, chroma = arguments.clip(), [], []
    fields = 1 + bool(arguments.left.get("interlaced"))
    for side, shift in zip(SIDES, (s for s in picture.format.shifts(1) for _ in "12"), strict=True):
        value, times = arguments.take(side, default=0), fields if side in SIDES[2:] else 1
        counts = value if isinstance(value, list) else [value]
        luma.append(counts[0] * times)
        chroma.append((counts[1] if len(counts) > 1 else counts[0] >> shift) * times)
    number = arguments.take("mode", default=0)
    mode = next((name for name, own in AVS_MODES.items() if own == number), number)
    given = dict(zip(SIDES, luma, strict=True), mode=mode, planes=_processed(arguments, 3, 3, 3))
    return _fill_with_chroma(picture, arguments.build(FillBorders, **given), Margins(*chroma))


def _bbmod(arguments: Arguments) -> Clip:
    sides = {side: arguments.take(f"c{side}") for side in SIDES}
    planes = [at for at, name in enumerate("yuv") if arguments.take(name, default=True)]
    return arguments.clip().apply(arguments.build(Bbmod, **sides, planes=planes, blur=999))


def _curve(arguments: Arguments) -> Rektlvls:
    """Read a curve as a fix of row 0, for FixLine to place."""
    arguments.clip()
    limits = arguments.take("low"), arguments.take("high")
    protection: Any = False if None in limits else limits
    if protection and limits[0] == UNPROTECTED_LOW and isinstance(limits[1], int):
        protection = 255 - limits[1]
    return Rektlvls((0,), (arguments.take("adj"),), prot_val=protection)


def _full_range_gain(arguments: Arguments) -> Rektlvls:
    arguments.clip()
    return Rektlvls((0,), (arguments.take("adj"),), full_range=True)


def _fix_line(arguments: Arguments) -> Clip:
    picture, curve = arguments.clip(), arguments.take("expr")
    x, y, width, height = map(arguments.take, "xywh")
    is_row = (x, width, height) == (0, picture.format.width, 1)
    if not isinstance(curve, Rektlvls) or not (
        is_row or (y, width, height) == (0, 1, picture.format.height)
    ):
        raise NotUnderstoodError(
            "it must fix one whole line of this picture with RektCurve or RektLevels"
        )
    fix = Rektlvls(prot_val=curve.prot_val, full_range=curve.full_range)
    earlier = picture.filter
    # It joins the step before, unless that would change the order of crossing lines.
    if (
        isinstance(earlier, Rektlvls)
        and picture.step == Step(replace(earlier, prot_val=fix.prot_val, full_range=fix.full_range))
        and len(picture.links) == 1
        and not (is_row and earlier.colnum)
    ):
        picture, fix = picture.links[PICTURE], earlier
    if is_row:
        return picture.apply(
            replace(fix, rownum=(*fix.rownum, y), rowval=(*fix.rowval, *curve.rowval))
        )
    return picture.apply(replace(fix, colnum=(*fix.colnum, x), colval=(*fix.colval, *curve.rowval)))


def _leading_clips(arguments: Arguments) -> tuple[list[Clip], list[Any]]:
    given = [arguments.left.pop(key) for key in _VARIADIC.split() if key in arguments.left]
    clips = [value for value in given if isinstance(value, Clip)]
    return clips, given[len(clips) :]


def _expr(arguments: Arguments) -> Clip:
    clips, texts = _leading_clips(arguments)
    if any("[" in text for text in texts):
        raise NotUnderstoodError("its expression reads neighbouring pixels, which std.Expr cannot")
    format = arguments.take("format")
    bits = format and re.sub(r"^Y(?=\d)", "GRAY", format)
    return calls.expression(clips, texts if len(texts) > 1 else texts[0], bits)


def _combine(arguments: Arguments) -> Clip:
    clips, _ = _leading_clips(arguments)
    planes = arguments.take("planes", default="YUV").upper()
    sources = [
        PLANE_NAMES.index(name) for name in arguments.take("source_planes", default=planes).upper()
    ]
    if planes not in ("Y", "YUV") or not arguments.take(
        "pixel_type", default=planes
    ).upper().startswith(planes):
        raise NotUnderstoodError("its planes must be Y or YUV")
    return calls.shuffle_planes(clips, sources, planes == "Y")


def _convert_bits(arguments: Arguments) -> Clip:
    picture, bits = arguments.clip(), arguments.take("bits")
    old, new = arguments.take("fulls"), arguments.take("fulld")
    # Float has one range here, so its flag says nothing.
    old, new = new if picture.format.is_float else old, old if bits == 32 else new
    ranges = (None if full is None else "full" if full else "limited" for full in (old, new))
    dither = "error_diffusion" if arguments.take("dither", default=-1) >= 0 else "none"
    return picture.apply(Depth(bits, next(ranges), next(ranges), dither))


def _conditional(arguments: Arguments) -> Clip:
    measured = arguments.clip()
    fixed = arguments.clip("source1")
    picture = arguments.clip("source2")
    text = arguments.take("expression", default="")
    parts = [
        re.fullmatch(r"current_frame == (\d+)|(\d+) <= current_frame <= (\d+)", p.strip())
        for p in text.split("||")
    ]
    if all(parts):
        ranges = ((int(p[1] or p[2]), int(p[1] or p[3])) for p in parts if p)
        return calls.apply_conditionally(picture, fixed, {}, frames=FrameSet.of(ranges))
    found = re.fullmatch(r"(.*) ([<>]) ([0-9.]+) \* \d+", text)
    statistic = next(
        (name for name, own in MEASUREMENTS.items() if found and own == found[1]), None
    )
    if not (found and statistic and isinstance(measured.filter, ExtractPlane)):
        raise NotUnderstoodError("its condition is not one that Linemend writes")
    when = Condition(statistic, float(found[3]), found[2] == "<", measured.filter.plane)
    return calls.apply_conditionally(picture, fixed, {MEASURED: measured.links[PICTURE]}, when=when)


def _remove_grain(arguments: Arguments) -> Clip:
    modes = [arguments.take("mode", default=2)]
    for name in ("modeu", "modev"):
        modes.append(arguments.take(name, default=modes[-1]))
    return arguments.clip().apply(RemoveGrain(modes[0] if len(set(modes)) == 1 else tuple(modes)))


def _tcanny(arguments: Arguments) -> Clip:
    given: dict[str, Any] = {"planes": _processed(arguments, 3, 3, 3)}
    for name in ("sigma", "sigma_v"):
        values = [value for plane in "yuv" if (value := arguments.take(name + plane)) is not None]
        given[name] = values[0] if len(values) == 1 else values or None
    return arguments.clip().apply(arguments.build(Tcanny, **given))


def _spotless(arguments: Arguments) -> Clip:
    given = {"radius": arguments.take("radt"), "blksize": arguments.take("blksz"), "thsad": 10000}
    return arguments.clip().apply(arguments.build(Spotless, **given))


def _field_order_call(order: str) -> Call:
    return props_call(lambda _: {"_fieldbased": FIELD_BASED[order]})


_VARIADIC = " ".join(f"_{at}" for at in range(30))
_AMDCT = (
    "clip quant adapt shift matrix qtype sharpWPos sharpWAmt expand sharpTPos sharpTAmt quality "
    "brightStart brightAmt darkStart darkAmt"
)
_DEHALO = direct_call("dehalo_alpha", "clip rx ry darkstr brightstr lowsens highsens ss")
_DEBAND = direct_call("deband", "clip range y cb cr grainy grainc sample_mode seed blur_first")
_ORDERS = {"assumeframebased": "progressive", "assumetff": "tff", "assumebff": "bff"}
CALLS = {
    "crop": Call("clip left top width height align", _crop),
    "addborders": Call("clip left top right bottom color color_yuv", _add_borders),
    **{f"{kernel}resize": _resizer(kernel, _WINDOW) for kernel in KERNELS},
    "bicubicresize": _resizer("bicubic", f"b c {_WINDOW}", b=1 / 3, c=1 / 3),
    "lanczosresize": _resizer("lanczos", f"{_WINDOW} taps"),
    **{
        f"de{kernel}": direct_call(
            "descale", f"clip width height {own} src_left src_top", kernel=kernel
        )
        for kernel in KERNELS[1:]
        for own in [{"bicubic": "b c", "lanczos": "taps"}.get(kernel, "")]
    },
    "fillborders": Call("clip left top right bottom mode y u v", _fill),
    "fillmargins": Call("clip left top right bottom y u v", _fill),
    "continuityfixer": calls.edge_fixer(ContinuityFixer),
    "referencefixer": calls.edge_fixer(ReferenceFixer),
    "bbmod": Call("clip cTop cBottom cLeft cRight thresh blur y u v", _bbmod),
    "rektcurve": Call("clip adj low high", _curve),
    "rektlevels": Call("clip adj", _curve),
    "fullrangegain": Call("clip adj", _full_range_gain),
    "fixline": Call("clip x y w h expr", _fix_line),
    "amdct": direct_call("amdct", _AMDCT),
    "spotless": Call("clip RadT ThSAD", _spotless),
    "neo_f3kdb": _DEBAND,
    "f3kdb": _DEBAND,
    "coredehalo": _DEHALO,
    "dehalo_alpha": _DEHALO,
    "removegrain": Call("clip mode modeU modeV planar", _remove_grain),
    "vstcanny": Call(
        "clip sigmaY sigmaU sigmaV sigma_vY sigma_vU sigma_vV t_h t_l mode op", _tcanny
    ),
    "mt_hysteresis": Call(
        "clip clipb",
        lambda a: a.clip().apply(Hysteresis(_processed(a, 3, 1, 1)), clipb=a.clip("clipb")),
    ),
    "expr": Call(_VARIADIC, _expr),
    "combineplanes": Call(_VARIADIC, _combine),
    "convertbits": Call("clip bits", _convert_bits),
    **{
        f"extract{name}": direct_call("extract_plane", "clip", plane=plane)
        for plane, name in enumerate("yuv")
    },
    "paste": calls.PASTE,
    "conditionalfilter": Call("clip source1 source2 expression", _conditional),
    "propset": props_call(lambda a: {a.take("key").lower(): a.take("value")}, "clip key value"),
    **{name: _field_order_call(order) for name, order in _ORDERS.items()},
}
