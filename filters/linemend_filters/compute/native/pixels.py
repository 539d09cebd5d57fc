"""Runs a function of a pixel and its neighbours over whole planes.

The function is called only to be compiled. Planes reach it as `Pixel`s and numbers as float
`Lanes`, so a new number needs no new code; its keywords are fixed in the code.
"""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from linemend_filters.compute.native.lanes import Lanes, Type, sample_type
from linemend_filters.compute.native.routine import INDEX, CompiledRoutine, PlaneArgument, Routine
from linemend_filters.compute.once import computed_once
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.frame import Plane

_LANES = 32
# The eight neighbours as (x, y), in reading order.
NEIGHBOUR_OFFSETS = tuple((x, y) for y in (-1, 0, 1) for x in (-1, 0, 1) if x or y)


class Pixel(Lanes):
    def __init__(self, at: Callable[[int, int], Lanes]) -> None:
        own = at(0, 0)
        super().__init__(own.builder, own.value, own.type)
        self.at = at

    def neighbours(self) -> list[Lanes]:
        return [self.at(x, y) for x, y in NEIGHBOUR_OFFSETS]

    def line(self, reach: int, is_across: bool) -> list[Lanes]:
        """Return itself and `reach` samples on each side, in its row or in its column."""
        return [self.at(*((at, 0) if is_across else (0, at))) for at in range(-reach, reach + 1)]


def _mirror_row(routine: Routine, y: Any, height: Any, repeats_edge: bool) -> Any:
    builder = routine.builder
    above = builder.sub(INDEX(-repeats_edge), y)
    below = builder.sub(routine.plus(builder.add(height, height), repeats_edge - 2), y)
    return builder.select(builder.icmp_signed("<", y, INDEX(0)), above, routine.minimum(y, below))


@computed_once(maxsize=256)
def _compile(
    function: Callable[..., Lanes],
    types: tuple[Type | None, ...],
    bits: int,
    radius: int,
    repeats_edge: bool,
    fixed: tuple[tuple[str, Hashable], ...],
) -> CompiledRoutine:
    routine = Routine()
    operands = [
        routine.float_argument(_LANES) if type is None else PlaneArgument(routine, type)
        for type in types
    ]
    out = PlaneArgument(routine, sample_type(bits))
    width, height, top, bottom = (routine.int_argument() for _ in range(4))
    with routine.loop(top, bottom) as y:
        lines = {
            dy: _mirror_row(routine, routine.plus(y, dy), height, repeats_edge)
            for dy in range(-radius, radius + 1)
        }
        planes = [operand for operand in operands if isinstance(operand, PlaneArgument)]
        rows = {(plane, dy): plane.row(line) for plane in planes for dy, line in lines.items()}
        target = out.row(y)

        def emit_vector(x: Any, side: int) -> None:
            def at(plane: PlaneArgument, dx: int, dy: int) -> Lanes:
                if dx * side <= 0:
                    return plane.load(rows[plane, dy], routine.plus(x, dx), _LANES)
                order = np.pad(
                    np.arange(_LANES), radius, "symmetric" if repeats_edge else "reflect"
                )
                edge = plane.load(rows[plane, dy], x, _LANES)
                return edge.shuffle(order[radius + dx :][:_LANES].tolist())

            given = [
                Pixel(partial(at, one)) if isinstance(one, PlaneArgument) else one
                for one in operands
            ]
            out.store(target, x, function(*given, **dict(fixed)).as_samples(bits))

        if radius:
            emit_vector(INDEX(0), -1)
            emit_vector(routine.plus(width, -_LANES), 1)
        with routine.loop(
            INDEX(_LANES if radius else 0), routine.plus(width, -radius), _LANES
        ) as x:
            emit_vector(x, 0)
    return routine.compile()


def contiguous_rows(plane: Plane) -> Plane:
    return plane if plane.strides[1] == plane.itemsize else np.ascontiguousarray(plane)


def per_pixel(
    function: Callable[..., Lanes],
    *operands: Plane | float,
    bits: int,
    radius: int = 0,
    repeats_edge: bool = True,
    **fixed: Hashable,
) -> Plane:
    """Apply `function` to every pixel, and return a new plane of this depth.

    The planes are mirrored at their edges for `radius` samples (up to 16), with or without
    repeating the outermost.
    """
    planes = [contiguous_rows(one) for one in operands if isinstance(one, np.ndarray)]
    numbers = [one for one in operands if not isinstance(one, np.ndarray)]
    types = tuple(one.dtype if isinstance(one, np.ndarray) else None for one in operands)
    run = _compile(function, types, bits, radius, repeats_edge, tuple(fixed.items()))
    (height, width), margin = planes[0].shape, 0
    if any(plane.shape != (height, width) for plane in planes):
        raise ValueError("the planes differ in size")
    if width < _LANES + 2 * radius or height <= radius:
        widths = (margin := radius, radius), (radius, radius + _LANES)
        planes = [np.pad(p, widths, "symmetric" if repeats_edge else "reflect") for p in planes]
        planes = [np.ascontiguousarray(plane) for plane in planes]
    out = np.empty(planes[0].shape, sample_type(bits))
    in_bands(lambda *rows: run([*planes, out], [*out.shape[::-1], *rows], numbers), out.shape)
    return out[margin : margin + height, margin : margin + width]
