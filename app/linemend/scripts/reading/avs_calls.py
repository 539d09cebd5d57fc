"""The AviSynth+ calls that can be read: the filters' own, and those that link or tag clips."""

import re
from dataclasses import replace
from typing import Any

from linemend.project.frame_set import FrameSet
from linemend.project.model import MEASURED, PICTURE, Step
from linemend.scripts.avs import MEASUREMENTS
from linemend.scripts.reading import calls
from linemend.scripts.reading.calls import Call, filter_calls, props_call
from linemend.scripts.reading.values import Clip, ClipArguments
from linemend_filters.borders.fill_borders import AVS_MODES, FillBorders
from linemend_filters.borders.rektlvls import UNPROTECTED_LOW, Rektlvls
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.condition import Condition
from linemend_filters.core.frame import FIELD_BASED, PLANE_NAMES
from linemend_filters.core.sides import SIDES, Margins
from linemend_filters.samples.planes import ExtractPlane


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


def _fill(arguments: ClipArguments) -> Clip:
    picture, luma, chroma = arguments.clip(), [], []
    fields = 1 + bool(arguments.left.get("interlaced"))
    for side, shift in zip(SIDES, (s for s in picture.format.shifts(1) for _ in "12"), strict=True):
        value, times = arguments.take(side, default=0), fields if side in SIDES[2:] else 1
        counts = value if isinstance(value, list) else [value]
        luma.append(counts[0] * times)
        chroma.append((counts[1] if len(counts) > 1 else counts[0] >> shift) * times)
    number = arguments.take("mode", default=0)
    mode = next((name for name, own in AVS_MODES.items() if own == number), number)
    given = dict(zip(SIDES, luma, strict=True), mode=mode, planes=arguments.take_planes(3, 3, 3))
    return _fill_with_chroma(picture, arguments.build(FillBorders, **given), Margins(*chroma))


def _curve(arguments: ClipArguments) -> Rektlvls:
    """Read a curve as a fix of row 0, for FixLine to place."""
    arguments.clip()
    limits = arguments.take("low"), arguments.take("high")
    protection: Any = False if None in limits else limits
    if protection and limits[0] == UNPROTECTED_LOW and isinstance(limits[1], int):
        protection = 255 - limits[1]
    return Rektlvls((0,), (arguments.take("adj"),), prot_val=protection)


def _full_range_gain(arguments: ClipArguments) -> Rektlvls:
    arguments.clip()
    return Rektlvls((0,), (arguments.take("adj"),), full_range=True)


def _fix_line(arguments: ClipArguments) -> Clip:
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


def _leading_clips(arguments: ClipArguments) -> tuple[list[Clip], list[Any]]:
    given = [arguments.left.pop(key) for key in _VARIADIC.split() if key in arguments.left]
    clips = [value for value in given if isinstance(value, Clip)]
    return clips, given[len(clips) :]


def _expr(arguments: ClipArguments) -> Clip:
    clips, texts = _leading_clips(arguments)
    if any("[" in text for text in texts):
        raise NotUnderstoodError("its expression reads neighbouring pixels, which std.Expr cannot")
    format = arguments.take("format")
    bits = format and re.sub(r"^Y(?=\d)", "GRAY", format)
    return calls.expression(clips, texts if len(texts) > 1 else texts[0], bits)


def _combine(arguments: ClipArguments) -> Clip:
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


def _conditional(arguments: ClipArguments) -> Clip:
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


def _field_order_call(order: str) -> Call:
    return props_call(lambda _: {"_fieldbased": FIELD_BASED[order]})


_VARIADIC = " ".join(f"_{at}" for at in range(30))
_ORDERS = {"assumeframebased": "progressive", "assumetff": "tff", "assumebff": "bff"}
CALLS = {
    **filter_calls("AVS_CALLS"),
    "fillborders": Call("clip left top right bottom mode y u v", _fill),
    "fillmargins": Call("clip left top right bottom y u v", _fill),
    "rektcurve": Call("clip adj low high", _curve),
    "rektlevels": Call("clip adj", _curve),
    "fullrangegain": Call("clip adj", _full_range_gain),
    "fixline": Call("clip x y w h expr", _fix_line),
    "expr": Call(_VARIADIC, _expr),
    "combineplanes": Call(_VARIADIC, _combine),
    "paste": calls.PASTE,
    "conditionalfilter": Call("clip source1 source2 expression", _conditional),
    "propset": props_call(lambda a: {a.take("key").lower(): a.take("value")}, "clip key value"),
    **{name: _field_order_call(order) for name, order in _ORDERS.items()},
}
