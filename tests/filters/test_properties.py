"""What holds without VapourSynth: kernels against plain numpy, and each filter's promises."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linemend_filters.blur.box_blur import BoxBlur
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.registry import all_filters
from linemend_filters.core.spec import FilterError
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.crop import Crop
from tests.support import settings
from tests.support.pictures import distance, frames, make_frame, run

FORMAT = Format(64, 48)
FIXERS = [
    st.builds(lambda arguments, kind=kind: kind(**arguments), settings.BY_FILTER[kind.name])
    for kind in (Rektlvls, Bbmod, FillBorders, ContinuityFixer)
]


@given(frame=frames(), across=st.integers(0, 9), down=st.integers(0, 9))
def test_box_blur_is_a_mean_rounded_up(frame, across, down):
    expected = frame.planes[0].astype(int)
    for radius in (across, down):
        padded, taps = np.pad(expected, [(0, 0), (radius, radius)], "edge"), 2 * radius + 1
        sums = np.lib.stride_tricks.sliding_window_view(padded, taps, axis=1).sum(axis=2)
        expected = ((sums + taps - 1) // taps).T
    assert np.array_equal(run(BoxBlur(across, 1, down, 1), frame).planes[0], expected)


@given(frame=frames(), radius=st.integers(0, 12))
def test_continuity_fixer_is_a_least_squares_fit(frame, radius):
    line, target = frame.planes[0][:2].astype(float)
    expected = []
    for i, value in enumerate(line):
        window = slice(max(i - radius, 0), i + radius + 1) if radius else slice(None)
        x, y = line[window] - line[window].mean(), target[window]
        gain = x @ (y - y.mean()) / (x @ x + 0.001 / len(x))
        expected.append(y.mean() + gain * (value - line[window].mean()))
    ours = run(ContinuityFixer(top=1, radius=radius), frame).planes[0][0]
    assert np.abs(ours - np.clip(expected, 0, frame.format.peak)).max() <= 0.501


@given(frame=frames())
def test_fixborders_chooses_among_three_means(frame):
    near = frame.planes[0][1].astype(int)
    taps = np.stack([near[:-9], near[1:-8], near[2:-7]], axis=1)
    means = (taps @ [1, 3, 1] + 2) // 5, (taps @ [5, 3, 1] + 4) // 9, (taps @ [1, 3, 5] + 4) // 9
    assert (run(FillBorders(top=1), frame).planes[0][0, 1:-8] == means).any(axis=0).all()


@pytest.mark.parametrize(("mode", "padding"), [("repeat", "edge"), ("mirror", "symmetric")])
def test_fills_are_paddings_and_chroma_rounds_up(mode, padding):
    frame = make_frame(FORMAT)
    filled = run(FillBorders(3, 0, 1, 0, mode), frame)
    for ours, plane, left in zip(filled.planes, frame.planes, (3, 2, 2), strict=True):
        assert np.array_equal(ours, np.pad(plane[1:, left:], [(1, 0), (left, 0)], padding))


@pytest.mark.parametrize("bits", [8, 10, 16])
@pytest.mark.parametrize(
    "filter", [Bbmod(top=1), ContinuityFixer(top=1), Rektlvls(0, 25)], ids=lambda f: f.name
)
def test_a_darkened_row_is_mended(filter, bits):
    format = Format(256, 48, bits, 0, 0, 1)
    clean = np.tile(np.linspace(60, 180, 256), (48, 1))
    dirty = clean.copy()
    dirty[0] = (dirty[0] - 16) * 0.75 + 16
    frame = Frame((np.rint(dirty * format.scale).astype(format.dtype),), format).freeze()
    assert np.abs(run(filter, frame).planes[0] / format.scale - clean).max() <= 2


@given(frame=frames(), filter=st.one_of(FIXERS))
def test_fixers_leave_the_middle_and_their_input_alone(frame, filter):
    copies = [plane.copy() for plane in frame.planes]
    result = run(filter, frame)
    assert distance(frame, copies) == 0
    assert np.array_equal(result.planes[0][8:-8, 8:-8], copies[0][8:-8, 8:-8])
    owned = run(filter, Frame(tuple(copies), frame.format))
    assert distance(owned, result) == 0


def test_untouched_planes_are_shared():
    frame = make_frame(FORMAT)
    assert run(Rektlvls(0, 10), frame).planes[1] is frame.planes[1]


@given(frame=frames(), sides=settings.CROP)
def test_crop_undoes_add_borders(frame, sides):
    assert distance(run(Crop(**sides), run(AddBorders(**sides), frame)), frame) == 0


def test_a_forbidden_crop_offers_the_crop_and_fill():
    with pytest.raises(FilterError, match=r"crop: top=5 .* 4:2:0") as caught:
        Crop(left=2, top=5).check((FORMAT,))
    assert caught.value.remedy.filters == (Crop(left=2, top=4), FillBorders(top=1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Rektlvls((0, 1), (5,)), "rektlvls: rownum and rowval must be equally long"),
        (lambda: Rektlvls(48, 5), "rektlvls: rownum 48 is outside"),
        (lambda: Rektlvls(0, 101), "rektlvls: rowval must be a number from -100 to 100"),
        (lambda: Rektlvls(0, float("nan")), "rektlvls: rowval must be"),
        (lambda: Bbmod(top=30), "bbmod: top=30 is too many"),
        (lambda: FillBorders(top=True), "fill_borders: top must be a whole number"),
        (lambda: FillBorders(mode="wrap"), "fill_borders: mode must be 'repeat'"),
        (lambda: FillBorders(top=24, bottom=24), "fill_borders: top=24 leaves too little"),
        (lambda: ContinuityFixer(top=30), "continuity_fixer: top=30 is too many for the U plane"),
        (lambda: Crop(left=64), "crop: left=64 leaves nothing"),
        (lambda: AddBorders(top=1), "add_borders: top must be a multiple of 2"),
    ],
)
def test_errors_begin_with_the_filter_and_name_the_parameter(make, message):
    with pytest.raises(FilterError) as caught:
        make().check((FORMAT,))
    assert str(caught.value).startswith(message)


def test_a_reference_of_another_size_is_refused():
    with pytest.raises(FilterError, match="ref is 32×48"):
        ReferenceFixer(top=1).check((FORMAT, FORMAT.resized(32, 48)))


@given(data=st.data(), width=st.integers(1, 24), height=st.integers(1, 24))
def test_a_setting_that_passes_its_check_runs_on_any_size(data, width, height):
    name = data.draw(st.sampled_from(sorted(settings.BY_FILTER)))
    filter = all_filters()[name](**data.draw(settings.BY_FILTER[name]))
    inputs = [make_frame(Format(width, height))] * len(filter.required_inputs())
    try:
        format = filter.check(tuple(frame.format for frame in inputs))
    except FilterError as error:
        assert str(error).startswith(f"{name}: ")
        return
    assert [p.shape for p in run(filter, *inputs).planes] == [format.shape(p) for p in range(3)]
