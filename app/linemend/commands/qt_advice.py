"""Messages that say what to do when Qt cannot start."""

import ctypes
import os
import sys
from pathlib import Path

# As packaging/qt-libraries.sh installs them.
DEBIAN_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0"
)
_HINT = "The commands that need no window still work; see linemend --help."


def missing_library_message(problem: object) -> str:
    remedy = "Install PySide6-Essentials again."
    if sys.platform == "linux":
        remedy = f"Install its libraries; on Debian or Ubuntu: sudo apt install {DEBIAN_PACKAGES}."
    return f"Qt cannot start ({problem}). {remedy} {_HINT}"


def missing_display_message() -> str:
    named = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    problem = f"The display {named} does not answer" if named else "There is no display"
    return f"{problem}; run it on a desktop, set DISPLAY, or install xvfb and use xvfb-run. {_HINT}"


def platform_failure_message(plugins: Path, qt_message: str) -> str:
    """Explain why Qt's platform plugin failed. Qt always blames one library, so load it here."""
    wanted = os.environ.get("QT_QPA_PLATFORM") or "xcb"
    if sys.platform != "linux" or not wanted.startswith(("xcb", "wayland")):
        return f"Qt cannot start ({qt_message.splitlines()[0]}) {_HINT}"
    try:
        ctypes.CDLL(str(plugins / "platforms" / "libqxcb.so"))
    except OSError as error:
        return missing_library_message(error)
    return missing_display_message()
