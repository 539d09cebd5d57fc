import numpy as np
import pytest

from linemend.cli import main
from linemend.project.file import load
from tests.support.videos import straight_decode, write_y4m

PROJECT = """format = 1
source = "a.y4m"
pins = [1]
[[steps]]
filter = "crop"
[[steps]]
filter = "box_blur"
name = "soft"
frames = "0"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = [[np.full((32, 48), n, np.uint8)] for n in range(20)]
    write_y4m(tmp_path / "a.y4m", frames, "It Cmono")
    (tmp_path / "a.linemend").write_text(PROJECT)
    for name, text in {"rfs": "[3 5] 9", "pair": "3 5", "open": "[(18, None)]"}.items():
        (tmp_path / f"{name}.txt").write_text(text)
    return tmp_path


@pytest.fixture
def frames(capsys):
    def run(words, status=0):
        assert main(["frames", *words.split()]) == status
        return capsys.readouterr()[status]

    return run


def test_converting(frames, folder):
    assert frames("rfs.txt") == "3-5, 9\n"
    assert frames("pair.txt --from FrameSel --to python") == "[(3, 5)]\n"
    assert frames("open.txt --length 30 --to rfs") == "[18 29]\n"
    frames("rfs.txt -o a.bookmarks")
    assert (folder / "a.bookmarks").read_text() == "3, 4, 5, 9"


def test_into_and_out_of_a_project(frames, folder):
    frames("a.linemend --import open.txt --step soft --add -o a.linemend")
    frames("a.linemend --import rfs.txt --pins -o a.linemend")
    assert frames("a.linemend --step 2") == "0, 18-19\n"
    assert load(folder / "a.linemend").pins == (3, 4, 5, 9)
    assert frames("a.linemend --pins --to rfs") == "[3 5] 9\n"


def test_dropouts_go_to_their_field(frames, folder):
    (folder / "hits.csv").write_text("frame_number,field,error\n12,bottom,3\n14,top,2\n")
    frames("a.y4m --import rfs.txt --dropouts --field even -o b.linemend")
    frames("b.linemend --import hits.csv --dropouts -o b.linemend")
    assert frames("b.linemend --dropouts --field even") == "3-5, 9, 14\n"
    assert frames("b.linemend --dropouts --field odd") == "12\n"
    assert load(folder / "b.linemend").steps[0].filter.name == "dropout_repair"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("pair.txt", "line 1 is '3 5', which may be a range or two frames; add --from framesel"),
        ("open.txt", "add --length"),
        ("rfs.txt -o rfs.txt", "is an input"),
        ("rfs.txt -o a.linemend", "use --import"),
        ("rfs.txt --pins", "only with a project"),
        ("a.linemend", "--step, --pins or --dropouts"),
        ("a.linemend --pins -o a.y4m", "is an input"),
        ("a.linemend --step 1", "applies to all frames"),
        ("a.linemend --step 3", "the project has 1 (crop), 2 (soft)"),
        ("a.linemend --dropouts", "no dropout"),
        ("a.linemend --pins --import rfs.txt", "needs -o"),
        ("a.linemend --step 1 --import rfs.txt -o a.linemend", "changes the size"),
        ("a.linemend --dropouts --import rfs.txt -o a.linemend", "add --field"),
    ],
)
def test_mistakes_change_nothing(frames, folder, words, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert cause in frames(words, status=1)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_render_takes_a_list(folder):
    assert main(["render", "a.y4m", "--frames", "rfs.txt", "-o", "b.y4m"]) == 0
    assert [frame[0] for frame in straight_decode(folder / "b.y4m")] == [3, 4, 5, 9]


@pytest.mark.parametrize("header", ["", "frame\n"])
def test_whole_numbers_may_have_an_exponent(tmp_path, capsys, header):
    listed = tmp_path / "frames.txt"
    listed.write_text(f"{header}1.000000000000000000e+01\n3.5E+01\n9.0e+01\n")
    assert main(["frames", str(listed), "--to", "rfs"]) == 0
    assert capsys.readouterr().out.split() == ["10", "35", "90"]
    listed.write_text(f"{header}1.05e+01\n")
    assert main(["frames", str(listed), "--to", "rfs"]) == 1


def test_a_pin_past_the_last_frame_number_is_refused(tmp_path, capsys):
    project = tmp_path / "a.linemend"
    project.write_text('format = 1\nsource = "a.mkv"\npins = [1000000000]\n')
    assert main(["frames", str(project), "--pins"]) == 1
    assert "up to 999,999,999" in capsys.readouterr().err
