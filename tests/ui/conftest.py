import gc
import sys

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QApplication

from linemend.ui.shell.window import Window
from linemend.ui.widgets.theme import apply_theme
from tests.support.videos import write_y4m
from tests.support.window import Driver


@pytest.fixture(scope="module", autouse=True)
def automatic_collection_afterwards():
    yield
    gc.collect()
    gc.enable()


@pytest.fixture(scope="session")
def themed(qapp):
    qapp.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    apply_theme(qapp)


@pytest.fixture
def new_window(qtbot, themed):
    drivers = []

    def make():
        window = Window(budget=256 << 20)
        window.resize(1366, 700)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        drivers.append(Driver(qtbot, window))
        return drivers[-1]

    yield make
    for driver in drivers:
        driver.window.files.close(ask=False)
        driver.window.close()
        driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [reply for driver in drivers for reply in driver.unanswered]
    assert not [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()]


@pytest.fixture
def clip(tmp_path):
    """Grey, 160×96, 60 frames. Frame n is 100 + n, but row 0 is 70 and column 159 is 16."""
    frames = []
    for n in range(60):
        luma, chroma = np.full((96, 160), 100 + n, np.uint8), np.full((48, 80), 128, np.uint8)
        luma[0], luma[:, -1] = 70, 16
        frames.append([luma, chroma, chroma])
    # Windows allows no angle brackets in a name.
    name = "clip &lt;b&gt;&.y4m" if sys.platform == "win32" else "clip <b>&.y4m"
    return write_y4m(tmp_path / name, frames)


@pytest.fixture
def app(new_window, clip):
    driver = new_window()
    driver.open(clip)
    return driver
