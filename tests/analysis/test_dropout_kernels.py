"""The detector's fast paths against plain code."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from linemend.analysis.dropouts import features, motion, networks, pictures
from linemend.analysis.dropouts.convolution import ConvLayer
from linemend_filters.core.frame import Frame
from tests.support.tape import plain_tape

LAYERS = networks.LINE_LAYERS | networks.MARK_LAYERS


@pytest.mark.parametrize("shape", LAYERS.values(), ids=LAYERS)
def test_each_layer_is_a_convolution(shape):
    rng = np.random.default_rng(0)
    weights = rng.normal(0, 0.1, (shape.outputs, shape.inputs, *shape.size))
    bias, x = rng.normal(size=shape.outputs), rng.normal(size=(2, 11, 7, shape.inputs))
    rows, columns = shape.padding
    padded = np.pad(x, ((0, 0), (rows, rows), (columns, columns), (0, 0)))
    span = (shape.size[0] - 1) * shape.dilation + 1, shape.size[1]
    windows = sliding_window_view(padded, span, (1, 2))[..., :: shape.dilation, :]
    windows = windows[:, :: shape.stride[0], :: shape.stride[1]]
    expected = np.einsum("nyxcji,ocji->nyxo", windows, weights) + bias
    expected = expected.clip(0) if shape.has_relu else expected
    np.testing.assert_allclose(ConvLayer(shape, weights, bias)(x), expected, atol=1e-4)


def test_the_weights_are_small():
    assert 0 < sum(file.stat().st_size for file in networks.WEIGHTS.iterdir()) < 1 << 20


def panning(across, down):
    still = plain_tape("progressive")[0]
    moved = (np.roll(still.planes[0], (down * n, across * n), (0, 1)) for n in range(9))
    return {n: pictures.split_fields(still.with_planes({0: luma})) for n, luma in enumerate(moved)}


def test_a_pan_is_followed_to_every_reference_and_leaves_no_residual():
    frames = panning(9, -3)
    compensated = motion.compensate(frames[4][0], pictures.choose_references(4, 0, frames))
    found = np.median(compensated.vectors, (1, 2)).tolist()
    assert found == [[9 * by, -6 * by] for by in (-1, 1, -2, 2, -4, 4)]
    assert np.median(features.measure(compensated).features[..., features.RESIDUAL]) == 0


def test_the_residual_is_the_sum_of_absolute_differences():
    frames = dict(enumerate(map(pictures.split_fields, plain_tape("tff")[:9])))
    picture = frames[4][1]
    measured = features.measure(
        motion.compensate(picture, pictures.choose_references(4, 1, frames))
    )
    prediction = measured.prediction[:, pictures.PAD_X :][:, : picture.width].astype(int)
    sums = np.abs(picture.visible - prediction).reshape(picture.height, -1, pictures.CELL).sum(2)
    assert np.array_equal(measured.features[..., features.RESIDUAL], np.sqrt(8 * sums).astype(int))


def test_fields_come_in_order_of_time_with_their_own_chroma():
    frame = plain_tape("tff")[0]
    first, second = pictures.split_fields(
        Frame(frame.planes, replace(frame.format, field_order="bff"))
    )
    assert (first.field, second.field) == (1, 0)
    assert np.array_equal(first.visible, frame.planes[0][1::2])
    chroma = first.chroma[pictures.PAD_Y :, pictures.PAD_X :][: first.height, : first.width]
    assert np.array_equal(chroma[:, 1::2], frame.planes[2][1::2].repeat(2, 0))
