"""A seeded random walk through the window, and kills in the middle of work."""

import os
import random
import subprocess
import sys
import threading
from contextlib import suppress

import numpy as np
import psutil
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QLineEdit,
    QMenu,
    QSlider,
)
from shiboken6 import isValid

from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.media.pixels import detached
from linemend.media.straight import StraightDecode
from linemend.project import file, presets
from linemend.ui.session.autosave import find_recovered_work
from linemend.view.request import shown_chain
from linemend_filters.compute import jit
from linemend_filters.core.frame import Frame
from linemend_filters.core.registry import all_filters
from tests.support.pictures import footage
from tests.support.tape import small_tape
from tests.support.videos import ffmpeg
from tests.support.window import LEFT, drag, type_into, wheel

# A long walk takes five minutes, so it is made only for seeds that are asked for.
ACTIONS = 2000 if "LINEMEND_WALKS" in os.environ else 300
SEEDS = [int(seed) for seed in os.environ.get("LINEMEND_WALKS", "1").split()]
# These would end the walk, or open files that are too large to be quick.
LEFT_OUT = "quit", "keys", "demo_lines", "demo_tape", "demo_blocks", "close", "open"
TEXTS = "", "0", "3", "2-9, 20", "9-2", "x 2 *", "x y +", "<b>é", "-1", "1:00"


class Walk:
    def __init__(self, app, seed, sources, folder):
        self.app, self.window, self.random = app, app.window, random.Random(seed)
        self.sources, self.folder, self.decoded, self.log = sources, folder, {}, []
        self.answerer = QTimer(app.window, interval=5)
        # An answer may open another dialog, and a timer does not fire inside its own slot.
        self.answerer.timeout.connect(lambda: QTimer.singleShot(0, app.window, self.answer))
        self.answerer.start()

    def answer(self):
        if isinstance(menu := QApplication.activePopupWidget(), QMenu):
            menu.close()
        elif isinstance(dialog := QApplication.activeModalWidget(), QFileDialog):
            if dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave:
                name = self.folder / f"out{len(self.log)}-{self.random.getrandbits(30)}"
            else:
                name = self.random.choice([*self.sources, self.folder / "list.txt"])
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(name))
            dialog.accept()
        elif dialog:
            for button in self.some(QAbstractButton, dialog):
                button.click()

    def shown(self, kind, parent=None):
        found = (parent or self.window.work).findChildren(kind)
        return [each for each in found if each.isVisible() and each.isEnabled()]

    def point(self, widget):
        return QPoint(self.random.randrange(widget.width()), self.random.randrange(widget.height()))

    def some(self, kind, parent=None):
        return self.random.sample(found := self.shown(kind, parent), min(len(found), 1))

    def command(self):
        actions = self.window.registry
        self.log.append(name := self.random.choice(sorted(actions.keys() - {*LEFT_OUT})))
        actions[name].trigger()

    def undo(self):
        self.window.registry[self.random.choice(["undo", "undo", "redo"])].trigger()

    def add(self):
        document = self.window.document
        if len(document.project.steps) > 8:
            document.remove_step()
        elif self.random.random() < 0.2:
            document.add_preset(self.random.choice(presets.built_in()))
        else:
            document.add_step(self.random.choice(list(all_filters().values())))

    def select(self):
        steps = self.window.work.steps.list.viewport()
        QTest.mouseClick(steps, LEFT, pos=self.point(steps))

    def slide(self):
        for slider in self.some(QSlider):
            # The left third, or sizes and radii would soon make it slow.
            # A scan that ends in the middle of the drag may replace the form.
            with suppress(RuntimeError):
                drag(slider, *(self.point(slider) / 3 for _ in range(3)))
                return
            assert not isValid(slider)

    def press(self):
        for button in self.some(QAbstractButton):
            self.log.append(button.accessibleName() or button.text())
            button.click()

    def pick(self):
        for picker in self.some(QComboBox):
            QTest.keyClick(picker, self.random.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))

    def type(self):
        for field in self.some(self.random.choice([QLineEdit, QDoubleSpinBox])):
            type_into(field, self.random.choice(TEXTS).replace("é", "e"))

    def seek(self):
        timeline = self.window.work.transport.timeline
        drag(timeline, self.point(timeline), self.point(timeline))

    def touch(self):
        canvas = self.app.canvas
        drag(canvas, *(self.point(canvas) for _ in range(self.random.choice([1, 1, 3]))))
        wheel(canvas, self.point(canvas), self.random.choice([-2, 1]))

    def keys(self):
        key = self.random.choice(["Tab", "PageDown", "Return", "Up", "Down"])
        QTest.keyClick(self.window.focusWidget() or self.window, getattr(Qt.Key, f"Key_{key}"))

    def scan(self):
        self.window.registry[self.random.choice(["all_dirt", "dropouts", "all_outliers"])].trigger()

    def render(self):
        self.window.registry["render"].trigger()
        if (dialog := self.app.tool("export").render_dialog) and dialog.isVisible():
            dialog.start_button.click()

    def open(self):
        self.window.files.open(
            self.random.choice([*self.sources, *sorted(self.folder.glob("*.linemend"))])
        )

    def close(self):
        self.random.choice([self.scan, self.render])()
        self.random.choice([self.window.files.close, self.open])()

    def check(self):
        """The picture must be what a fresh decode and a fresh chain give."""
        self.app.wait(lambda: self.window.files.opener.pending is None)
        self.window.viewer.set_playing(False)
        self.app.settle()
        viewer, document = self.window.viewer, self.window.document
        info, preview = viewer.index.info, viewer.preview
        if info.path not in self.decoded:
            self.decoded[info.path] = [
                detached(f).freeze() for f, *_ in StraightDecode(info).frames()
            ]
        chain = shown_chain(Chain(document.project, info), document.selected, viewer.view)
        frames = {
            n: (Frame(f.planes, chain.source.format), n)
            for n, f in enumerate(self.decoded[info.path])
        }
        (wanted,) = evaluate(
            [chain.output], viewer.n, frames[viewer.n][0], None, viewer.n, frames.get
        )
        assert (preview.n, preview.request.view) == (viewer.n, viewer.view)
        for one, other in zip(wanted.planes, preview.after.frame.planes, strict=True):
            assert np.array_equal(one, other, equal_nan=True), self.log[-20:]
        assert file.loads(file.dumps(document.project, None), self.folder) == document.project

    def act(self):
        weights = {self.command: 30, self.slide: 12, self.add: 9, self.undo: 8, self.seek: 8}
        weights |= dict.fromkeys((self.press, self.pick, self.touch, self.type, self.select), 5)
        weights |= {self.keys: 4, self.scan: 1.5, self.render: 0.7, self.open: 0.7, self.close: 0.7}
        (action,) = self.random.choices(list(weights), list(weights.values()))
        action = action if self.window.workspace else self.open
        self.log.append(action.__name__)
        action()
        QTest.qWait(self.random.choice([1, 1, 1, 15]))
        # A file that opens in the middle of the next action would pull its control away.
        self.app.wait(lambda: self.window.files.opener.pending is None)


@pytest.mark.timeout(ACTIONS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_walk(new_window, tmp_path, monkeypatch, seed):
    sources = [
        small_tape().write(tmp_path / "tape.y4m"),
        tmp_path / "bars.mkv",
        tmp_path / "deep.mp4",
    ]
    ffmpeg(
        "-i", footage("bikes.mp4"), "-vf", "scale=256:108,pad=256:144:0:18", "-g", 30, sources[1]
    )
    ffmpeg("-i", footage("carphone_pristine.mp4"), "-pix_fmt", "yuv444p10le", sources[2])
    (tmp_path / "list.txt").write_text("[2 5] 9")
    walk, load, in_window = (
        Walk(new_window(), seed, sources, tmp_path),
        jit.JitKernel.load,
        [],
    )

    def watched(kernel, index):
        if threading.current_thread() is threading.main_thread() and not is_checking:
            in_window.append(kernel.module)
        load(kernel, index)

    monkeypatch.setattr(jit.JitKernel, "load", watched)
    checks, is_checking = 0, False
    for count in range(1, ACTIONS + 1):
        walk.act()
        if is_checking := count % 20 == 0 and walk.window.workspace is not None:
            walk.check()
            checks, is_checking = checks + 1, False
    while not walk.window.files.close():
        pass
    walk.answerer.stop()
    assert checks > ACTIONS // 25 and not in_window
    assert [t.name for t in threading.enumerate() if t.name.startswith("linemend")] == [
        "linemend-open"
    ]
    assert not psutil.Process().children() and not list(tmp_path.glob(".*.part"))


EDITOR = """
import sys
from pathlib import Path
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from linemend.project.edits import toggle_pin
from linemend.ui.shell.window import Window

def edit():
    if window.workspace:
        project = window.document.project
        window.document.edit(toggle_pin(project, len(project.pins)))
        print(len(project.pins) + 1, flush=True)

application, timer = QApplication([]), QTimer(interval=50)
window = Window(1 << 26)
window.files.open(Path(sys.argv[1]))
timer.timeout.connect(edit)
timer.start()
application.exec()
"""


@pytest.mark.parametrize("edits", [61, 74, 88])
def test_a_kill_loses_only_the_last_edits(qapp, clip, edits):
    """They are 50 ms apart at least, so 40 of them are two seconds' worth."""
    with subprocess.Popen([sys.executable, "-c", EDITOR, clip], stdout=subprocess.PIPE) as editor:
        next(line for line in editor.stdout if int(line) == edits)
        editor.kill()
    orphan = find_recovered_work(lambda damaged: pytest.fail(f"{damaged} is torn"))
    orphan.autosave_file.release()
    assert orphan.project.source == clip and len(orphan.project.pins) >= edits - 40
