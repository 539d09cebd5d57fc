"""What to do when Qt cannot start."""

import ctypes
import os
import sys
from pathlib import Path

# As packaging/qt-libraries.sh installs them.
DEBIAN_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0"
)
_OTHERS = "The commands that need no window still work; see linemend --help."


def lacking_library(problem: object) -> str:
    remedy = "Install PySide6-Essentials again."
    if sys.platform == "linux":
        remedy = f"Install its libraries; on Debian or Ubuntu: sudo apt install {DEBIAN_PACKAGES}."
    return f"Qt cannot start ({problem}). {remedy} {_OTHERS}"


def lacking_display() -> str:
    named = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    problem = f"The display {named} does not answer" if named else "There is no display"
    return (
        f"{problem}; run it on a desktop, set DISPLAY, or install xvfb and use xvfb-run. {_OTHERS}"
    )


def lacking_platform(plugins: Path, said: str) -> str:
    """Qt blames one library whatever the cause, so the plugin is tried here."""
    wanted = os.environ.get("QT_QPA_PLATFORM") or "xcb"
    if sys.platform != "linux" or not wanted.startswith(("xcb", "wayland")):
        return f"Qt cannot start ({said.splitlines()[0]}) {_OTHERS}"
    try:
        ctypes.CDLL(str(plugins / "platforms" / "libqxcb.so"))
    except OSError as error:
        return lacking_library(error)
    return lacking_display()
