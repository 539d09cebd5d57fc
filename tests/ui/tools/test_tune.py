import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDoubleSpinBox, QSlider

from linemend.folders import state_folder
from linemend.view import preferences
from tests.support.window import LEFT, click, drag, named, pick, type_into

SCRIPT = """import os, time, vapoursynth as vs\r
from rekt import rektlvls\r
def lift(clip, by):\r
    if by == 66: os._exit(3)\r
    if by == 77: time.sleep(500)\r
    return clip.std.Expr([f"x {by} +", ""])\r
src = vs.core.bs.VideoSource(NAME)\r
cut = src.std.Crop(bottom=8)  # 8\r
fixed = rektlvls(cut, rownum=[0], rowval=[1])\r
lift(fixed, by=10)[:30].set_output()\r
"""


class Tuning:
    def __init__(self, app, path):
        self.app, self.window, self.path = app, app.window, path

    @property
    def panel(self):
        return self.app.tool("tune").panel

    def settle(self):
        self.app.settle()
        self.app.wait(lambda: self.window.work.settled and not self.window.files.opener.pending)

    def select(self, line):
        listed = self.panel.list
        items = (listed.item(at) for at in range(listed.count()))
        item = next(item for item in items if item.text().split()[0] == str(line))
        QTest.mouseClick(listed.viewport(), LEFT, pos=listed.visualItemRect(item).center())
        self.settle()

    def set(self, name, value, settles=True):
        type_into(named(self.panel, name, QDoubleSpinBox), value)
        if settles:
            self.settle()

    def lumas(self, y=20):
        self.settle()
        preview = self.window.viewer.preview
        return [side.frame.planes[0][y, 20] for side in (preview.before, preview.after)]


@pytest.fixture
def tuning(vs, new_window, clip):
    (path := clip.with_name("mine.vpy")).write_bytes(
        SCRIPT.replace("NAME", repr(clip.name)).encode()
    )
    app = new_window()
    app.open(path)
    return Tuning(app, path)


def test_tuning_a_line_and_saving_it(tuning):
    app, window, original = tuning.app, tuning.window, tuning.path.read_bytes()
    tuning.select(8)
    viewer = window.viewer
    assert (viewer.preview.request.against_name, viewer.shown_index.length) == (
        "input of line 8",
        60,
    )
    slider = named(tuning.panel, "bottom", QSlider)
    drag(slider, *(QPoint(x, 5) for x in (20, 22, 25)))
    tuning.settle()
    assert viewer.preview.size == (160, 96 - slider.value()) != (160, 88)
    app.press("Ctrl+Z")
    tuning.set("bottom", 3)
    assert "line 8" in tuning.panel.problem.text() and "Crop" in tuning.panel.problem.text()
    assert viewer.preview.size == (160, 88)
    tuning.set("bottom", 12)
    assert not tuning.panel.problem.isVisible() and window.isWindowModified()
    window.registry["render"].trigger()
    assert "save the script first" in window.banner.text()

    def check_and_save(dialog):
        assert "bottom=12)" in dialog.changes.toPlainText() and tuning.path.read_bytes() == original
        dialog.accept()

    app.answer(check_and_save)
    app.press("Ctrl+S")
    tuning.settle()
    assert tuning.path.read_bytes() == original.replace(b"bottom=8", b"bottom=12")
    assert window.document.chain.output.format.height == 84 and not window.isWindowModified()
    app.press("Ctrl+Z", "Ctrl+Z")
    tuning.settle()
    assert window.viewer.preview.size == (160, 88) and window.isWindowModified()


def test_auto_a_click_and_the_sweep_set_a_line_fixers_values(tuning):
    app = tuning.app
    tuning.select(9)
    click(tuning.panel, "Auto: measure this row")
    app.wait(lambda: not app.tool("tune").setter.runner.running)
    before, after = tuning.lumas(0)
    assert before == 70 and 100 < after < 140
    app.window.viewer.set_view(mode="borders")
    app.click_pixel(80, 2)
    assert app.window.document.script.controls["rektlvls.rownum"].value == [0, 2]
    app.press("Ctrl+T")
    sheet = app.tool("sweep").sheet
    pick(sheet, "Parameter", "row 2")
    tuning.settle()
    assert [column.value for column in sheet.grid.columns] == [-8, -4, 0, 4, 8]
    assert len({sheet.grid.crop_at(0, at).after.tobytes() for at in range(5)}) == 5
    QTest.mouseClick(sheet.grid, LEFT, pos=sheet.grid.box_of(0, 4).center())
    assert app.window.document.script.controls["rektlvls.rowval"].value[1] == 8


def test_a_star_an_editors_change_and_save_as(tuning, tmp_path):
    app = tuning.app
    tuning.select(10)
    click(tuning.panel, "Star lift.by")
    tuning.select("The")
    tuning.set("by", 25)
    assert tuning.lumas() == [110, 125] and preferences.load_stars(tuning.path) == ["lift.by"]
    app.answer(tmp_path / "copy.vpy")
    click(tuning.panel, "Save as…")
    tuned = (tmp_path / "copy.vpy").read_bytes()
    assert tuned == tuning.path.read_bytes().replace(b"by=10", b"by=25")
    tuning.path.write_bytes(theirs := tuned.replace(b"by=25", b"by=11"))
    click(tuning.panel, "Save…")
    assert "Nothing was written" in app.window.banner.text() and tuning.path.read_bytes() == theirs
    tuning.path.write_bytes(b"# new\n" + tuned.replace(b"by=25", b"by=10"))
    app.answer("Save")
    click(tuning.panel, "Save…")
    assert "another program" in app.questions[-1] and tuning.path.read_bytes() == b"# new\n" + tuned
    assert tuning.lumas() == [125, 125] and not app.window.isWindowModified()


def test_a_crash_or_a_hang_goes_back_to_the_last_good_values(tuning):
    app, banner = tuning.app, tuning.window.banner
    tuning.select("10")
    tuning.set("by", 20)
    tuning.set("by", 66, settles=False)
    app.wait(lambda: "exit status 3" in banner.text("script"))
    assert tuning.lumas() == [110, 120]
    tuning.set("by", 77, settles=False)
    app.wait(lambda: banner.text("evaluating"))
    click(banner, "Cancel")
    assert tuning.lumas() == [110, 120] and "was stopped" in banner.text("script")
    app.answer("Cancel")
    assert not tuning.window.files.close() and "mine.vpy" in app.questions[-1]


def test_unsaved_values_are_recovered_and_the_script_asks_to_run(tuning):
    app, files, folder = tuning.app, tuning.window.files, state_folder()
    tuning.select(10)
    tuning.set("by", 20)
    app.wait(lambda: [*folder.rglob("autosave*/*.json")])
    (autosave,) = folder.rglob("autosave*/*.json")
    stored = autosave.read_bytes()
    files.close(ask=False)
    autosave.write_bytes(stored)
    tuning.path.write_bytes(b"# new\n" + tuning.path.read_bytes())
    files.offer_recovery()
    click(app.window.banner, "Restore")
    app.wait(lambda: "is a script" in app.window.banner.text())
    click(app.window.banner, "Run it")
    assert tuning.lumas() == [110, 120] and app.window.document.script_modified
