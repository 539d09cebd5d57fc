import io
import json
import subprocess
import sys

import pytest

from linemend.cli import main
from tests.support.source_scripts import counting, write_script
from tests.support.videos import make_video

COMMANDS = [
    ["info"],
    ["render", "-o", "out.mkv"],
    ["export", "-o", "out.vpy"],
    ["solve"],
    ["outliers"],
    ["dropouts"],
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_script(tmp_path / "a.vpy", counting())
    (tmp_path / "a.linemend").write_text('format = 1\nsource = "a.vpy"')
    return tmp_path


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[0])
def test_a_projects_script_runs_only_with_the_flag(vs, folder, capsys, words):
    assert main([*words, "a.linemend"]) == 1
    assert "add --allow-script" in capsys.readouterr().err
    assert not (folder / "ran").exists()
    assert main([*words, "a.linemend", "--allow-script"]) == 0
    assert (folder / "ran").exists()


def test_a_script_that_is_named_runs(vs, folder, capsys):
    assert main(["info", "a.vpy", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["frames"], facts["width"], facts["codec"]) == (20, 160, "vapoursynth")
    (folder / "ran").unlink()
    (folder / "other").mkdir()
    write_script(folder / "other/b.vpy", counting())
    assert main(["render", "a.linemend", "--source", "other/b.vpy", "-o", "out.y4m"]) == 0
    assert not (folder / "ran").exists()


@pytest.mark.parametrize(("typed", "status"), [("\n", 1), ("Y\n", 0)])
def test_a_terminal_is_asked(vs, folder, monkeypatch, typed, status):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("sys.stdin", Terminal(typed))
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    assert main(["info", "a.linemend"]) == status
    assert screen.getvalue().count("Run it? [y/N]") == 1
    assert (folder / "ran").exists() == (status == 0)


def test_the_video_behind_a_script_is_never_written_over(vs, folder, capsys):
    before = make_video(folder / "a.mkv", frames=2).read_bytes()
    write_script(folder / "a.vpy", "core.bs.VideoSource(__file__[:-3] + 'mkv')[::-1].set_output()")
    assert main(["render", "a.vpy", "-o", "a.mkv", "-y"]) == 1
    assert "is an input" in capsys.readouterr().err
    assert (folder / "a.mkv").read_bytes() == before


def test_what_a_script_prints_stays_out_of_the_pipe(vs, folder):
    noise = "import os\nprint('hello')\nos.write(1, b'raw')\n"
    noisy = "clip.std.FrameEval(lambda n: print('frame') or clip).set_output()"
    write_script(folder / "a.vpy", f"{noise}{counting()}\n{noisy}")
    command = [sys.executable, "-m", "linemend", "render", "a.vpy", "--frames", "3-9", "-o", "-"]
    done = subprocess.run(command, capture_output=True, check=True)
    header, *frames = done.stdout.split(b"FRAME\n")
    assert header.startswith(b"YUV4MPEG2 W160 H96 F24:1")
    assert frames == [bytes([y]) * 15360 + b"\x80" * 7680 for y in range(103, 110)]
    assert b"hello" in done.stderr
