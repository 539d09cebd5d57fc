from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linemend.media.colour import MATRICES, Colour
from linemend.view.display import DisplayOptions, to_pixels
from linemend.view.layout import lay_out
from linemend.view.pane import Rect
from linemend.view.sampling import gather
from linemend.view.settings import ZOOMS, Camera, ViewSettings
from linemend.view.tiles import PlacedFrame, difference_tile, picture_tile
from linemend_filters.core.frame import Format, Frame
from tests.support.pictures import make_frame
from tests.support.vapoursynth_clips import planes_of, to_clip

BT709 = Colour("bt709", False, False, primaries=1)


def channels(pixels):
    return np.stack([pixels >> 16, pixels >> 8, pixels]).astype(int) & 255


def whole(format, area=None, mode="frame"):
    size = format.width, format.height
    (pane,) = lay_out(mode, Camera(), False, Rect(0, 0, *(area or size)), size, 1)
    return pane


def shown(frame, colour=BT709, **view):
    return channels(
        picture_tile(whole(frame.format), PlacedFrame(frame), colour, ViewSettings(**view))
    )


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize("full_range", [False, True])
@pytest.mark.parametrize("bits", [8, 10, 16])
def test_colours_are_vapoursynths(vs, matrix, full_range, bits):
    frame = make_frame(Format(64, 48, bits, 0, 0, full_range=full_range))
    theirs = to_clip(vs, frame).resize.Point(
        format=vs.RGBS, matrix_in=MATRICES[matrix].codes[0], range_in=int(full_range)
    )
    expected = np.clip(planes_of(theirs), 0, 1) * 255
    assert np.abs(shown(frame, replace(BT709, matrix=matrix)) - expected).max() < 0.501


def test_limited_and_full_range_greys():
    levels = np.arange(256, dtype=np.uint8)[None]
    limited, full = (Frame((levels,), Format(256, 1, 8, 0, 0, 1, full)) for full in (False, True))
    assert (shown(full) == levels).all()
    assert (shown(limited) == np.clip(np.rint((levels - 16.0) * 255 / 219), 0, 255)).all()


@pytest.mark.parametrize(("transfer", "white"), [(16, 0.58), (18, 0.75)])
def test_hdr_is_rolled_off_and_never_clipped(transfer, white):
    signal = np.array([0, white / 2, white, (1 + white) / 2, 1])
    samples = np.full((3, 1, 5), 512, np.uint16)
    samples[0] = 64 + 876 * signal
    look = DisplayOptions(Colour("bt2020", False, False, 9, 9, transfer), 10, False)
    red, green, blue = channels(to_pixels(samples, look))[:, 0]
    assert np.ptp([red, green, blue], axis=0).max() <= 1
    assert (green[0], (np.diff(green) > 0).all()) == (0, True)
    assert 215 < green[2] < 235


def test_interlaced_chroma_stays_in_its_field():
    luma, chroma = np.full((8, 4), 128, np.uint8), np.repeat([[10], [20], [30], [40]], 2, 1)
    frame = Frame((luma, *[chroma.astype(np.uint8)] * 2), Format(4, 8, field_order="tff"))
    assert shown(frame, plane=1)[0, :, 0].tolist() == [10, 20, 10, 20, 30, 40, 30, 40]
    assert PlacedFrame(frame).values(0, 1) == (128, 20, 20)
    progressive = Frame(frame.planes, Format(4, 8))
    assert shown(progressive, plane=1)[0, :, 0].tolist() == [10, 10, 20, 20, 30, 30, 40, 40]


@pytest.mark.parametrize("mode", ["frame", "edges"])
def test_a_shrunk_difference_or_black_line_is_never_missed(mode):
    format = Format(101, 61, 8, 0, 0, 1)
    pane, flat = whole(format, (23, 23), mode), np.full((61, 101), 100, np.uint8)
    for x in range(101):
        luma = flat.copy()
        luma[x % 61, x] = 90
        before, after = PlacedFrame(Frame((flat,), format)), PlacedFrame(Frame((luma,), format))
        difference = channels(difference_tile(pane, before, after, ViewSettings(gain=2)))[0]
        assert sorted(difference[difference != 128]) == [108]
        black = picture_tile(pane, after, BT709, ViewSettings("edges", black_threshold=95))
        assert (channels(black)[0] == 255).sum() == 1


def test_a_shrunk_picture_is_the_mean_of_four():
    frame = make_frame(Format(90, 60, 8, 0, 0, 1))
    pane, padded = (
        whole(frame.format, (45, 45)),
        np.pad(frame.planes[0], (0, 1), "edge").astype(int),
    )
    total = sum(padded[np.ix_(pane.rows + y, pane.columns + x)] for x in (0, 1) for y in (0, 1))
    ours = channels(picture_tile(pane, PlacedFrame(frame), BT709, ViewSettings(plane=0)))
    assert (ours == (total + 2) // 4).all()


@given(
    mode=st.sampled_from(["frame", "borders", "edges"]),
    camera=st.builds(Camera, st.sampled_from([0, *ZOOMS]), st.floats(0, 1), st.floats(0, 1)),
    split=st.booleans(),
    area=st.builds(Rect, st.just(7), st.just(31), st.integers(520, 3000), st.integers(260, 2000)),
    size=st.tuples(st.integers(1, 4096), st.integers(1, 2160)),
)
def test_panes_stay_inside_the_canvas_and_the_picture(mode, camera, split, area, size):
    for pane in lay_out(mode, camera, split, area, size, 1):
        x, y, width, height = pane.rect
        assert area.x <= x < x + width <= area.x + area.width
        assert area.y <= y < y + height <= area.y + area.height
        assert 0 <= pane.columns.min() <= pane.columns.max() < size[0]
        assert 0 <= pane.rows.min() <= pane.rows.max() < size[1]


def test_stored_view_settings_survive_nonsense():
    view = ViewSettings("edges", plane=1, frame_camera=Camera(4, 0.25, 1.0))
    assert ViewSettings.restored(view.stored()) == view
    nonsense = {"mode": 3, "boost": [1, 2, 3], "frame_camera": [5, 9, 9], "gain": 2, "other": 1}
    assert ViewSettings.restored(nonsense) == ViewSettings(gain=2)


@pytest.mark.parametrize("width", [0, 1, 3, 4, 7, 9])
def test_a_narrow_pane_equals_the_same_part_of_a_wide_one(width):
    plane = make_frame(Format(64, 48)).planes[0]
    columns, rows = np.arange(63, -1, -3, dtype=np.int32), np.array([47], np.int32)
    options, tiles = DisplayOptions(BT709, 8, False), []
    for count in (len(columns), width):
        samples = np.empty((3, 1, count), np.uint16)
        for offset, out in enumerate(samples):
            gather(plane, columns[:count], rows, offset, out)
        assert (samples[0, 0] == plane[47, columns[:count]]).all()
        tiles.append(to_pixels(samples, options))
    assert np.array_equal(tiles[0][:, :width], tiles[1])
