import json
import os
import random
import sys
import threading
import time

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QGuiApplication

from linemend.logs import log_file, logging_enabled
from linemend.ui.shell.application import _is_busy
from linemend.ui.shell.error_report import ErrorReport
from linemend_filters.compute import jit
from linemend_filters.compute.kernel_cache import KernelCache
from linemend_filters.samples.levels import Invert
from tests.support.window import click, grey, text_of


def fail(*_):
    raise ZeroDivisionError("<b>planted</b>")


@pytest.mark.parametrize("where", ["filter", "slot", "thread"])
def test_an_unexpected_error_gives_a_report_and_keeps_the_project(app, monkeypatch, where):
    app.add_step("crop")
    report, hook = ErrorReport(app.window), sys.excepthook
    with logging_enabled(verbose=False), report.catching(), monkeypatch.context() as patch:
        if where == "filter":
            patch.setattr(Invert, "apply", fail)
            app.window.document.add_step(Invert)
        elif where == "slot":
            QTimer.singleShot(0, fail)
        else:
            threading.Thread(target=fail).start()
        app.wait(report.isVisible)
        click(report, "Copy the report")
        copied = QGuiApplication.clipboard().text()
        assert "ZeroDivisionError: <b>planted</b>" in copied and "in fail" in copied
        assert "linemend " in copied and "Steps: crop" in copied
        assert str(log_file()) in text_of(report)
        assert "<b>planted</b>" in log_file().read_text("utf-8")
        click(report, "Continue")
    assert sys.excepthook is hook and not report.isVisible()
    app.window.document.select(0)
    assert app.project.steps[0].filter.name == "crop" and app.painted().std() > 0


def test_the_window_lives_and_a_file_closes_while_a_kernel_compiles(app, monkeypatch):
    monkeypatch.setattr(jit, "_kernels", [])
    slow, finish = jit.kernel(())(lambda: None), threading.Event()
    slow._compile_entry = lambda index: finish.wait()
    monkeypatch.setattr(Invert, "apply", lambda self, frames: slow())
    try:
        app.window.document.add_step(Invert)
        app.wait(lambda: "Compiling" in app.canvas.delay)
        assert app.window.files.close(ask=False)
        assert jit.is_awaited()
    finally:
        finish.set()
    while jit.is_awaited():
        time.sleep(0.01)


def test_a_first_picture_waits_for_no_kernel(new_window, clip, monkeypatch, tmp_path):
    compiled, compile = threading.Event(), jit.JitKernel._compile_entry
    for kernel in jit.kernels():
        monkeypatch.setattr(kernel, "_entries", {})
    read = KernelCache.read
    monkeypatch.setattr(KernelCache, "read", lambda *a: read(*a) if compiled.is_set() else None)
    monkeypatch.setattr(jit.JitKernel, "_compile_entry", lambda *a: compiled.wait() and compile(*a))
    project = tmp_path / "filled.linemend"
    project.write_text(f"format=1\nsource='{clip}'\n[[steps]]\nfilter='fill_borders'\ntop=2")
    app = new_window()
    try:
        app.window.files.open(project)
        app.wait(lambda: app.window.workspace and "Unfiltered. Compiling" in app.canvas.delay)
        assert not app.window.viewer.is_current
        assert _is_busy(app.window, waits_for_background=False), "a screenshot must wait"
        preview = app.window.viewer.preview
        assert preview.tiles[0].after.std() > 0
        assert (preview.after.frame.planes[0] == preview.source.planes[0]).all()
    finally:
        compiled.set()
    app.settle()
    assert app.window.viewer.preview.request.chain.output.filter.name == "fill_borders"


@pytest.mark.parametrize("damage", [b"", b"\0" * 99, b"[1]", b'{"path": "", "project": "form'])
def test_a_damaged_autosave_is_set_aside(new_window, clip, user_folders, damage):
    (folder := user_folders / "state/autosave").mkdir(parents=True)
    sound = f"format = 1\nsource = '{clip}'\n[[steps]]\nfilter = 'invert'\nplanes = [0]"
    (folder / "old.json").write_text(json.dumps({"path": "", "project": sound}))
    # As a power cut leaves it.
    (folder / "old.lock").write_bytes(b"\0" * 20)
    (folder / "newer.json").write_text(json.dumps({"path": "", "project": "format = 99"}))
    (folder / "torn.json").write_bytes(damage)
    for age, name in enumerate(("torn", "newer", "old")):
        os.utime(folder / f"{name}.json", (time.time() - 10 * age,) * 2)
    app = new_window()
    app.window.files.offer_recovery()
    assert "torn.damaged" in app.window.banner.text("aside")
    assert (folder / "torn.damaged").read_bytes() == damage and (folder / "newer.json").exists()
    click(app.window, "Restore")
    assert app.grey_at(80, 1) == grey(155)


def test_damaged_caches_are_built_again(new_window, clip, user_folders):
    app = new_window()
    app.open(clip)
    app.press("Ctrl+F")
    app.wait(lambda: not app.tool("deblock").runner.running)
    app.window.files.close(ask=False)
    files = [file for file in user_folders.rglob("*") if file.is_file()]
    assert {".index", ".blockiness", ".json"} <= {file.suffix for file in files}
    for file in files:
        file.write_bytes(random.Random(0).randbytes(file.stat().st_size))
    app.open(clip)
    app.press("End")
    assert app.grey_at(80, 1) == grey(159)
    assert not len(app.window.work.transport.timeline.curves["blockiness"][0])
