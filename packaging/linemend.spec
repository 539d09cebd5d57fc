# For PyInstaller; packaging/build.py runs it.
import os
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

OWN = ["linemend", "linemend_filters", "linemend_resources"]
REPORTED = ["linemend", "av", "numba", "numpy", "PySide6_Essentials"]
UNWANTED = ["IPython", "matplotlib", "OpenGL", "PIL", "pytest", "scipy", "tkinter", "vapoursynth"]
UNWANTED += ["psutil", "readline", "setuptools", "yaml"]
UNWANTED += [f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick", "Sql", "Test")]

found = Analysis(
    [str(Path(SPECPATH, "start.py"))],
    datas=collect_data_files("linemend_resources")
    + [entry for name in REPORTED for entry in copy_metadata(name)],
    hiddenimports=[name for package in OWN for name in collect_submodules(package)],
    excludes=UNWANTED,
    # The kernels' checksums and the host of a VapourSynth script both need real files.
    module_collection_mode=dict.fromkeys(OWN, "py"),
)
# The system's own must be used: they go with its graphics drivers and its font settings.
SYSTEM = ("libstdc++", "libgcc_s", "libEGL", "libGL", "libdrm.", "libgbm", "libfontconfig")
found.binaries = [entry for entry in found.binaries if not entry[0].startswith(SYSTEM)]
archive, icon = PYZ(found.pure), os.environ["LINEMEND_ICON"] if sys.platform == "win32" else None
programs = [
    EXE(archive, found.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in (("linemend", True), ("linemend-window", False))
]
COLLECT(*programs, found.binaries, found.datas, name="linemend")
