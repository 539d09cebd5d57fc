import json
from pathlib import Path

import pytest

from linemend.cli import main
from linemend.project import file
from tests.support.dirt import clean_frames, with_gain
from tests.support.videos import write_y4m

RESIZED = 'format = 1\nsource = "a.y4m"\n[[steps]]\nfilter = "resize"\nwidth = 320\n'


@pytest.fixture(autouse=True)
def video(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = clean_frames()
    write_y4m(tmp_path / "clean.y4m", frames[:40])
    for planes in frames[30:61] + frames[100:]:
        with_gain(planes[0][0], 0.8)
    write_y4m(tmp_path / "a.y4m", frames)


def test_it_writes_the_project_its_evidence_and_dirtdtcts_lists(tmp_path, capsys):
    assert main(["solve", "a.y4m", "-o", "p.linemend", "--full", "--json"]) == 0
    found, project = json.loads(capsys.readouterr().out), file.load(Path("p.linemend"))
    ((levels,),) = (proposal["levels"] for proposal in found["proposals"])
    assert (
        found["proposals"][0]["step"]["frames"] == str(project.steps[0].frames) == "30-60, 100-124"
    )
    assert (
        abs(levels["after"][0] - levels["after"][1])
        < 1
        < 10
        < levels["before"][1] - levels["before"][0]
    )
    assert found["pins"] == list(project.pins) != []
    assert (tmp_path / "p-dirty-frames.txt").read_text().split() == list(
        map(str, [*range(30, 61), *range(100, 125)])
    )
    assert (tmp_path / "merged-p-dirty-frames.txt").read_text() == "30 60\n100 124\n"
    assert main(["solve", "p.linemend"]) == 0
    assert "nothing to fix" in capsys.readouterr().err


def test_a_clean_clip_gets_an_empty_project_and_is_told_so(capsys):
    assert main(["solve", "clean.y4m", "-o", "p.linemend"]) == 0
    assert file.load(Path("p.linemend")).steps == ()
    assert "nothing to fix" in capsys.readouterr().err


def test_fixes_go_before_a_resize_and_one_after_it_is_warned_of(tmp_path, capsys):
    (tmp_path / "p.linemend").write_text(RESIZED)
    assert main(["solve", "p.linemend", "-o", "q.linemend"]) == 0
    assert [step.filter.name for step in file.load(Path("q.linemend")).steps] == [
        "rektlvls",
        "resize",
    ]
    (tmp_path / "p.linemend").write_text(RESIZED + '[[steps]]\nfilter = "bbmod"\ntop = 1\n')
    assert main(["export", "p.linemend", "-o", "p.vpy"]) == 0
    assert "In step 2 (bbmod): It comes after step 1 (resize)" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ("[1, 2]", "region must give the lines to leave out"),
        ("{ x = 2 }", "region: unknown key 'x'"),
        ("{ top = -2 }", "each side must be a whole number"),
        ("{ top = 3 }", "region top must be a multiple of 2"),
        ("{ left = 400, right = 400 }", "leaves nothing of 640×272"),
    ],
)
def test_a_wrong_region_is_named(tmp_path, capsys, region, cause):
    text = f'format = 1\nsource = "a.y4m"\n[[steps]]\nfilter = "bbmod"\ntop = 1\nregion = {region}'
    (tmp_path / "p.linemend").write_text(text)
    assert main(["render", "p.linemend", "-o", "o.y4m"]) == 1
    assert cause in capsys.readouterr().err
