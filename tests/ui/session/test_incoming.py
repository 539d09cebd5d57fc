import json

import pytest

from tests.support.source_scripts import counting, write_script
from tests.support.window import click, grey

PROJECT = 'format = 1\nsource = "{}"\n'


@pytest.fixture
def script(vs, tmp_path):
    return write_script(tmp_path / "a.vpy", counting())


def test_a_reload_keeps_the_view_and_the_work(new_window, script):
    app = new_window()
    app.open(script)
    app.add_step("box_blur")
    app.press("1", "+", "Right", "Right", "Q", "Ctrl+B")
    app.window.work.tabs.setCurrentIndex(3)
    place, project = app.window.viewer.state, app.project
    assert app.grey_at(80, 48) == grey(102)
    write_script(script, "raise ValueError('typo')")
    app.press("F5")
    assert "ValueError: typo" in app.window.banner.text()
    app.press("End")
    assert app.grey_at(80, 48) == grey(119)
    app.window.viewer.go_to(2)
    write_script(script, counting(start=50, length=10))
    app.press("F5")
    assert app.grey_at(80, 48) == grey(52)
    assert (app.window.viewer.state, app.project) == (place, project)
    assert (app.window.viewer.marks, app.window.work.tabs.currentIndex()) == ((2, None), 3)
    assert "10 frames in place of 20" in app.window.banner.text("changed")
    assert app.window.isWindowModified()
    app.press("Ctrl+Z")
    assert app.project.pins == ()


def test_a_project_asks_before_its_script_runs(new_window, script, tmp_path):
    (tmp_path / "a.linemend").write_text(PROJECT.format("a.vpy"))
    app = new_window()
    for _ in range(2):
        app.open(tmp_path / "a.linemend")
        assert app.window.workspace is None
        assert not (tmp_path / "ran").exists()
        click(app.window, "Run it")
        assert app.grey_at(80, 48) == grey(100)
        (tmp_path / "ran").unlink()
        app.press("Ctrl+W")


def test_so_does_an_autosave(new_window, script, tmp_path, user_folders):
    (folder := user_folders / "state/autosave").mkdir(parents=True)
    stored = {"path": "", "project": PROJECT.format(script.as_posix())}
    (folder / "a.json").write_text(json.dumps(stored))
    app = new_window()
    app.window.files.offer_recovery()
    click(app.window, "Restore")
    app.settle()
    assert not (tmp_path / "ran").exists()
    click(app.window, "Run it")
    assert app.grey_at(80, 48) == grey(100)


def test_an_endless_script_can_be_cancelled(app, script, clip, tmp_path):
    app.window.files.open(write_script(script, "import time; time.sleep(600)"))
    app.wait((tmp_path / "ran").exists)
    click(app.window, "Cancel")
    app.press("F5")
    assert app.project.source == clip


def test_a_video_that_changes_on_disk_is_noticed(app, clip):
    clip.write_bytes(clip.read_bytes().replace(bytes([70]) * 159, bytes([90]) * 159) + b"\n")
    app.wait(lambda: app.window.banner.text("changed"))
    click(app.window, "Reload")
    assert app.grey_at(80, 0) == grey(90)
    assert not app.window.banner.text("changed")


def test_lists_go_to_and_from_a_step_and_the_pins(app, tmp_path):
    actions = app.window.registry
    (tmp_path / "zones.txt").write_text("3 5")
    (tmp_path / "cuts.qp").write_text("9 I\n12 I")
    actions["import_frames"].trigger()
    assert "Add a step first" in app.window.banner.text()
    app.add_step("box_blur")
    app.answer(tmp_path / "zones.txt", "A range", tmp_path / "cuts.qp", "Add", tmp_path / "out")
    for name in ("import_frames", "import_frames", "export_frames"):
        actions[name].trigger()
    assert app.questions[0].startswith("zones.txt: line 1 is '3 5'")
    assert (tmp_path / "out.txt").read_text() == "[3 5] 9 12\n"
    app.answer(tmp_path / "cuts.qp", tmp_path / "pins.csv")
    actions["import_pins"].trigger()
    actions["export_pins"].trigger()
    assert (tmp_path / "pins.csv").read_text() == "first_frame,last_frame\n9,9\n12,12\n"
    app.press("Ctrl+Z", "Ctrl+Z")
    assert (app.project.pins, str(app.project.steps[0].frames)) == ((), "3-5")


def test_a_project_asks_before_it_goes_to_a_share(new_window, tmp_path):
    (tmp_path / "a.linemend").write_text(PROJECT.format("//localhost/none/a.mkv"))
    app = new_window()
    app.open(tmp_path / "a.linemend")
    assert "on another computer" in app.window.banner.text()
    click(app.window, "Connect")
    app.settle()
    assert "does not exist" in app.window.banner.text()
