import gc
import subprocess
import sys
import threading
import weakref

import pytest
from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from linemend.engine import render
from linemend.media import index
from linemend.project.file import load
from tests.support.videos import X264, make_video
from tests.support.window import LEFT, PLAIN, click, grey, wheel


def edit(app):
    app.click_pixel(80, 0)
    wheel(app.canvas, app.point_of(80, 0), 36)
    app.leave()


def test_the_empty_window_offers_the_demo(new_window):
    app = new_window()
    click(app.window, "Demo: dirty lines")
    app.settle()
    assert app.window.viewer.preview.size == (1280, 544)
    assert app.painted().std() > 30
    assert app.window.document.path is None


def test_a_dropped_file_opens_and_becomes_recent(new_window, clip):
    app, data = new_window(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(clip))])
    actions = Qt.DropAction.CopyAction | Qt.DropAction.MoveAction
    QApplication.sendEvent(app.window, QDragEnterEvent(QPointF(9, 99), actions, data, LEFT, PLAIN))
    QApplication.sendEvent(app.window, QDropEvent(QPointF(9, 99), actions, data, LEFT, PLAIN))
    assert app.grey_at(80, 0) == grey(70)
    app.press("Ctrl+W")
    assert app.window.workspace is None
    assert [button.toolTip().count("&lt;b&gt;") for button in app.window.welcome.recent] == [1]
    QTest.mouseClick(app.window.welcome.recent[0], LEFT)
    assert app.grey_at(80, 0) == grey(70)


def test_a_bad_file_leaves_the_open_work_alone(app, tmp_path):
    edit(app)
    (tmp_path / "empty.mkv").touch()
    (tmp_path / "new.linemend").write_text("format = 2")
    for name, cause in (("empty.mkv", "is empty"), ("new.linemend", "newer Linemend")):
        app.open(tmp_path / name)
        assert cause in app.window.banner.text()
        assert app.grey_at(80, 0) == grey(100)


def test_a_truncated_file_opens_with_a_warning(new_window, clip):
    clip.write_bytes(clip.read_bytes()[:-1000])
    app = new_window()
    app.open(clip)
    app.press("End")
    assert "truncated" in app.window.banner.text("source")
    assert app.grey_at(80, 1) == grey(158)


def test_closing_asks_about_unsaved_work(app, tmp_path):
    edit(app)
    app.answer("Cancel")
    app.press("Ctrl+Q")
    assert app.window.isVisible()
    app.answer("Save", tmp_path / "work.linemend")
    app.press("Ctrl+W")
    assert app.window.workspace is None
    assert load(tmp_path / "work.linemend").steps[0].filter.rowval == (36,)


def test_a_moved_source_is_relinked(app, clip, tmp_path):
    edit(app)
    app.answer(tmp_path / "work.linemend")
    app.press("Ctrl+S", "Ctrl+W")
    moved = clip.rename(tmp_path / "moved.y4m")
    app.open(tmp_path / "work.linemend")
    assert "does not exist" in app.window.banner.text()
    app.answer(moved)
    click(app.window, "Locate the video…")
    assert app.grey_at(80, 0) == grey(100)
    assert app.window.isWindowModified()
    app.press("Ctrl+S")
    assert load(tmp_path / "work.linemend").source == moved


def test_an_open_project_is_relinked_with_its_unsaved_work(app, clip, tmp_path):
    edit(app)
    (tmp_path / "copy.y4m").write_bytes(clip.read_bytes())
    app.answer(tmp_path / "copy.y4m")
    app.window.registry["relink"].trigger()
    assert app.grey_at(80, 0) == grey(100)
    assert app.project.source.name == "copy.y4m"


_EDIT_AND_WAIT = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from linemend.ui.shell.window import Window

application, window = QApplication([]), Window(1 << 26)
window.files.open(Path(sys.argv[1]))
window.files.opener.opened.connect(lambda: window.work.canvas.pick(("row", 0)))
window.files.opener.opened.connect(lambda: window.document.nudge_line(36))
application.exec()
"""


def test_autosave_brings_work_back_after_a_kill(new_window, clip, user_folders):
    app = new_window()
    with subprocess.Popen([sys.executable, "-c", _EDIT_AND_WAIT, clip]) as other:
        try:
            app.wait(lambda: list(user_folders.glob("state/autosave/*.json")))
            app.window.files.offer_recovery()
            assert not app.window.banner.text("recovery"), "its owner is alive"
        finally:
            other.kill()
    (user_folders / "state/autosave/broken.json").write_text("{")
    app.window.files.offer_recovery()
    click(app.window, "Restore")
    assert app.grey_at(80, 0) == grey(100)
    assert app.window.isWindowModified()
    app.answer("Discard")
    app.press("Ctrl+W")
    assert [file.name for file in user_folders.glob("state/autosave/*")] == ["broken.damaged"]


@pytest.fixture
def gate():
    opened = threading.Event()
    yield opened
    opened.set()


def test_frames_show_before_the_index_reaches_them(new_window, gate, tmp_path, monkeypatch):
    append = index.Index._append

    def held_append(self, record):
        if self.count == 1:
            gate.wait()
        append(self, record)

    monkeypatch.setattr(index.Index, "_append", held_append)
    app = new_window()
    app.window.files.open(make_video(tmp_path / "a.mkv", X264, 60))
    app.wait(lambda: app.window.workspace and app.window.viewer.settled)
    viewer = app.window.viewer
    QTest.keyClick(app.canvas, Qt.Key.Key_End)
    app.wait(lambda: viewer.preview.n == 59)
    assert (viewer.index.count, viewer.preview.exact) == (1, False)
    gate.set()
    app.settle()
    assert (viewer.preview.n, viewer.preview.exact) == (59, True)


def test_a_stopped_render_leaves_no_file(app, gate, tmp_path, monkeypatch):
    evaluate = render.evaluate
    monkeypatch.setattr(render, "evaluate", lambda *given: (gate.wait(0.05), evaluate(*given))[1])
    (tmp_path / "out").mkdir()
    app.press("Ctrl+R")
    dialog = app.tool("export").render_dialog
    app.answer(tmp_path / "out/a.mkv", "Yes")
    click(dialog, "Render…")
    app.wait(lambda: dialog.running)
    click(dialog, "Cancel")
    app.wait(lambda: not dialog.isVisible())
    assert (dialog.running, list((tmp_path / "out").iterdir())) == (False, [])


def test_a_render_never_replaces_its_source(app, clip):
    original = clip.read_bytes()
    app.press("Ctrl+R")
    dialog = app.tool("export").render_dialog
    QTest.keyClick(dialog.kind, Qt.Key.Key_Down)
    app.answer(clip, "Yes")
    click(dialog, "Render…")
    app.wait(lambda: "is an input" in dialog.message.text())
    assert clip.read_bytes() == original


def test_garbage_is_collected_on_the_qt_thread_alone(app, clip):
    threads = set()
    gc.callbacks.append(note := lambda phase, details: threads.add(threading.current_thread()))
    try:
        worker = threading.Thread(target=lambda: [[] for _ in range(50_000)])
        worker.start()
        worker.join()
        app.open(clip)
        app.wait(lambda: threads)
    finally:
        gc.callbacks.remove(note)
    assert threads == {threading.main_thread()}


def test_a_closed_project_is_freed(app):
    app.press("Ctrl+R")
    work = app.window.work
    parts = [weakref.ref(part) for part in (work.session, work.document, work.viewer, *work.tools)]
    del work
    app.press("Ctrl+W")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    assert [part() for part in parts if part()] == []
