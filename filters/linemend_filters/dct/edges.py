"""Steps at the edges of the 8×8 grid: removing them, and measuring them.

The filter is MPEG-4's default-mode deblocking (ISO/IEC 14496-2, annex F). It compares the
ripple across an edge with that just inside each block, and takes away the excess.
"""

import numpy as np

from linemend_filters.compute.native.lanes import I32, Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.compute.native.rows import transpose
from linemend_filters.compute.pool import in_bands
from linemend_filters.core.frame import Plane

# A step of 38 levels counts towards the plugin's blockiness, and one of 40 does not.
_PROBE_STRENGTH = 15


def _ripple(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    return (a - d) * 2 + (c - b) * 5


def _correction(*operands: Lanes, is_across: bool) -> Lanes:
    """Return how far to move the two middle samples of eight together: at most half their step.

    The last operand is a limit: a ripple of that much or more counts as detail.
    """
    a, b, c, near, far, f, g, h, limit = (operand.to(I32) for operand in operands)
    # The plugin looks at the right-hand block through a lopsided window.
    inside = abs(_ripple(a, b, c, near)).min(abs(_ripple(far, h if is_across else f, g, h)))
    ripple, step = _ripple(c, near, far, f), far - near
    amount = (((abs(ripple) - inside).max(0) * 5 + 32) >> 6).min(abs(step) >> 1)
    return ((abs(ripple) < limit) & ((ripple ^ step) >= 0)).select(amount, 0)


def _move_towards(own: Lanes, other: Lanes, amount: Lanes) -> Lanes:
    return (other > own).select(own + amount, own - amount)


def _lines_at_edges(plane: Plane) -> list[Plane]:
    """Return the eight rows around each horizontal edge that has them all."""
    return [plane[4 + line :: 8][: max(len(plane) - 4, 0) // 8] for line in range(8)]


def _corrections(lines: list[Plane], strength: int, bits: int, is_across: bool) -> Plane:
    if not len(lines[0]):
        return lines[0]
    limit = 8 * strength << bits - 8
    return per_pixel(_correction, *lines, limit, bits=bits, is_across=is_across)


def _deblock_rows(plane: Plane, strength: int, bits: int, is_across: bool) -> None:
    """Deblock the horizontal edges in place. `is_across` says that the plane is transposed."""
    lines = _lines_at_edges(plane)
    if len(amounts := _corrections(lines, strength, bits, is_across)):
        near, far = lines[3:5]
        near[:], far[:] = (
            per_pixel(_move_towards, *pair, amounts, bits=bits)
            for pair in ((near, far), (far, near))
        )


def measure_blockiness(plane: Plane, bits: int) -> float:
    """Return the mean change, in 8-bit levels, that deblocking the vertical edges would make."""
    lines = _lines_at_edges(transpose(plane))
    total = int(_corrections(lines, _PROBE_STRENGTH, bits, is_across=True).sum(dtype=np.int64))
    return 2 * total / (plane.size << bits - 8)


def deblock(plane: Plane, strength: int, bits: int) -> Plane:
    out = np.empty(plane.shape, plane.dtype)

    def run(*band: int) -> None:
        # Bands meet in the middle of a block, where no edge's window is cut.
        top, bottom = (row if row in (0, len(plane)) else row // 8 * 8 + 4 for row in band)
        out[top:bottom] = plane[top:bottom]
        _deblock_rows(out[top // 8 * 8 : bottom], strength, bits, is_across=False)
        columns = transpose(out[top:bottom])
        _deblock_rows(columns, strength, bits, is_across=True)
        out[top:bottom] = transpose(columns)

    in_bands(run, plane.shape)
    return out
