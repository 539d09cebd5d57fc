"""From the start of the process to the demo's first picture, with and without compiled kernels."""

import json
import os
import subprocess
import sys
import time
from itertools import pairwise
from statistics import median
from tempfile import TemporaryDirectory

# The least that any program with a Qt window takes.
_BARE = """
from PySide6.QtWidgets import QApplication, QWidget
application = QApplication([]); window = QWidget(); window.show(); application.processEvents()
"""


def _watched(launched):
    """Runs the real command, with a timer that notes how long the window goes without a turn."""
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from linemend.cli import main
    from linemend.ui.shell.window import Window
    from linemend_filters.compute import jit

    application, turns, found = QApplication([]), [], {}

    def turn():
        turns.append(time.time() - launched)
        found.setdefault("window", turns[0])
        window = next(each for each in application.topLevelWidgets() if isinstance(each, Window))
        if window.workspace and window.viewer.preview:
            found.setdefault("picture", turns[-1])
            if all(kernel.is_ready for kernel in jit.kernels()):
                gaps = [b - a for a, b in pairwise(turns)]
                print(json.dumps(found | {"compiled": turns[-1], "pause": max(gaps, default=0)}))
                application.quit()

    timer = QTimer(interval=10)
    timer.timeout.connect(turn)
    timer.start()
    main(["demo"])


def _run(*arguments, **variables):
    start = time.time()
    command = [sys.executable, *(str(start) if word is None else word for word in arguments)]
    done = subprocess.run(command, env=os.environ | variables, stdout=subprocess.PIPE, check=True)
    return time.time() - start, done.stdout


def start_up():
    bare = median(_run("-c", _BARE)[0] for _ in range(3))
    helped = median(_run("-m", "linemend", "--help")[0] for _ in range(3))
    yield f"a bare Qt window {bare:.2f} s, --help {helped:.2f} s"
    with TemporaryDirectory() as kernels:
        for name in ("cold", "warm", "warm"):
            took = json.loads(_run("-m", __name__, None, NUMBA_CACHE_DIR=kernels)[1])
            yield (
                f"{name}: window {took['window']:.1f} s, picture {took['picture']:.1f} s "
                f"({took['picture'] / bare:.0f}× the bare window), all filters ready "
                f"{took['compiled']:.1f} s, longest pause {took['pause'] * 1000:.0f} ms"
            )


if __name__ == "__main__":
    _watched(float(sys.argv[1]))
