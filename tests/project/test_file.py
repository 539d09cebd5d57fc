from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given

from linemend.errors import UserError
from linemend.project.file import dumps, load, loads, save
from linemend.project.frame_set import FrameSet
from linemend.project.model import Outlier, Project, Step
from linemend_filters.blur.box_blur import BoxBlur
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.condition import Condition
from linemend_filters.core.sides import Margins
from linemend_filters.dct.amdct import Amdct
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.clean_bars import CleanBars
from linemend_filters.geometry.crop import Crop
from linemend_filters.geometry.resize import Resize
from linemend_filters.masks.edges import Sobel
from tests.support.projects import projects

HERE = Path(__file__).parent
HEAD = 'format = 1\nsource = "a.mkv"\n'


def test_regions_and_resizes_open_whole():
    """The file is frozen too."""
    assert load(HERE / "zones.linemend").steps == (
        Step(Bbmod(top=2), frames=FrameSet(((10, 20),)), region=Margins(240, 242, 2, 4)),
        Step(CleanBars(240, 241, 1, 3)),
        Step(Resize(1280, 536, "bicubic", 0.25, 1, 1919.5, 803, 0.25, 0.75, 4, "top_left")),
    )


def test_masks_limits_and_conditions_open_whole():
    """The file is frozen too."""
    edges, blur, expr = load(HERE / "masks.linemend").steps
    assert edges == Step(
        Sobel(scale=2), name="edges", preset="Mine", sliders=(("scale", "Mask gain"),)
    )
    assert (blur.inputs, blur.mask, blur.limit.thr, blur.when) == (
        ("source",),
        "edges",
        3,
        Condition(),
    )
    assert (expr.inputs, expr.filter.expr) == (("source", "edges"), ("x y -", "", ""))
    assert (expr.limit.thr, expr.limit.elast) == (2, 3)
    assert (expr.when, expr.of) == (Condition("average", 0.2, True, 1), "edges")


def test_format_1_opens_whole():
    """The file is frozen: every later release must read it as this."""
    assert load(HERE / "format_1.linemend") == Project(
        HERE / "films/映画 #1.mkv",
        (
            Step(Crop(2, 4, 138, 140)),
            Step(
                Rektlvls((803, -2), (27, -10.5), (0,), (3,), False),
                frames=FrameSet(((0, 1199), (1500, 1500))),
            ),
            Step(Bbmod(1, 2, 3, 4, (20, 3, 3), 500, (0, 1), True, True), name="picture"),
            Step(BoxBlur(2, 3, 4, 5, (0,)), name="soft"),
            Step(ReferenceFixer(top=(2, 1, 1), radius=9), inputs=("picture", "soft")),
            Step(ContinuityFixer(left=2, radius=(5, 0, 0)), enabled=False),
            Step(FillBorders(0, 0, 1, 0, "mirror", (1, 2), True), inputs=("source",)),
            Step(AddBorders(top=138, color=(16, 128, 128))),
            Step(
                Amdct(2, 16, 4, 10, 12, 5, 7, 200, 6, 60, 9, 3, 4, 2, 5, (9,) * 64, (0, 2), False)
            ),
        ),
        pins=(7, 1776),
        matrix="bt601",
        range="full",
        field_order="tff",
        outliers=(Outlier(1776, "blockiest", 400, 90),),
    )


@given(project=projects(HERE / 'it\'s \\ a "film".mkv'))
def test_what_is_saved_loads_equal(project):
    assert loads(dumps(project, HERE), HERE) == project


def test_a_project_moves_together_with_its_source(tmp_path):
    (tmp_path / "old").mkdir()
    save(Project(tmp_path / "old/a.mkv"), tmp_path / "old/a.linemend")
    (tmp_path / "old").rename(tmp_path / "new")
    assert load(tmp_path / "new/a.linemend").source == tmp_path / "new/a.mkv"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows_editors(tmp_path, encoding):
    (tmp_path / "a.linemend").write_bytes(HEAD.replace("\n", "\r\n").encode(encoding))
    assert load(tmp_path / "a.linemend") == Project(tmp_path / "a.mkv")


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ('filter = "rektlvl"', "step 2: unknown filter 'rektlvl' (the nearest is 'rektlvls')"),
        ("top = 2", "step 2: the key 'filter'"),
        ('filter = "bbmod"\ntresh = 2', "step 2 (bbmod): unknown key 'tresh'"),
        ('filter = "bbmod"\ntop = "2"', "step 2 (bbmod): top must be a whole number"),
        ('filter = "bbmod"\nframes = "9-3"', "step 2 (bbmod): frames: the range 9-3"),
        ('filter = "bbmod"\nenabled = "no"', "step 2 (bbmod): enabled must be"),
        ('filter = "bbmod"\ninput = "later"', "step 2 (bbmod): input is 'later'"),
        ('filter = "bbmod"\nname = "source"', "step 2 (bbmod): the name 'source' is taken"),
        ('filter = "reference_fixer"', "step 2 (reference_fixer): ref must be the name"),
        ("filter = ", "not valid TOML"),
    ],
)
def test_a_wrong_file_names_the_step_and_key(tmp_path, step, message):
    (tmp_path / "a.linemend").write_text(f'{HEAD}[[steps]]\nfilter = "crop"\n[[steps]]\n{step}\n')
    with pytest.raises(UserError) as caught:
        load(tmp_path / "a.linemend")
    assert message in str(caught.value)


def test_a_newer_format_is_refused_before_its_keys_are_judged():
    with pytest.raises(UserError, match="format 2, from a newer Linemend"):
        loads('format = 2\nsources = ["a.mkv"]', HERE)


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    path, project = tmp_path / "a.linemend", Project(tmp_path / "a.mkv")
    save(project, path)

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(UserError, match="no space left"):
        save(replace(project, pins=(1,)), path)
    assert (load(path), list(tmp_path.iterdir())) == (project, [path])


def test_frame_sets_merge_and_include_both_ends():
    frames = FrameSet.parse(" 9, 3 - 5,4-6, 7,")
    assert str(frames) == "3-7, 9"
    assert [n for n in range(12) if n in frames] == [3, 4, 5, 6, 7, 9]
