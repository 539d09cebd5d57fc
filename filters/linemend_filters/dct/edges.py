"""Steps at the edges of the 8×8 grid: removing them, and measuring them.

The filter is MPEG-4's default-mode deblocking (ISO/IEC 14496-2, annex F). It compares the
ripple across an edge with that just inside each block, and takes away the excess.
"""

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.compute.pool import bands, in_parallel
from linemend_filters.core.frame import Plane

_PLANES = [(writes(t, 2), types.int64) for t in SAMPLE_TYPES]
# A step of 38 levels counts towards the plugin's blockiness, and one of 40 does not.
_PROBE_STRENGTH = 15


@inlined
def _ripple(a: Scalar, b: Scalar, c: Scalar, d: Scalar) -> Scalar:
    return np.int32(2 * (np.int32(a) - np.int32(d)) + 5 * (np.int32(c) - np.int32(b)))


@inlined
def _correction(ripple: Scalar, inside: Scalar, near: Scalar, far: Scalar, limit: Scalar) -> Scalar:
    """Return the amount to move from the far pixel to the near one: at most half the step."""
    step, size = np.int32(np.int32(far) - np.int32(near)), np.int32(abs(ripple))
    excess = np.int32(np.int32(5 * max(np.int32(size - inside), np.int32(0)) + 32) >> 6)
    amount = min(excess, np.int32(np.int32(abs(step)) >> 1))
    amount = amount if (size < limit) & (np.int32(ripple ^ step) >= 0) else np.int32(0)
    return amount if step > 0 else np.int32(-amount)


@kernel(*_PLANES)
def _deblock_down(plane: Plane, limit: int) -> None:
    """Deblock the horizontal edges in place. A ripple of `limit` or more counts as detail."""
    moves = np.empty(plane.shape[1], np.int32)
    for y in range(8, len(plane) - 3, 8):
        a, b, c, near = plane[y - 4], plane[y - 3], plane[y - 2], plane[y - 1]
        far, f, g, h = plane[y], plane[y + 1], plane[y + 2], plane[y + 3]
        for x in range(moves.size):
            above, below = _ripple(a[x], b[x], c[x], near[x]), _ripple(far[x], f[x], g[x], h[x])
            inside = min(np.int32(abs(above)), np.int32(abs(below)))
            ripple = _ripple(c[x], near[x], far[x], f[x])
            moves[x] = _correction(ripple, inside, near[x], far[x], np.int32(limit))
        for x in range(moves.size):
            near[x] += moves[x]
            far[x] -= moves[x]


@inlined
def _move_across(p: Plane, x: int, limit: int) -> Scalar:
    """Return the correction for the vertical edge in the middle of the eight samples from `x`."""
    # The plugin looks at the right-hand block through this lopsided window.
    right = _ripple(p[x + 4], p[x + 7], p[x + 6], p[x + 7])
    left = _ripple(p[x], p[x + 1], p[x + 2], p[x + 3])
    inside = min(np.int32(abs(left)), np.int32(abs(right)))
    ripple = _ripple(p[x + 2], p[x + 3], p[x + 4], p[x + 5])
    return _correction(ripple, inside, p[x + 3], p[x + 4], np.int32(limit))


@kernel(*_PLANES)
def _deblock_across(plane: Plane, limit: int) -> None:
    """Deblock the vertical edges in place."""
    moves = np.empty(max(plane.shape[1] - 4, 0) // 8, np.int32)
    for y in range(len(plane)):
        p = plane[y, 4:]
        for edge in range(moves.size):
            moves[edge] = _move_across(p, 8 * edge, limit)
        for edge in range(moves.size):
            p[8 * edge + 3] += moves[edge]
            p[8 * edge + 4] -= moves[edge]


@kernel(*[(reads(t, 2), types.int64) for t in SAMPLE_TYPES])
def _total_move_across(plane: Plane, limit: int) -> int:
    total = 0
    for y in range(len(plane)):
        p, in_row = plane[y, 4:], np.int32(0)
        for edge in range(len(p) // 8):
            in_row = np.int32(in_row + np.int32(abs(_move_across(p, 8 * edge, limit))))
        total += int(in_row)
    return total


def measure_blockiness(plane: Plane, unit: int) -> float:
    """Return the mean change, in 8-bit levels, that deblocking the vertical edges would make."""
    whole, limit = np.ascontiguousarray(plane), 8 * _PROBE_STRENGTH * unit
    moves = in_parallel(
        lambda band: _total_move_across(whole[slice(*band)], limit), bands(len(whole))
    )
    return 2 * sum(moves) / (plane.size * unit)


def deblock(plane: Plane, strength: int, unit: int) -> Plane:
    out, limit = np.empty(plane.shape, plane.dtype), 8 * strength * unit

    def run(band: tuple[int, int]) -> None:
        # Bands meet in the middle of a block, where no edge's window is cut.
        top, bottom = (row if row in (0, len(plane)) else row // 8 * 8 + 4 for row in band)
        out[top:bottom] = plane[top:bottom]
        _deblock_down(out[top // 8 * 8 : bottom], limit)
        _deblock_across(out[top:bottom], limit)

    in_parallel(run, bands(len(plane)))
    return out
