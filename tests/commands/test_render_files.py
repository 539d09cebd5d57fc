"""Series, mistakes, and what a failed render leaves behind."""

import io
import subprocess
import sys
import threading
import time

import av
import numpy as np
import pytest

from linemend.cli import main
from linemend.engine import render as engine
from linemend.engine.chain import checked_chain
from linemend.errors import Cancelled
from linemend.media.info import probe
from linemend.project.file import open_project
from linemend.tasks import Token
from tests.support.rendered import times
from tests.support.source_scripts import counting, write_script
from tests.support.videos import X264, make_video, straight_decode

PROJECT = 'format = 1\nsource = "ep [1].mkv"\n[[steps]]\nfilter = "crop"\ntop = 2\n'
OUTPUTS = ["old.mkv", "old.y4m", "old.mov", "old.mp4", "old%d.png", "new/%d.png"]


@pytest.fixture(scope="module")
def episodes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("episodes")
    sizes = {"ep [1].mkv": "176x96", "ep [2].mkv": "64x48", "odd.mkv": "65x48"}
    return [make_video(folder / name, size=size) for name, size in sizes.items()]


@pytest.fixture
def folder(episodes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for episode in episodes:
        (tmp_path / episode.name).write_bytes(episode.read_bytes())
    (tmp_path / "a.linemend").write_text(PROJECT)
    for name in OUTPUTS[:5]:
        (tmp_path / name.replace("%d", "1")).write_text("earlier work")
    return tmp_path


def contents(folder):
    return {file: file.is_dir() or file.read_bytes() for file in folder.rglob("*")}


@pytest.mark.parametrize(
    "words",
    [
        ["a.linemend", "--source", "ep [1].mkv", "ep [2].mkv", "-o", "out/{name}.mkv"],
        ["--source", "ep [1].mkv", "--source", "ep [2].mkv", "a.linemend", "-o", "out"],
        ["a.linemend", "--source", "ep [*].mkv", "-o", "out"],
    ],
)
def test_a_series_gets_a_file_for_each_episode(folder, words):
    (folder / "out").mkdir()
    assert main(["render", *words]) == 0
    sizes = {file.name: str(probe(file).format) for file in (folder / "out").iterdir()}
    assert sizes == {"ep [1].mkv": "176×94 yuv420p", "ep [2].mkv": "64×46 yuv420p"}


def test_a_series_goes_on_after_a_bad_episode(folder, capfd):
    make_video(folder / "short.mkv", frames=3)
    words = ["--source", "short.mkv", "ep [2].mkv", "--frames", "5", "-o", "{name}.y4m"]
    assert main(["render", "a.linemend", *words]) == 1
    assert "1 of 2 were not rendered: short.mkv." in capfd.readouterr().err
    assert ((folder / "short.y4m").exists(), (folder / "ep [2].y4m").exists()) == (False, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o old.mkv --crf 18", "FFV1 has no CRF"),
        ("-o old.mp4 --crf 52", "from 0 to 51"),
        ("-o old.mp4 --crf nan", "from 0 to 51"),
        ("-o old.mp4 --preset hq", "x264 has no preset 'hq', only ultrafast"),
        ("-o old.mp4 --codec ffv1", "must end in .mkv"),
        ("-o - --codec x264", "pipes y4m only"),
        ("-o old.mp4 --source odd.mkv", "width to divide by 2"),
        ("-o old.mkv --source ep*.mkv", "an output each"),
        ("-o - --source ep*.mkv", "an output each"),
        ("-o {name}.mkv --source ep*.mkv", "is an input"),
        ("-o {name}.y4m --source odd.mkv missing.mkv", "missing.mkv does not exist"),
        ("-o {name}.y4m --source odd.mkv odd.avi", "Two sources"),
        ("-o odd.avi.mkv --source odd.mkv", "is an input"),
        ("-o link%d.png", "link3.png is an input"),
        ("-o no/where/%d.png", "does not exist"),
        ("-o old.mkv/%d.png", "is not a folder"),
        ("-o new/%d.png --frames 10-12", "has frames 0-11"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(folder, capfd, words, cause):
    for link, source in (("odd.avi", "odd"), ("odd.avi.mkv", "odd"), ("link3.png", "ep [1]")):
        (folder / link).hardlink_to(folder / f"{source}.mkv")
    before = contents(folder)
    assert main(["render", "a.linemend", *words.split()]) == 1
    said = [line for line in capfd.readouterr().err.splitlines() if "warning:" not in line]
    assert (len(said), cause in said[0]) == (1, True), said
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["old.mp4", "old%d.png"])
def test_a_terminal_is_asked_before_anything_is_replaced(folder, monkeypatch, name):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdin", Terminal("n\ny\n"))
    before, replaced = contents(folder), folder / name.replace("%d", "1")
    assert (main(["render", "a.linemend", "-o", name]), contents(folder)) == (1, before)
    assert (main(["render", "a.linemend", "-o", name]), probe(replaced).format.height) == (0, 94)


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_cancel_changes_nothing(folder, name):
    before = contents(folder)
    render = engine.Render(checked_chain(open_project(folder / "a.linemend")), None)
    token = Token(lambda progress: progress.done == 10 and token.cancel())
    with pytest.raises(Cancelled):
        render.to_file(folder / name, token=token)
    assert contents(folder) == before


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
@pytest.mark.parametrize("name", OUTPUTS)
def test_a_full_disk_changes_nothing(folder, capsys, name):
    import resource

    before, limits = contents(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        status = main(["render", "a.linemend", "-o", name])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, contents(folder)) == (1, before)
    assert capsys.readouterr().err.endswith(f"Cannot write {name}: file too large.\n")


def test_a_kill_leaves_the_earlier_file(folder):
    make_video(folder / "long.mkv", X264, 200)
    slow = "render long.mkv -o old.mkv --codec x265 --preset placebo"
    with subprocess.Popen([sys.executable, "-m", "linemend", *slow.split()]) as process:
        while process.poll() is None and not list(folder.glob(".*.part")):
            time.sleep(0.01)
        process.kill()
    assert (process.returncode != 0, (folder / "old.mkv").read_text()) == (True, "earlier work")


def test_the_stages_overlap_and_hold_few_frames(folder, monkeypatch):
    """While the writer stands still at frame 0, the filter goes on, but not to the end."""
    make_video(folder / "long.mkv", frames=40, size="32x32")
    filtered, evaluate, well_ahead = [], engine.evaluate, threading.Event()

    def noting(targets, n, *rest):
        filtered.append(n)
        if n == 3:
            well_ahead.set()
        return evaluate(targets, n, *rest)

    monkeypatch.setattr(engine, "evaluate", noting)
    render, leads = engine.Render(checked_chain(open_project(folder / "long.mkv")), None), []
    token = Token(lambda p: p.done and leads.append(well_ahead.wait(60) and len(filtered) - p.done))
    render.to_file(folder / "b.mkv", token=token)
    assert 3 <= leads[0] <= max(leads) <= 5
    assert straight_decode("b.mkv") == straight_decode("long.mkv")


@pytest.mark.parametrize("name", ["b.mkv", "b.mov", "b.mp4"])
def test_a_script_as_the_source_is_not_given_to_ffmpeg(vs, folder, monkeypatch, capfd, name):
    write_script(folder / "a.vpy", counting())
    modes, opening = [], av.open

    def noting(file, mode="r", **options):
        modes.append(mode)
        return opening(file, mode, **options)

    monkeypatch.setattr(av, "open", noting)
    assert (main(["render", "a.vpy", "-o", name, "--frames", "3-9"]), set(modes)) == (0, {"w"})
    assert times(folder / name) == pytest.approx(np.arange(7) / 24, abs=0.001)
    assert "no audio" in capfd.readouterr().err.partition("Wrote")[0]
