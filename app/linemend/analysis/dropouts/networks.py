"""The two networks: one marks damaged cells, and the other judges candidates for short marks.

Each is a table of layers and a function that connects them. Training runs the same two on
PyTorch's tensors, so they use only what those share with numpy's arrays, and `Operations`.
"""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linemend.analysis.dropouts.candidates import (
    CONTEXT_COUNT,
    PATCH_COLUMNS,
    PATCH_LAYERS,
    PATCH_ROWS,
    CandidatePatches,
)
from linemend.analysis.dropouts.convolution import ConvLayer, LayerShape
from linemend.analysis.dropouts.features import FEATURE_COUNT
from linemend_filters.compute.jit import kernel, reads, types, writes
from linemend_filters.core.frame import Plane
from linemend_resources import FOLDER

WEIGHTS = FOLDER / "weights"
# What the line network tells apart, in the order of its outputs after the first.
LINE_KINDS = ("streak", "burst", "repeated", "chroma", "displaced", "band")
_ROW_DILATIONS = (1, 2, 4, 8)

LINE_LAYERS = {
    "cell": LayerShape(FEATURE_COUNT, 32),
    "column": LayerShape(32, 16, (3, 1), is_padded=True),
    "near": LayerShape(16, 16, (3, 3), is_padded=True),
    "row": LayerShape(32, 32),
    **{f"rows_{d}": LayerShape(32, 32, (3, 1), dilation=d, is_padded=True) for d in _ROW_DILATIONS},
    "from_row": LayerShape(32, 16, has_relu=False),
    "far": LayerShape(16, 16, (3, 1), dilation=2, is_padded=True),
    "last": LayerShape(16, 16, (3, 3), is_padded=True),
    "cell_out": LayerShape(16, 1 + len(LINE_KINDS), has_relu=False),
}
MARK_LAYERS = {
    "first": LayerShape(PATCH_LAYERS + 1, 16, (3, 4), (1, 2)),
    "second": LayerShape(16, 32, (3, 3), (2, 2)),
    "third": LayerShape(32, 32, (3, 3), (1, 2)),
    "whole": LayerShape(32, 96, (4, 5)),
    "joined": LayerShape(96 + CONTEXT_COUNT, 64),
    "mark_out": LayerShape(64, 1, has_relu=False),
    "box_out": LayerShape(96, PATCH_ROWS + PATCH_COLUMNS, has_relu=False),
}
# A difference from -255 to 255, with the large ones compressed.
_COMPRESSED = np.arcsinh(np.arange(-255, 256) / 12).astype(np.float32) / 1.5

Layers = Mapping[str, Callable[[Any], Any]]


class Operations(NamedTuple):
    """What numpy and PyTorch spell differently."""

    # Along the channels.
    concatenate: Callable[[list[Any]], Any]
    # The mean and then the maximum of each channel along each row.
    pool_rows: Callable[[Any], Any]


def line_network(layers: Layers, operations: Operations, features: Any) -> Any:
    """Return, for each cell, the log odds that it is damaged and then a logit for each kind."""
    cells = layers["column"](layers["cell"](features * (1 / 32) - 1.5))
    cells = cells + layers["near"](cells)
    rows = layers["row"](operations.pool_rows(cells))
    for dilation in _ROW_DILATIONS:
        rows = rows + layers[f"rows_{dilation}"](rows)
    cells = cells + layers["from_row"](rows)
    cells = cells + layers["far"](cells)
    return layers["cell_out"](layers["last"](cells))


def mark_network(layers: Layers, operations: Operations, inputs: Any, context: Any) -> Any:
    """Return each candidate's log odds of being damage, then of each row and column being in it."""
    whole = layers["whole"](layers["third"](layers["second"](layers["first"](inputs))))
    joined = layers["joined"](operations.concatenate([whole, context[:, None, None]]))
    return operations.concatenate([layers["mark_out"](joined), layers["box_out"](whole)])[:, 0, 0]


@kernel((reads(types.uint8, 3), reads(types.float32, 1), writes(types.float32, 3)))
def _normalise(pixels: Plane, compressed: Plane, out: Plane) -> None:
    size = pixels.shape[2]
    for index in range(len(pixels)):
        total = 0
        for at in range(size):
            total += pixels[index, 0, at]
        mean = total // size
        for at in range(size):
            own = np.int64(pixels[index, 0, at])
            out[index, at, 0] = compressed[np.uint64(255 + own - mean)]
            for layer in range(1, PATCH_LAYERS):
                out[index, at, layer] = compressed[np.uint64(255 + own - pixels[index, layer, at])]
            out[index, at, PATCH_LAYERS] = np.float32(own - 128) * np.float32(1 / 128)


def mark_inputs(pixels: Plane) -> Plane:
    """Turn patches into the mark network's input: mostly the picture minus each reference."""
    out = np.empty((len(pixels), PATCH_ROWS * PATCH_COLUMNS, PATCH_LAYERS + 1), np.float32)
    _normalise(pixels.reshape(len(pixels), PATCH_LAYERS, out.shape[1]), _COMPRESSED, out)
    return out.reshape(len(pixels), PATCH_ROWS, PATCH_COLUMNS, PATCH_LAYERS + 1)


@kernel((reads(types.float32, 3), writes(types.float32, 2)))
def _pool(cells: Plane, out: Plane) -> None:
    count, channels = cells.shape[1:]
    for y in range(len(cells)):
        mean, high = out[y, :channels], out[y, channels:]
        for x in range(count):
            for channel in range(channels):
                mean[channel] += cells[y, x, channel] * np.float32(1 / count)
                high[channel] = max(high[channel], cells[y, x, channel])


def _pool_rows(cells: Plane) -> Plane:
    """Return each row's mean and maximum. Cells are never negative, so the maximum starts at 0."""
    out = np.zeros((cells.shape[1], 2 * cells.shape[3]), np.float32)
    _pool(cells[0], out)
    return out[None, :, None]


_NUMPY = Operations(lambda parts: np.concatenate(parts, -1), _pool_rows)


class Networks:
    """Both networks with their weights. Any number of threads may use them."""

    def __init__(self, weights: Mapping[str, Plane]) -> None:
        self._layers = {
            name: ConvLayer(shape, weights[f"{name}.weight"], weights[f"{name}.bias"])
            for name, shape in (LINE_LAYERS | MARK_LAYERS).items()
        }

    def classify_cells(self, features: Plane) -> Plane:
        """Run the line network on one picture."""
        logits: Plane = line_network(self._layers, _NUMPY, features[None].astype(np.float32))[0]
        return logits

    def classify_marks(self, patches: CandidatePatches) -> Plane:
        """Run the mark network on one or more patches."""
        inputs = mark_inputs(patches.pixels)
        logits: Plane = mark_network(self._layers, _NUMPY, inputs, patches.context)
        return logits


@cache
def load_networks(folder: Path = WEIGHTS) -> Networks:
    with np.load(folder / "lines.npz") as lines, np.load(folder / "marks.npz") as marks:
        return Networks({**lines, **marks})
