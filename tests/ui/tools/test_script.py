from dataclasses import replace

from PySide6.QtGui import QGuiApplication

from linemend.project.dropouts import Dropouts
from linemend.project.hit_table import HitTable
from linemend.scripts.verify import verify


def add_repair(app):
    app.add_step("dropout_repair")
    dropouts = Dropouts(accepted=HitTable.parse("2 top 20-22 8-90"))
    app.window.document.try_edit(lambda project: replace(project, dropouts=dropouts))


def test_the_dialog_shows_and_copies_the_script_as_options_change(app):
    shown = []

    def look(dialog):
        shown.append(dialog.text.toPlainText())
        assert dialog.text.document().lastBlock().previous().layout().formats()

    app.add_step("invert")
    app.answer(look, "Snippet", look, "Copy", "Cancel")
    app.press("Ctrl+E")
    assert ["VideoSource" in text for text in shown] == [True, False]
    assert QGuiApplication.clipboard().text() == shown[1]


def test_a_key_copies_the_selected_step_in_the_last_language(app):
    app.add_step("invert")
    app.press("Ctrl+Shift+C")
    assert QGuiApplication.clipboard().text().endswith("clip = core.std.Invert(clip)\n")
    app.answer("Cancel")
    app.press("Ctrl+Shift+E", "Ctrl+Shift+C")
    assert QGuiApplication.clipboard().text().startswith("Expr(last")


def test_a_repair_is_saved_with_patches_by_default(vs, app, tmp_path):
    add_repair(app)
    app.answer("Save", target := tmp_path / "a.vpy")
    app.press("Ctrl+E")
    app.wait(target.exists)
    assert "dropout_repair | exact | exact" in app.questions[0]
    assert (tmp_path / "a_patches.mkv").exists()
    assert verify(app.window.document.chain, app.window.viewer.index, target).largest.size == 0


def test_copying_patches_writes_their_file_first(app, tmp_path):
    add_repair(app)
    (folder := tmp_path / "mine").mkdir()
    QGuiApplication.clipboard().clear()
    app.answer("Copy", folder)
    app.press("Ctrl+Shift+E")
    app.wait(QGuiApplication.clipboard().text)
    (written,) = folder.iterdir()
    assert f'"{written.name}"' in QGuiApplication.clipboard().text()
