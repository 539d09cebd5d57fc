"""Takes the manual's pictures from the demos: `python docs/screenshots.py`."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from linemend.project import presets
from linemend.ui.session.project_files import demo_request
from linemend.ui.shell.window import Window
from linemend.ui.widgets.theme import apply_theme
from linemend_filters.dct.amdct import Amdct

FOLDER = Path(__file__).with_name("pictures")


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait(condition):
    while not condition():
        pause(20)


def dirty_lines(window):
    window.registry["dirt"].trigger()
    wait(lambda: not window.banner.text("dirt"))


def dropouts(window):
    window.registry["dropouts"].trigger()
    wait(lambda: window.document.project.dropouts.scan.complete)
    window.registry["accept"].trigger()


def amdct(window):
    window.document.add_step(Amdct)
    window.document.set_params(0, {"quant": 8})
    window.registry["outliers"].trigger()
    wait(lambda: not window.banner.text("outliers"))


def sweep(window):
    amdct(window)
    window.document.set_params(0, {"quant": 12, "qtype": 2})
    window.registry["sweep"].trigger()
    window.work.sheets["sweep"].grid.set_zoom(2)


def contact_sheet(window):
    dropouts(window)
    window.registry["contact"].trigger()


def masks(window):
    window.document.add_preset(presets.find_preset("masked dehalo"))
    window.viewer.set_view(showing="tint")


def main():
    apply_theme(QApplication([]))
    window = Window(1 << 29, remembers=False)
    window.resize(1366, 768)
    window.show()
    FOLDER.mkdir(exist_ok=True)
    for demo, act in (
        ("lines", dirty_lines),
        ("tape", dropouts),
        ("blocks", amdct),
        ("blocks", masks),
        ("blocks", sweep),
        ("tape", contact_sheet),
    ):
        window.files.begin(demo_request(demo)._replace(demo=None))
        wait(lambda: window.workspace and not window.viewer.indexing)
        act(window)
        wait(lambda: window.work.settled and window.work.pins.is_complete)
        pause(1000)
        window.grab().save(str(FOLDER / f"{act.__name__.replace('_', '-')}.png"))
        window.files.close(ask=False)
    window.close()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with TemporaryDirectory() as os.environ["LINEMEND_HOME"]:
        main()
