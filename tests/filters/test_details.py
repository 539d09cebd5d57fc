"""Parameters whose effect no plugin can vouch for, and the tests' own measure."""

import zlib
from dataclasses import replace

import numpy as np
import pytest

from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.params import Number, PerPlane
from linemend_filters.geometry.clean_bars import CleanBars
from linemend_filters.masks.diff_mask import DiffMask
from linemend_filters.masks.tcanny import Tcanny
from linemend_filters.restore.deband import Deband
from linemend_filters.temporal.damage import BOTH_FIELDS, Damage, Patch
from linemend_filters.temporal.dropout_repair import DropoutRepair
from tests.support.pictures import distance, make_frame, run
from tests.support.videos import frame_bytes

FORMAT = Format(96, 64, 16)


def flat(level, format=FORMAT):
    shapes = map(format.shape, range(format.plane_count))
    return Frame(tuple(np.full(shape, level, format.dtype) for shape in shapes), format).freeze()


@pytest.mark.parametrize("plane", range(3))
def test_distance_fails_on_nan_in_any_plane(plane):
    frame = flat(0, replace(FORMAT, bits=32))
    with pytest.raises(AssertionError, match="NaN"):
        distance(frame, frame.with_planes({plane: frame.planes[plane] + np.nan}))


def test_debands_grain_is_uniform_and_64_is_one_level():
    planes = run(Deband(grainy=64, grainc=16), flat(32768)).planes
    for plane, amplitude in zip(planes, (256, 64, 64), strict=True):
        grain = plane - 32768.0
        assert 0.98 * amplitude <= np.abs(grain).max() <= amplitude
        assert grain.std() == pytest.approx(amplitude / np.sqrt(3), rel=0.05)


@pytest.mark.parametrize("dynamic", [False, True])
def test_debands_grain_moves_only_if_it_is_dynamic(dynamic):
    frames = (Deband(dynamic_grain=dynamic).apply_temporal(n, {n: flat(32768)}) for n in (0, 1))
    assert (distance(*frames) > 0) == dynamic


def test_deband_keeps_luma_and_chroma_to_their_own_tv_ranges():
    planes = run(Deband(keep_tv_range=True), flat(65000)).planes
    assert [plane.max() >> 8 for plane in planes] == [235, 240, 240]


def test_debands_pixels_are_pinned():
    """Saved projects and exported scripts depend on its random numbers."""
    ramps = (np.indices(FORMAT.shape(plane)).sum(0) // 9 * 256 + 20000 for plane in range(3))
    frame = Frame(tuple(ramp.astype(np.uint16) for ramp in ramps), FORMAT).freeze()
    assert zlib.crc32(frame_bytes(run(Deband(seed=7), frame))) == 638874504


def test_a_plane_that_is_handed_over_is_not_copied():
    frame = flat(30000)
    luma = frame.editable(0)
    assert Rektlvls(0, 10).apply((frame.with_planes({0: luma}),)).planes[0] is luma


def test_the_last_entry_of_a_list_serves_the_remaining_planes():
    assert PerPlane(Number(0, 9)).parse([1, 2]) == (1, 2, 2)


def test_clean_bars_rounds_chroma_lines_down():
    luma, chroma, _ = run(CleanBars(top=3), flat(50000)).planes
    assert [(plane[:, 0] != 50000).sum() for plane in (luma, chroma)] == [3, 1]


def test_widen_mends_more_columns_at_each_end():
    frames = {n: make_frame(FORMAT, n) for n in range(3)}
    repair = DropoutRepair(widen=5, damage=Damage([Patch(1, BOTH_FIELDS, 30, 33, 40, 59)]))
    changed = repair.apply_temporal(1, frames).planes[0] != frames[1].planes[0]
    assert np.flatnonzero(changed.any(0)).tolist() == list(range(35, 65))


def test_a_canny_line_starts_at_t_h_and_goes_on_down_to_t_l():
    luma = np.full((64, 96), 50, np.uint8)
    luma[:, 48:] += np.linspace(60, 10, 64).astype(np.uint8)[:, None]
    frame = Frame((luma,), Format(96, 64, 8, 0, 0, 1)).freeze()

    def rows_on_the_edge(t_h, t_l):
        return run(Tcanny(0, t_h=t_h, t_l=t_l), frame).planes[0][:, 46:50].any(1).sum()

    assert rows_on_the_edge(70, 5) == 64
    assert 0 < rows_on_the_edge(70, 60) < 40
    assert rows_on_the_edge(200, 5) == 0


@pytest.mark.parametrize(("change", "mask"), [(4 * 256, 0), (4 * 256 + 1, 65535)])
def test_diff_masks_threshold_is_on_the_8_bit_scale(change, mask):
    assert distance(run(DiffMask(thr=4), flat(9000), flat(9000 + change)), flat(mask)) == 0
