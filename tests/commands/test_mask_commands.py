import sys
from pathlib import Path

import numpy as np
import pytest

from linemend.cli import main
from linemend.project.file import load
from tests.support.videos import make_video, straight_decode, write_y4m


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_video(tmp_path / "a.mkv", frames=6, filters="select='lt(n,3)+gt(n,99)',setpts=N/25/TB")


def project(*steps, source="a.mkv"):
    tables = "".join(f"[[steps]]\n{step}\n" for step in steps)
    Path("p.linemend").write_text(f'format = 1\nsource = "{source}"\n{tables}')
    return "p.linemend"


def test_a_preset_is_added_tuned_saved_and_used_again(capsys):
    words = ["preset", "masked dehalo", "a.mkv", "-o", "p.linemend", "--set"]
    assert main([*words, "halo widht=3"]) == 1
    assert "'halo width'" in capsys.readouterr().err
    assert main([*words, "Halo width=3"]) == 0
    last = load(Path("p.linemend")).steps[-1]
    assert (last.filter.rx, last.filter.ry, last.mask) == (3, 3, "halos")
    assert main(["preset", "Wide / halos", "p.linemend", "--save"]) == 0
    assert main(["preset"]) == 0
    assert "Wide / halos" in capsys.readouterr().out
    assert main(["preset", "Wide / halos", "a.mkv", "-o", "q.linemend"]) == 0
    for name in "pq":
        assert main(["render", f"{name}.linemend", "-o", f"{name}.mkv"]) == 0
    assert straight_decode("p.mkv") == straight_decode("q.mkv") != straight_decode("a.mkv")


def test_a_mask_is_rendered_alone_and_float_is_refused(capsys):
    assert main(["preset", "edges", project('filter = "invert"'), "-o", "q.linemend"]) == 0
    mask = load(Path("q.linemend")).steps[-1].mask
    assert main(["render", "q.linemend", "--step", mask, "-o", "mask.y4m"]) == 0
    assert b"Cmono" in Path("mask.y4m").read_bytes()[:80]
    assert main(["render", project('filter = "depth"\nbits = 32'), "-o", "float.mkv"]) == 1
    assert "end with a depth step" in capsys.readouterr().err


def test_the_frames_of_a_condition(capsys):
    assert main(["frames", project('filter = "invert"\nwhen = "scene_change"'), "--step", "1"]) == 0
    assert capsys.readouterr().out.strip() == "2-3"


def test_pasted_lines_are_never_run(capsys):
    Path("lines.txt").write_text('open("ran", "w")\nclip = core.std.Crop(clip, 2, right=4)\n')
    assert main(["paste", "lines.txt", "a.mkv", "-o", "p.linemend"]) == 0
    assert "line 1" in capsys.readouterr().err.lower()
    (step,) = load(Path("p.linemend")).steps
    assert (step.filter.left, step.filter.right, Path("ran").exists()) == (2, 4, False)


def test_paste_reads_a_list_beside_the_script_and_says_what_is_close(capsys):
    lines = 'ConditionalFilter(BalanceBorders(2), last, "T")\nConditionalReader("z.txt", "T")'
    Path("a.avs").write_text(lines, "utf-16")
    Path("z.txt").write_text("TYPE bool\nR 1 2 true")
    assert main(["paste", "a.avs", "a.mkv", "-o", "p.linemend"]) == 0
    assert "Line 1: BalanceBorders is read as bbmod" in capsys.readouterr().err
    (step,) = load(Path("p.linemend")).steps
    assert (step.filter.top, str(step.frames)) == (2, "1-2")


def test_an_unavailable_step_stops_the_export_until_it_is_left_out(capsys):
    words = ["export", project('filter = "invert"', 'filter = "retinex_edgemask"'), "-o", "a.avs"]
    assert main(words) == 1
    assert ("--leave-out" in capsys.readouterr().err, Path("a.avs").exists()) == (True, False)
    assert main([*words, "--leave-out"]) == 0
    assert "# Left out: step 2 (retinex_edgemask)" in Path("a.avs").read_text()


def test_verify_reports_the_largest_difference(vs, capsys):
    assert main(["export", project('filter = "sobel"'), "-o", "a.vpy", "--verify"]) == 0
    assert "in 6 frames, the largest difference is 0" in capsys.readouterr().out


def test_a_script_stops_when_its_source_has_other_frames(vs):
    planes = [np.zeros((16, 16), np.uint8), *[np.zeros((8, 8), np.uint8)] * 2]
    write_y4m(Path("b.y4m"), [planes] * 3)
    assert main(["export", "b.y4m", "-o", "counted.vpy"]) == 0
    assert main(["export", "b.y4m", "-o", "uncounted.vpy", "--no-count"]) == 0
    write_y4m(Path("b.y4m"), [planes] * 4)
    exec(Path("uncounted.vpy").read_text(), {})
    with pytest.raises(AssertionError, match="counted 3 frames"):
        exec(Path("counted.vpy").read_text(), {})


def test_verify_says_that_the_engine_is_missing(monkeypatch, capsys):
    monkeypatch.setenv("LINEMEND_AVISYNTH", "no-such-library")
    assert main(["export", "a.mkv", "-o", "a.avs", "--verify"]) == 1
    assert "needs AviSynth+" in capsys.readouterr().err
    Path("vapoursynth.py").write_text("raise ModuleNotFoundError(name='vapoursynth')")
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))
    monkeypatch.setenv("LINEMEND_VAPOURSYNTH_PYTHON", sys.executable)
    assert main(["export", "a.mkv", "-o", "a.vpy", "--verify"]) == 1
    assert "needs VapourSynth" in capsys.readouterr().err
