from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linemend_filters.core.frame import SUBSAMPLINGS, Area, Format, Frame
from linemend_filters.temporal.damage import BOTH_FIELDS, Damage, Patch, ScanMargins
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.seam_search import seams, search
from linemend_filters.temporal.spotless import Spotless
from linemend_filters.temporal.warp import overlap_window, warp_blocks
from tests.support.faults import scan_frames
from tests.support.pictures import distance, make_frame

FORMAT = Format(256, 128, shift_y=0, field_order="tff")
PATCH = Patch(2, 1, 61, 65, 60, 199)


def pan(speed=5, format=FORMAT):
    """Five frames of a sharp picture that moves sideways."""
    wide = make_frame(format.resized(format.width + 96, format.height), 3, "footage")
    return {
        n: Frame(
            tuple(
                plane[:, (4 + 2 * speed * n) >> format.shifts(index)[0] :][
                    :, : format.shape(index)[1]
                ]
                for index, plane in enumerate(wide.planes)
            ),
            format,
        ).freeze()
        for n in range(5)
    }


def struck(frames, *patches):
    frames = dict(frames)
    for patch in patches:
        planes = [plane.copy() for plane in frames[patch.frame].planes]
        for index, plane in enumerate(planes):
            x = bool(index)
            plane[patch.rows, patch.first_column >> x : patch.last_column + 1 >> x] = 240
        frames[patch.frame] = Frame(tuple(planes), FORMAT).freeze()
    return frames


def error(result, truth):
    """The worst plane's RMS in the patch."""
    pairs = enumerate(zip(result.planes, truth.planes, strict=True))
    return max(
        np.sqrt(np.mean((a - b.astype(float))[PATCH.rows, 60 >> bool(i) : 200 >> bool(i)] ** 2))
        for i, (a, b) in pairs
    )


def repaired(frames, *patches):
    return DropoutRepair(damage=Damage(patches)).apply_temporal(2, frames)


def test_moving_detail_is_brought_back_from_the_neighbours():
    clean = pan()
    damaged = struck(clean, PATCH)
    alone = error(repaired({2: damaged[2]}, PATCH), clean[2])
    assert error(repaired(damaged, PATCH), clean[2]) < min(1, alone / 4)


def test_at_cuts_and_among_damaged_neighbours_it_is_no_worse_than_alone():
    clean, everywhere = pan(0), [PATCH._replace(frame=n) for n in range(5)]
    damaged = struck(clean, *everywhere)
    strangers = {n: make_frame(FORMAT, n, "noise") for n in range(5)} | {2: damaged[2]}
    alone = error(repaired({2: damaged[2]}, PATCH), clean[2])
    assert alone < error(damaged[2], clean[2]) / 8
    assert error(repaired(strangers, PATCH), clean[2]) < 1.1 * alone
    assert error(repaired(damaged, *everywhere), clean[2]) < 1.1 * alone


def test_damage_next_door_is_gone_around():
    clean, three = pan(0), [PATCH._replace(frame=n) for n in (1, 2, 3)]
    assert error(repaired(struck(clean, *three), *three), clean[2]) < 1


def test_a_whole_field_is_searched_and_only_its_dropout_changes():
    clean = pan()
    damaged = struck(clean, PATCH)
    result = repaired(damaged, Patch.whole(2, 1, FORMAT))
    assert set(np.nonzero(result.planes[0] != damaged[2].planes[0])[0]) == set(PATCH.rows)
    assert error(result, clean[2]) < 1


@st.composite
def clips(draw):
    format = Format(
        draw(st.integers(1, 150)),
        draw(st.integers(1, 70)),
        draw(st.sampled_from([8, 10, 16])),
        *draw(st.sampled_from(list(SUBSAMPLINGS))),
        plane_count=draw(st.sampled_from([1, 3, 3])),
        field_order=draw(st.sampled_from(["tff", "progressive"])),
    )
    numbers = range(draw(st.integers(0, 2)), draw(st.integers(3, 5)))
    return {
        n: make_frame(format, n, draw(st.sampled_from(["noise", "footage", "flat"])))
        for n in numbers
    }


@given(frames=clips(), data=st.data())
def test_every_other_pixel_stays_the_same(frames, data):
    format, numbers = frames[2].format, st.integers
    left, top = data.draw(numbers(0, format.width - 1)), data.draw(numbers(0, format.height - 1))
    area = Area(left, top, left + data.draw(numbers(1, 150)), top + data.draw(numbers(1, 30)))
    patch = Patch.covering(2, data.draw(numbers(0, BOTH_FIELDS)), area.inside(format))
    for index, (new, old) in enumerate(
        zip(repaired(frames, patch).planes, frames[2].planes, strict=True)
    ):
        (x, y), rows = format.shifts(index), np.array(patch.rows)
        rows = (rows >> y + 1) * 2 + rows % 2 if format.interlaced or not y else rows >> y
        allowed = np.zeros(old.shape, bool)
        allowed[np.ix_(rows[rows < len(old)], np.array(patch.columns) >> x)] = True
        assert np.array_equal(new[~allowed], old[~allowed])


@given(frames=clips(), blksize=st.sampled_from([8, 16, 32]))
def test_any_clip_can_be_scanned_and_a_still_one_passes_spotless(frames, blksize):
    format, measured = frames[2].format, {n: seams.measure(frame) for n, frame in frames.items()}
    found = Damage(
        hit.patch for hit in search.find_dropouts(2, measured, ScanMargins(0, 0, 0, 0).area(format))
    )
    assert found.within(format) == found
    if format.height > 1:
        found = scan_frames(list(frames.values()), ScanMargins(0, 0, 0, 0)).damage
        assert found.within(format) == found
    still = dict.fromkeys(frames, frames[2])
    assert distance(Spotless(2, blksize=blksize).apply_temporal(2, still), frames[2]) == 0


def test_spotless_follows_motion_and_heeds_its_settings():
    clean, spot = pan(), PATCH._replace(last_row=61)
    damaged = struck(clean, spot)
    before = error(damaged[2], clean[2])
    assert error(Spotless(blksize=16).apply_temporal(2, damaged), clean[2]) < before / 10
    assert error(Spotless(thsad=100).apply_temporal(2, damaged), clean[2]) > 0.9 * before
    twice = struck(clean, spot, spot._replace(frame=3))
    errors = [
        error(Spotless(radius, blksize=32).apply_temporal(2, twice), clean[2]) for radius in (1, 2)
    ]
    assert errors[1] < errors[0] / 4


def test_spotless_on_flagged_fields_leaves_the_other_field_and_other_frames():
    damaged = struck(pan(), PATCH, PATCH._replace(field=0, first_row=20, last_row=20))
    filter = Spotless(only_flagged=True, damage=Damage([PATCH]))
    changed = np.nonzero(filter.apply_temporal(2, damaged).planes[0] != damaged[2].planes[0])[0]
    assert (set(changed % 2), filter.changes(1)) == ({1}, False)


@given(x=st.integers(-80, 80), y=st.integers(-80, 80))
def test_blocks_are_read_by_cubic_interpolation(x, y):
    rows, columns = np.mgrid[:60, :60]
    vectors = np.tile([x / 8, y / 8], (3, 3, 1))
    out = warp_blocks(
        (rows * columns).astype(np.uint16),
        vectors,
        (20, 20),
        (4, 4),
        np.outer(overlap_window(4), overlap_window(4)),
    )
    assert out[4:12, 4:12] == pytest.approx(
        ((rows + y / 8) * (columns + x / 8))[24:32, 24:32], abs=0.01
    )


def test_seams_are_steps_within_a_field():
    frame = make_frame(replace(FORMAT, bits=10))
    luma, measured = (frame.planes[0] >> 2).astype(int), seams.measure(frame)
    assert np.array_equal(
        measured.steps[:-2], np.abs(luma[2:] - luma[:-2]).reshape(126, -1, 16).sum(2)
    )


def test_a_crop_moves_the_damage_and_an_odd_one_swaps_its_field():
    cropped = Damage([PATCH, Patch(3, 0, 0, 4, 0, 9)]).within(FORMAT.resized(100, 3), 70, 63)
    assert (cropped.at(2), cropped.at(3)) == ([Patch(2, 0, 0, 2, 0, 99)], [])
