"""The AviSynth+ calls that can be read: the filters' own, and those that link or tag clips."""

import operator
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from linemend.project.frame_set import FrameSet
from linemend.project.limits import MAX_FRAME
from linemend.project.model import MEASURED, PICTURE
from linemend.scripts.avs import MEASUREMENTS
from linemend.scripts.reading import calls, combining, line_fixes
from linemend.scripts.reading.arguments import Call, ClipArguments
from linemend.scripts.reading.calls import filter_calls, props_call
from linemend.scripts.reading.values import Clip, Symbol, Unknown
from linemend.scripts.reading.zones import Zone, parse_value
from linemend_filters.borders.fill_borders import AVS_MODES, FillBorders
from linemend_filters.borders.rektlvls import UNPROTECTED_LOW, Rektlvls
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.condition import Condition
from linemend_filters.core.frame import FIELD_BASED, PLANE_NAMES
from linemend_filters.core.sides import SIDES, Margins
from linemend_filters.merging.merge import Merge
from linemend_filters.samples.planes import ExtractPlane

_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    **dict.fromkeys(("=", "==", "equals"), operator.eq),
    **dict.fromkeys(("!=", "<>"), operator.ne),
    **dict.fromkeys(("<", "lessthan"), operator.lt),
    **dict.fromkeys((">", "greaterthan"), operator.gt),
    "<=": operator.le,
    ">=": operator.ge,
}
_TEST = re.compile(
    r"([a-z_]\w*+)(?: *(==|!=|<>|<=|>=|[=<>]|equals|lessthan|greaterthan) *([-.\w]+))?"
)
_LAYOUTS = {"yv12": "yuv420p", "yv16": "yuv422p", "yv24": "yuv444p", "y8": "gray"}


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
    fill = arguments.build(FillBorders, **given)
    if mode in ("fillmargins", "fixborders"):
        arguments.caveats.append(
            f"AviSynth's {mode} smooths the lines in its own way, by 3 levels on test footage"
        )
    if arguments.function.lower() == "fillborder":
        arguments.caveats.append("FillBorder is taken for FillBorders")
    return _fill_with_chroma(picture, fill, Margins(*chroma))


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
    settings = {"prot_val": curve.prot_val, "full_range": curve.full_range}
    if is_row:
        return line_fixes.add_line(picture, "row", y, curve.rowval[0], **settings)
    return line_fixes.add_line(picture, "column", x, curve.rowval[0], **settings)


def _leading_clips(arguments: ClipArguments) -> tuple[list[Clip], list[Any]]:
    given = arguments.take_any("values")
    clips = [arguments.use(value) for value in given if isinstance(value, Clip | Symbol)]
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


def _zones_of(arguments: ClipArguments, variable: str, clip: Clip) -> list[Zone]:
    lists, report = arguments.host.zones, arguments.host.report
    reader = lists.reader(variable, report.line)
    reader.used_on.add(clip.timeline)
    zones = lists.in_file(reader.file)
    report.spend(len(zones) // 8)
    return zones


def _choose(arguments: ClipArguments, zones: list[Zone], pick: Callable[[float], Clip]) -> Clip:
    """Give each zone the clip for its value. That of the last, endless, zone is the base."""
    ranges: dict[Clip, list[tuple[int, int]]] = {pick(zones[-1][2]): []}
    for first, last, value in zones:
        ranges.setdefault(pick(value), []).append((first, last))
    result, *others = arguments.used = list(ranges)
    for clip in others:
        result = combining.on_frames(arguments, result, clip, FrameSet.of(ranges[clip]))
    return result


def _select(arguments: ClipArguments) -> Clip:
    default, variable = arguments.clip(), arguments.take("expression").strip().lower()
    clips = arguments.clips("sources")
    arguments.take("show")
    by_value = dict[float, Clip](enumerate(clips))
    return _choose(
        arguments, _zones_of(arguments, variable, default), lambda n: by_value.get(n, default)
    )


def _reader(arguments: ClipArguments) -> Clip:
    clip, variable = arguments.clip(), arguments.take("variablename", default="conditional")
    arguments.take("filename", "show", "local")
    report = arguments.host.report
    if not (timelines := arguments.host.zones.reader(variable.lower(), report.line).used_on):
        report.note(f"no step takes its frames from {variable}")
    elif timelines != {clip.timeline}:
        report.note(
            "a trim lies between it and the calls that use it, so their ranges may be wrong"
        )
    return clip


def _conditional(arguments: ClipArguments) -> Clip:
    measured = arguments.clip()
    fixed = arguments.clip("source1")
    picture = arguments.clip("source2")
    # In doubt, neither zone's filtering may reach every frame.
    arguments.fallback = min(fixed, picture, key=lambda clip: clip.serial)
    arguments.take("show", "local")
    words = (
        arguments.take("expression", "expression1"),
        arguments.take("operator"),
        arguments.take("expression2"),
    )
    text = " ".join(word for word in words if word is not None).strip()
    parts = [
        re.fullmatch(
            r"current_frame == (\d{1,9})|(\d{1,9}) <= current_frame <= (\d{1,9})", p.strip()
        )
        for p in text.split("||")
    ]
    if all(parts):
        frames = calls.parse_frames(",".join(p[1] or f"{p[2]}-{p[3]}" for p in parts if p))
        return combining.on_frames(arguments, picture, fixed, frames)
    if test := _TEST.fullmatch(text.lower()):
        passes, limit = _COMPARISONS[test[2] or "="], parse_value(test[3] or "true")
        if test[1] == "current_frame" and 0 < (n := int(limit)) < MAX_FRAME:
            zones: list[Zone] = [(0, n - 1, n - 1), (n, n, n), (n + 1, MAX_FRAME, n + 1)]
        else:
            zones = _zones_of(arguments, test[1], measured)
        return _choose(arguments, zones, lambda value: fixed if passes(value, limit) else picture)
    found = re.fullmatch(r"(.*) ([<>]) ([0-9.]+) \* \d+", text)
    statistic = next(
        (name for name, own in MEASUREMENTS.items() if found and own == found[1]), None
    )
    if not (found and statistic and isinstance(measured.filter, ExtractPlane)):
        raise NotUnderstoodError(
            "its condition is neither a list of frames nor one that Linemend writes"
        )
    when = Condition(statistic, float(found[3]), found[2] == "<", measured.filter.plane)
    return combining.apply_conditionally(
        picture, fixed, {MEASURED: measured.links[PICTURE]}, when=when
    )


def _field_order_call(order: str) -> Call:
    return props_call(lambda _: {"_fieldbased": FIELD_BASED[order]})


def _trim(arguments: ClipArguments) -> Clip:
    clip, first = arguments.clip(), max(arguments.take("first_frame", default=0), 0)
    last, end, length = map(arguments.take, ("last_frame", "end", "length"))
    arguments.take("pad")
    if last:
        # A negative last frame is a length.
        end, length = (last, None) if last > 0 else (None, -last)
    stop = end + 1 if end is not None else length and first + length
    return combining.trim(clip, first, stop, arguments)


def _merge_call(luma: bool, chroma: bool, default: float) -> Call:
    def read(arguments: ClipArguments) -> Clip:
        picture, other = arguments.clip(), arguments.clip("clip2")
        weight = arguments.take("weight", default=default)
        return picture.apply(Merge((weight * luma, weight * chroma)), clipb=other)

    return Call("clip clip2 weight", read, clips=2)


def _layout_call(name: str) -> Call:
    def read(arguments: ClipArguments) -> Clip:
        if (clip := arguments.clip()).format.name == name:
            arguments.take("interlaced", "matrix")
            return clip
        if name == "gray":
            return clip.apply(ExtractPlane())
        raise NotUnderstoodError("no step changes the subsampling")

    return Call("clip", read)


def _stack_call(is_vertical: bool) -> Call:
    return Call("*clips", lambda a: combining.stack(a.clips("clips"), is_vertical), clips=2)


_ORDERS = {"assumeframebased": "progressive", "assumetff": "tff", "assumebff": "bff"}
_CONDITIONAL = Call("clip source1 source2 expression operator expression2 show", _conditional, 3)
_RANGES = Call("clip fixed filename mappings", calls.replace_frames, clips=2)
CALLS = {
    **filter_calls("avs"),
    **line_fixes.AVS,
    **dict.fromkeys(
        ("fillborders", "fillborder"), Call("clip left top right bottom mode y u v", _fill)
    ),
    "fillmargins": Call("clip left top right bottom y u v", _fill),
    "rektcurve": Call("clip adj low high", _curve),
    "rektlevels": Call("clip adj", _curve),
    "fullrangegain": Call("clip adj", _full_range_gain),
    "fixline": Call("clip x y w h expr", _fix_line),
    "expr": Call("*values", _expr),
    "combineplanes": Call("*values", _combine),
    "merge": _merge_call(luma=True, chroma=True, default=0.5),
    "mergeluma": _merge_call(luma=True, chroma=False, default=1),
    "mergechroma": _merge_call(luma=False, chroma=True, default=1),
    "paste": calls.PASTE,
    "stackvertical": _stack_call(is_vertical=True),
    "stackhorizontal": _stack_call(is_vertical=False),
    "trim": Call("clip first_frame last_frame pad", _trim),
    **dict.fromkeys(("alignedsplice", "unalignedsplice"), Call("*clips", combining.splice, 2)),
    **dict.fromkeys(("replaceframessimple", "rfs"), _RANGES),
    **dict.fromkeys(("conditionalfilter", "gconditionalfilter"), _CONDITIONAL),
    "conditionalselect": Call("clip expression *sources", _select),
    "conditionalreader": Call("clip filename variablename show", _reader),
    "splicepatches": calls.PATCHES,
    "prefetch": calls.unchanged_call(),
    "assumefps": calls.RATE,
    "width": Call("clip", lambda a: a.clip().format.width),
    "height": Call("clip", lambda a: a.clip().format.height),
    "framecount": Call("clip", lambda a: a.clip() and Unknown("FrameCount")),
    "propset": props_call(lambda a: {a.take("key").lower(): a.take("value")}, "clip key value"),
    **{name: _field_order_call(order) for name, order in _ORDERS.items()},
    **{f"convertto{name}": _layout_call(format) for name, format in _LAYOUTS.items()},
}
