"""Motion compensation with overlapping blocks, at fractions of a pixel."""

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Plane

_FLOAT = types.float32
_PAIR = types.UniTuple(types.int64, 2)


@inlined
def _cubic_weights(t: Scalar) -> tuple[Scalar, Scalar, Scalar, Scalar]:
    """Return the Catmull-Rom weights for the samples at -1, 0, 1 and 2."""
    return (
        np.float32(t * (-0.5 + t * (1 - 0.5 * t))),
        np.float32(1 + t * t * (1.5 * t - 2.5)),
        np.float32(t * (0.5 + t * (2 - 1.5 * t))),
        np.float32(t * t * (0.5 * t - 0.5)),
    )


@kernel(
    *[
        (
            reads(t, 2, "A"),
            reads(_FLOAT, 3),
            reads(types.boolean, 2),
            _PAIR,
            _PAIR,
            reads(_FLOAT, 2),
            writes(_FLOAT, 2),
        )
        for t in SAMPLE_TYPES
    ]
)
def _add_blocks(
    plane: Plane,
    vectors: Plane,
    used: Plane,
    corner: tuple[int, int],
    pitch: tuple[int, int],
    window: Plane,
    out: Plane,
) -> None:
    height, width = window.shape
    line, across = np.empty(width + 3, np.float32), np.empty((height + 3, width), np.float32)
    for row, column in np.ndindex(used.shape):
        if not used[row, column]:
            continue
        left, top = column * pitch[0], row * pitch[1]
        x, y = vectors[row, column]
        x0, y0 = int(np.floor(x)), int(np.floor(y))
        a, b, c, d = _cubic_weights(x - x0)
        start = corner[0] + left + x0 - 1
        for j in range(height + 3):
            source = plane[min(max(corner[1] + top + y0 - 1 + j, 0), len(plane) - 1)]
            for i in range(width + 3):
                line[i] = source[np.uint32(min(max(start + i, 0), source.size - 1))]
            for i in range(width):
                across[j, i] = a * line[i] + b * line[i + 1] + c * line[i + 2] + d * line[i + 3]
        a, b, c, d = _cubic_weights(y - y0)
        for j in range(height):
            target = out[top + j, left:]
            for i in range(width):
                value = a * across[j, i] + b * across[j + 1, i] + c * across[j + 2, i]
                target[i] += window[j, i] * (value + d * across[j + 3, i])


def overlap_window(pitch: int) -> Plane:
    """Return weights for a block of twice this size, which add up to 1 with its neighbours'."""
    return np.asarray(np.sin(np.pi * (np.arange(2 * pitch) + 0.5) / (2 * pitch)) ** 2, np.float32)


def warp_blocks(
    plane: Plane,
    vectors: Plane,
    corner: tuple[int, int],
    pitch: tuple[int, int],
    window: Plane,
    used: Plane | None = None,
) -> Plane:
    """Sum a grid of windowed blocks, each read from where its (x, y) vector points.

    The grid's first block has its top left pixel at `corner`, and so has the result. Beyond the
    plane, its edge is repeated.
    """
    rows, columns = vectors.shape[:2]
    shape = (rows - 1) * pitch[1] + window.shape[0], (columns - 1) * pitch[0] + window.shape[1]
    out = np.zeros(shape, np.float32)
    used = np.ones((rows, columns), bool) if used is None else used
    _add_blocks(plane, np.ascontiguousarray(vectors, np.float32), used, corner, pitch, window, out)
    return out
