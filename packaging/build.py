"""Builds the self-contained folder dist/linemend, and tries it.

pip install '.[freeze]' && python packaging/build.py
"""

import argparse
import compileall
import os
import shutil
import sys
from pathlib import Path
from py_compile import PycInvalidationMode
from tempfile import TemporaryDirectory

import PyInstaller.__main__
from notices import write_notices
from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader
from smoke import try_program

from linemend_resources import FOLDER

HERE = Path(__file__).parent
ICON = FOLDER / "linemend.svg"
DESKTOP_FILES = {
    "linux": [ICON, *(HERE / n for n in ("linemend.desktop", "linemend.xml", "add-to-desktop.sh"))],
    "win32": [HERE / "add-to-desktop.cmd"],
}


def draw_icon(target):
    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(str(target)):
        sys.exit(f"Qt could not write {target}.")


def compile_sources(folder):
    """Add our modules' bytecode, checked by hash since a copy may change the files' dates."""
    for package in folder.glob("_internal/linemend*/__init__.py"):
        mode = PycInvalidationMode.CHECKED_HASH
        if not compileall.compile_dir(package.parent, quiet=1, invalidation_mode=mode):
            sys.exit(f"Python could not compile {package.parent}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--into", type=Path, default=HERE.parent / "dist", help="in place of dist")
    into = parser.parse_args().into.absolute()
    with TemporaryDirectory() as work:
        os.environ["LINEMEND_ICON"] = str(Path(work, "linemend.ico"))
        draw_icon(os.environ["LINEMEND_ICON"])
        options = ["--noconfirm", "--log-level=WARN", f"--distpath={into}", f"--workpath={work}"]
        PyInstaller.__main__.run([*options, str(HERE / "linemend.spec")])
    folder = into / "linemend"
    for file in [HERE.parent / "LICENSE", *DESKTOP_FILES.get(sys.platform, [])]:
        shutil.copy(file, folder)
    compile_sources(folder)
    write_notices(folder)
    try_program(folder / "linemend")
    print(f"Built {folder}.")


if __name__ == "__main__":
    main()
