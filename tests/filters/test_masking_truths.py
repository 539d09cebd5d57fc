"""The masking filters that no package has, against plain numpy and pictures of known content."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linemend_filters.compute.native.routine import Routine
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.spec import FilterError
from linemend_filters.expr.expr import Expr
from linemend_filters.expr.language import MAX_TOKENS
from linemend_filters.geometry.descale import Descale
from linemend_filters.geometry.resample import KERNELS
from linemend_filters.geometry.resize import Resize
from linemend_filters.masks.edges import Sobel
from linemend_filters.masks.retinex_edgemask import RetinexEdgemask
from linemend_filters.masks.tcanny import Tcanny
from linemend_filters.merging.limit_filter import LimitFilter
from linemend_filters.restore.deband import Deband
from tests.support.pictures import alike_frames, distance, make_frame, run
from tests.support.vapoursynth_clips import planes_of, to_clip

GREY = Format(256, 128, 16, 0, 0, 1)


def grey(levels):
    """From the 8-bit scale."""
    return Frame((np.rint(levels * 256).astype(np.uint16),), GREY).freeze()


def levels_of(filter, frame):
    return run(filter, frame).planes[0] / 256


@given(
    inputs=alike_frames(3),
    thr=st.sampled_from([0.5, 3, 20]),
    elast=st.sampled_from([1.5, 2, 5]),
    brighten=st.sampled_from([0.25, 8]),
)
def test_limit_filter_fades_from_thr_to_thr_times_elast(inputs, thr, elast, brighten):
    flt, src, ref = (frame.planes[0].astype(float) for frame in inputs)
    low = np.where(flt > ref, brighten, thr) * inputs[0].format.peak / 255
    share = np.clip((low * elast - np.abs(flt - ref)) / (low * elast - low), 0, 1)
    ours = run(LimitFilter(thr, elast, brighten), *inputs).planes[0]
    assert np.abs(ours - (src + (flt - src) * share)).max() <= 1


def test_a_mask_varies_the_limit():
    src, mask = grey(np.full((128, 256), 100)), grey(np.tile(np.arange(256), (128, 1)))
    limit = LimitFilter(8, 1, thr2=0, mthr1=50, mthr2=150)
    kept = run(limit, grey(np.full((128, 256), 104)), src, src, mask).planes[0][0] == 104 * 256
    assert np.flatnonzero(kept).tolist() == list(range(101))


@pytest.mark.parametrize("sigma", [0.8, 1.5, 3])
def test_tcannys_gradient_is_that_of_a_gaussian_blur(sigma):
    frame, radius = make_frame(GREY, 1, "footage"), int(3 * sigma + 0.5)
    weights = np.exp(-(np.arange(-radius, radius + 1) ** 2) / (2 * sigma**2))
    blurred = np.pad(frame.planes[0].astype(float), radius, "reflect")
    for axis in (0, 1):
        blurred = np.apply_along_axis(np.convolve, axis, blurred, weights / weights.sum(), "valid")
    padded = np.pad(blurred, 1, "reflect")
    across, down = padded[1:-1, 2:] - padded[1:-1, :-2], padded[2:, 1:-1] - padded[:-2, 1:-1]
    ours = run(Tcanny(sigma, mode=1, op=0), frame).planes[0]
    assert np.abs(ours - np.hypot(across, down)).max() <= 1


def test_tcanny_draws_a_discs_outline_closed_and_thin_and_ignores_noise():
    y, x = np.mgrid[:128, :256]
    radius, noise = np.hypot(x - 128, y - 64), np.random.default_rng(0).normal(0, 2, (128, 256))
    lines = levels_of(Tcanny(t_l=4), grey(80 + 80 * np.clip(40.5 - radius, 0, 1) + noise)) > 0
    angles = np.degrees(np.arctan2(y - 64, x - 128)[lines]) // 3
    assert np.abs(radius[lines] - 40).max() <= 1
    assert len(set(angles % 120)) == 120 and lines.sum() < 1.4 * 2 * np.pi * 40


def test_retinex_edgemask_finds_in_the_dark_what_sobel_misses():
    levels = np.tile(np.repeat([20.0, 24, 200, 204], 64), (128, 1))
    mask, plain = (levels_of(filter, grey(levels))[64] for filter in (RetinexEdgemask(), Sobel()))
    dark, bright, flat = mask[62:66].max(), mask[190:194].max(), mask[20:40].max()
    assert plain[62:66].max() == plain[190:194].max() < dark / 4
    assert dark > bright + 5 > flat + 50


@pytest.mark.parametrize("kernel", KERNELS[1:])
def test_descale_finds_the_picture_before_the_upscale(kernel):
    native = grey(make_frame(GREY, 2, "footage").planes[0] / 512 + 64)
    upscaled = run(Resize(384, 192, kernel), native)
    assert distance(run(Descale(256, 128, kernel), upscaled), native) <= 3


def steps_left(levels, ramp):
    return np.sqrt(np.mean((levels - ramp)[32:-32].mean(0)[32:-32] ** 2))


@pytest.mark.parametrize("mode", [2, 3])
def test_deband_smooths_a_ramp_as_well_as_vszip_and_keeps_an_edge(vs, mode):
    ramp = np.tile(np.linspace(60, 68, 256), (128, 1))
    ramp[:, 128:] += 60
    banded = grey(np.rint(ramp))
    ours = levels_of(Deband(grainy=0, sample_mode=mode), banded)
    clip = vs.core.vszip.Deband(to_clip(vs, banded), thr=256 / 257, grain=0, sample_mode=mode)
    theirs = planes_of(clip)[0] / 256
    assert steps_left(ours, ramp) < min(
        1.2 * steps_left(theirs, ramp), steps_left(np.rint(ramp), ramp) / 2
    )
    assert np.abs(ours - np.rint(ramp)).max() < 1


def test_a_new_constant_needs_no_compile(monkeypatch):
    frame, made = make_frame(GREY), []
    run(Expr("x 3 / 7 + 2 pow sqrt"), frame)
    monkeypatch.setattr(Routine, "__init__", lambda *given, **named: made.append(given))
    assert run(Expr("x 4 / 9 + 2 pow sqrt"), frame).planes[0][0, 0] == round(
        frame.planes[0][0, 0] / 4 + 9
    )
    assert not made


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("x 2 plus", "token 3, 'plus' at character 5, is no number, input or operator"),
        ("x +", "token 2, '+' at character 3, needs 2 values"),
        ("x 1 2 +", "token 1, 'x' at character 1, is never used"),
        ("__import__('os')", "token 1"),
        ("x" + " abs" * MAX_TOKENS, "the limit is 1000 tokens"),
    ],
    ids=range(5),
)
def test_an_error_points_at_its_token(text, told):
    with pytest.raises(FilterError) as caught:
        Expr(text)
    assert told in str(caught.value)
