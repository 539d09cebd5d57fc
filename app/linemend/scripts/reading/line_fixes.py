"""FixRowBrightness and its relatives, read as rektlvls."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from linemend.project.model import PICTURE
from linemend.scripts.reading.arguments import Call, ClipArguments
from linemend.scripts.reading.values import Clip
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.params import AXES, Axis

_BLACK, _WHITE, _PEAK = 16, 235, 255
_LEVELS = {"input_low": _BLACK, "input_high": _WHITE, "output_low": _BLACK, "output_high": _WHITE}
# Measured on havsfunc: the protection fades in along a quarter of a sine, over this many levels.
_FADE = 16
_MAX_LINES_IN_STEP = 64
_Reader = Callable[[ClipArguments, Axis], Clip]


def add_line(picture: Clip, axis: Axis, number: int, value: float, **settings: Any) -> Clip:
    """Fix one line, within the step before if that gives the same pixels."""
    fix, earlier = Rektlvls(**settings), picture.filter
    # A step does its rows before its columns, and the order counts where they cross.
    if (
        isinstance(earlier, Rektlvls)
        and picture.is_plain
        and (earlier.prot_val, earlier.full_range) == (fix.prot_val, fix.full_range)
        and not (axis == "row" and earlier.colnum)
        and len(earlier.rownum + earlier.colnum) < _MAX_LINES_IN_STEP
    ):
        picture, fix = picture.links[PICTURE].in_place_of(picture), earlier
    if axis == "row":
        return picture.apply(
            replace(fix, rownum=(*fix.rownum, number), rowval=(*fix.rowval, value))
        )
    return picture.apply(replace(fix, colnum=(*fix.colnum, number), colval=(*fix.colval, value)))


def _adjustment(gain: float) -> float:
    """Return rektlvls' value for a gain above black."""
    return round(min(100 - 100 / gain, 99) if gain > 1 else 100 * max(gain, 0) - 100, 3)


@lru_cache(maxsize=1024)
def _distance(fix: Rektlvls, levels: tuple[float, ...], limit: float | None, clips: bool) -> int:
    """Return how far a fix of row 0 is from a levels curve, at most, within the limited range."""
    low, high, new_low, new_high = levels
    luma = np.arange(_BLACK, _WHITE + 1)
    share = (luma - low) / (high - low)
    wanted = (share.clip(0, 1) if clips else share) * (new_high - new_low) + new_low
    if limit is not None:
        wanted = luma + (wanted - luma) * np.sin(np.pi / 2 * ((limit - luma) / _FADE).clip(0, 1))
    ramp = Frame((luma[None].astype(np.uint8),), Format(len(luma), 1, 8, 0, 0, 1))
    ours = fix.apply((ramp,)).planes[0][0]
    return int(np.ceil(np.abs(ours.clip(_BLACK, _WHITE) - wanted.clip(_BLACK, _WHITE)).max())) + 1


def _fix_levels(
    arguments: ClipArguments, axis: Axis, limit: float | None = None, clips: bool = False
) -> Clip:
    picture, number = arguments.clip(), arguments.take("line", axis)
    levels = tuple(float(arguments.take(name, default=usual)) for name, usual in _LEVELS.items())
    low, high, new_low, new_high = levels
    if high <= low:
        raise NotUnderstoodError("input_high must be above input_low")
    # The gain above black that agrees with the curve halfway up its input's range.
    middle = max((low + high) / 2 - _BLACK, 1)
    value = _adjustment(((new_low + new_high) / 2 - _BLACK) / middle)
    protection: Any = False if limit is None else (_BLACK, limit)
    size = _distance(Rektlvls((0,), (value,), prot_val=protection), levels, limit, clips)
    # Rounded up, so that a script's many calls share a few caveats.
    stated = next((bound for bound in (3, 6, 12, 24) if size <= bound), size)
    arguments.caveats.append(
        f"a line's levels are read as rektlvls, which is within {stated} levels of them "
        f"between {_BLACK} and {_WHITE}"
        + (", and clips the line to those" if limit is None else "")
    )
    return add_line(picture, axis, number, value, prot_val=protection)


def _read_plain_vpy(arguments: ClipArguments, axis: Axis) -> Clip:
    clips = arguments.library("awsmfunc", "havsfunc") == "awsmfunc"
    return _fix_levels(arguments, axis, clips=clips)


def _read_protect(arguments: ClipArguments, axis: Axis) -> Clip:
    if "output_low" in arguments.left:
        return _fix_levels(arguments, axis, _PEAK - arguments.take("protect_value", default=20))
    # Some copies of Protect2 have this name.
    for old, new in zip(_LEVELS, ("adj_val", "prot_val"), strict=False):
        arguments.left.setdefault(new, arguments.take(old))
    return _read_protect2(arguments, axis)


def _read_protect2(arguments: ClipArguments, axis: Axis) -> Clip:
    picture, number = arguments.clip(), arguments.take("line", axis)
    value = _adjustment(100 / (100 - arguments.take("adj_val")))
    limit = _PEAK - arguments.take("prot_val", default=16)
    arguments.caveats.append(
        f"{arguments.function} is read as rektlvls, with prot_val counted down from {_PEAK} as in "
        "havsfunc; the step leaves black alone, and fades in over the 10 levels above it"
    )
    return add_line(picture, axis, number, value, prot_val=(_BLACK, limit))


def _read_protect2_vpy(arguments: ClipArguments, axis: Axis) -> Clip:
    if arguments.library("awsmfunc", "havsfunc", "sgvsfunc") != "awsmfunc":
        return _read_protect2(arguments, axis)
    picture, number = arguments.clip(), arguments.take("line", axis)
    value, protection = arguments.take("adj_val", default=0), arguments.take("prot_val", default=20)
    if number == 0:
        raise NotUnderstoodError(f"awsmfunc ignores {axis} 0 here; rektlvls with a list fixes it")
    return add_line(picture, axis, number, value, prot_val=protection)


def _read_protect3(arguments: ClipArguments, axis: Axis) -> Clip:
    picture, numbers = arguments.clip(), arguments.take("line", axis)
    numbers = numbers if isinstance(numbers, list) else [numbers]
    taken = map(arguments.take, ("adj_val", "prot_val", "upper", "prot_val2"))
    columns = [each if isinstance(each, list) else [each] * len(numbers) for each in taken]
    arguments.caveats.append(
        f"FixRBr and FixCBr are read as rektlvls, which is within 2 levels of them between "
        f"{_BLACK + 1} and {_WHITE}"
    )
    for number, value, limit, is_upper, lower in zip(numbers, *columns, strict=True):
        arguments.host.report.count_call()
        if limit is None:
            protection: Any = False
        elif lower is not None:
            protection = lower, limit
        else:
            protection = (limit, _PEAK) if is_upper is False else _PEAK - limit
        picture = add_line(picture, axis, number, value, prot_val=protection)
    return picture


def _both_axes(name: str, order: str, read: _Reader) -> dict[str, Call]:
    def call(axis: Axis) -> Call:
        return Call(f"clip line {order}", lambda arguments: read(arguments, axis))

    return {name.format(axis): call(axis) for axis in AXES}


_PLAIN, _PROTECT = "fix{}brightness", "fix{}brightnessprotect"
_SHARED = _both_axes(_PROTECT, f"{' '.join(_LEVELS)} protect_value", _read_protect)
VPY = {
    **_SHARED,
    **_both_axes(_PLAIN, " ".join(_LEVELS), _read_plain_vpy),
    **_both_axes(f"{_PROTECT}2", "adj_val prot_val", _read_protect2_vpy),
}
AVS = {
    **_SHARED,
    **_both_axes(_PLAIN, " ".join(_LEVELS), _fix_levels),
    **_both_axes(f"{_PROTECT}2", "adj_val prot_val", _read_protect2),
    **_both_axes("fix{:.1}br", "adj_val prot_val upper prot_val2", _read_protect3),
}
