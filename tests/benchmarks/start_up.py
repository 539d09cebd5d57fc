"""How long the window and short commands take, with and without compiled kernels."""

import json
import os
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from linemend_resources import FOLDER

_DEMO = FOLDER / "demo"
# The least that any program with a Qt window takes.
_BARE = """
from PySide6.QtWidgets import QApplication, QWidget
application = QApplication([]); window = QWidget(); window.show(); application.processEvents()
"""
_ONE_FRAME = "render", _DEMO / "lines.linemend", "--frames", "0", "-o", "out.y4m"
_COMMANDS = {
    "dropouts of 15 frames": ("dropouts", "short.mkv"),
    "dropouts of 66 frames": ("dropouts", _DEMO / "tape.mkv", "-o", "tape.linemend"),
    "solve": ("solve", _DEMO / "bunny.mkv"),
    "deblock": ("deblock", _DEMO / "blocks.mkv", "-o", "blocks.linemend"),
    "render of the dropout repair": ("render", "tape.linemend", "-o", "out.y4m"),
    "render of the deblocking": ("render", "blocks.linemend", "-o", "out.y4m"),
    "render of one frame": _ONE_FRAME,
}


def _watched(launched):
    """Runs the real command, with a timer that notes how long the window goes without a turn."""
    import threading

    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from linemend.cli import main
    from linemend.ui.shell.window import Window

    application, turns, found = QApplication([]), [], {}

    def turn():
        turns.append(time.time() - launched)
        found.setdefault("window", turns[0])
        window = next(each for each in application.topLevelWidgets() if isinstance(each, Window))
        if window.workspace and window.viewer.preview:
            found.setdefault("picture", turns[-1])
        if window.workspace and window.viewer.is_current:
            found.setdefault("filtered", turns[-1])
            if not any(thread.name == "linemend-compile" for thread in threading.enumerate()):
                gaps = [b - a for a, b in pairwise(turns)]
                print(json.dumps(found | {"compiled": turns[-1], "pause": max(gaps, default=0)}))
                timer.stop()
                application.quit()

    timer = QTimer(interval=10)
    timer.timeout.connect(turn)
    timer.start()
    main(["demo"])


def _run(folder, *arguments, kernels="kernels"):
    """Return the seconds that Python takes, and its output. It has bytecode, as an install does."""
    variables = os.environ | {
        "NUMBA_CACHE_DIR": str(Path(folder, kernels)),
        "LINEMEND_HOME": str(Path(folder, "home")),
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode")),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    start = time.time()
    command = [sys.executable, *(str(start if word is None else word) for word in arguments)]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True)
    assert not done.returncode, done.stderr.decode()
    return time.time() - start, done.stdout


def _median(folder, *arguments, **options):
    return median(_run(folder, *arguments, **options)[0] for _ in range(5))


def _window(folder):
    bare, helped = _median(folder, "-c", _BARE), _median(folder, "-m", "linemend", "--help")
    yield f"a bare Qt window {bare:.2f} s, --help {helped:.2f} s"
    for name in ("cold", "warm", "warm"):
        took = json.loads(_run(folder, "-m", __name__, None, kernels="window")[1])
        yield (
            f"{name}: window {took['window']:.1f} s, picture {took['picture']:.1f} s "
            f"({took['picture'] / bare:.0f}× the bare window), filtered {took['filtered']:.1f} s, "
            f"all kernels ready {took['compiled']:.1f} s, "
            f"longest pause {took['pause'] * 1000:.0f} ms"
        )


def _commands(folder):
    _run(folder, "-m", "linemend", "render", _DEMO / "tape.mkv", "--frames=0-14", "-o", "short.mkv")
    for name, words in _COMMANDS.items():
        first, second = (_run(folder, "-m", "linemend", *words, kernels=name)[0] for _ in range(2))
        yield f"{name}: first {first:.1f} s, second {second:.2f} s ({first / second:.1f}×)"
    imports = _median(folder, "-c", "import av, numpy, numba")
    frame = _median(folder, "-m", "linemend", *_ONE_FRAME)
    yield f"one frame {frame:.2f} s, importing av, numpy and numba {imports:.2f} s"
    yield f"one frame takes {frame / imports:.1f}× the imports"


def start_up():
    with TemporaryDirectory() as folder:
        # Writes the bytecode of all that follows, the compiler's too.
        _run(folder, "-m", "linemend", *_ONE_FRAME)
        _run(folder, "-c", "import linemend.ui.shell.application, linemend.commands.dropouts")
        yield from _window(folder)
        yield from _commands(folder)


if __name__ == "__main__":
    _watched(float(sys.argv[1]))
