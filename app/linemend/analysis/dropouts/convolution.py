"""The layers of the two networks, on arrays of (item, row, column, channel) in float32."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import kernel, reads, types, writes
from linemend_filters.compute.simd import LANES, fma, load, maximum, store
from linemend_filters.core.frame import Plane

_FLOATS, _INTS = reads(types.float32, 1), reads(types.int64, 1)
# Outputs that are summed at once: as many as AVX2 has registers for.
_GROUP = 6


@kernel(
    (
        *(_FLOATS, _INTS, _INTS, reads(types.float32, 3), _FLOATS),
        *(types.float32, writes(types.float32, 2)),
    )
)
def _convolve(
    x: Plane, starts: Plane, taps: Plane, weights: Plane, bias: Plane, floor: float, out: Plane
) -> None:
    """Set row i of `out` to `bias` plus the weighted sum of `x[starts[i] + taps]`, or `floor`."""
    channels = out.shape[1]
    for i in range(0, len(starts), _GROUP):
        x0, x1, x2 = x[starts[i] :], x[starts[i + 1] :], x[starts[i + 2] :]
        x3, x4, x5 = x[starts[i + 3] :], x[starts[i + 4] :], x[starts[i + 5] :]
        for group in range(len(weights)):
            s0 = s1 = s2 = s3 = s4 = s5 = load(bias, group * LANES)
            for k in range(len(taps)):
                w, tap = load(weights, (group * len(taps) + k) * LANES), np.uint64(taps[k])
                s0, s1, s2 = fma(w, x0[tap], s0), fma(w, x1[tap], s1), fma(w, x2[tap], s2)
                s3, s4, s5 = fma(w, x3[tap], s3), fma(w, x4[tap], s4), fma(w, x5[tap], s5)
            at = i * channels + group * LANES
            store(out, at, maximum(s0, floor))
            store(out, at + channels, maximum(s1, floor))
            store(out, at + 2 * channels, maximum(s2, floor))
            store(out, at + 3 * channels, maximum(s3, floor))
            store(out, at + 4 * channels, maximum(s4, floor))
            store(out, at + 5 * channels, maximum(s5, floor))


class LayerShape(NamedTuple):
    """A layer's geometry, which training shares. Pairs are (rows, columns)."""

    inputs: int
    outputs: int
    size: tuple[int, int] = (1, 1)
    stride: tuple[int, int] = (1, 1)
    # Between its rows.
    dilation: int = 1
    # With zeros, so that the size stays.
    is_padded: bool = False
    has_relu: bool = True

    @property
    def padding(self) -> tuple[int, int]:
        rows, columns = self.size if self.is_padded else (1, 1)
        return rows // 2 * self.dilation, columns // 2


@lru_cache(maxsize=256)
def _indexes(
    shape: LayerShape, count: int, height: int, width: int
) -> tuple[Plane, Plane, int, int]:
    """Return where each output's window starts, its taps, and the output's rows and columns."""
    places = np.arange(count * height * width).reshape(count, height, width) * shape.inputs
    span = (shape.size[0] - 1) * shape.dilation + 1
    starts = places[:, : height - span + 1 : shape.stride[0]]
    starts = starts[..., : width - shape.size[1] + 1 : shape.stride[1]]
    taps = places[0, : span : shape.dilation, : shape.size[1], None] + np.arange(shape.inputs)
    padded = np.pad(starts.ravel(), (0, -starts.size % _GROUP))
    return padded, taps.ravel(), starts.shape[1], starts.shape[2]


class ConvLayer:
    """A 2-D convolution with its activation. `weights` is (output, input, row, column)."""

    def __init__(self, shape: LayerShape, weights: Plane, bias: Plane) -> None:
        spare = -shape.outputs % LANES
        by_tap = np.pad(
            weights.transpose(2, 3, 1, 0).reshape(-1, shape.outputs), ((0, 0), (0, spare))
        )
        grouped = by_tap.reshape(len(by_tap), -1, LANES).transpose(1, 0, 2)
        self._shape, self._weights = shape, np.ascontiguousarray(grouped, np.float32)
        self._bias = np.pad(bias, (0, spare)).astype(np.float32)

    def __call__(self, x: Plane) -> Plane:
        shape = self._shape
        count, height, width, channels = x.shape
        if channels != shape.inputs:
            raise ValueError(f"a layer of {shape.inputs} inputs was given {channels}")
        if shape.is_padded:
            rows, columns = shape.padding
            padded = np.zeros((count, height + 2 * rows, width + 2 * columns, channels), np.float32)
            padded[:, rows : rows + height, columns : columns + width] = x
            x = padded
        starts, taps, height, width = _indexes(shape, *x.shape[:3])
        out = np.empty((len(starts), len(self._bias)), np.float32)
        flat, floor = np.ascontiguousarray(x, np.float32).ravel(), 0 if shape.has_relu else -np.inf
        _convolve(flat, starts, taps, self._weights, self._bias, floor, out)
        return out[: count * height * width, : shape.outputs].reshape(count, height, width, -1)
