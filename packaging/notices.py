"""Gathers the licences of all that a frozen build holds."""

import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

COMMON = Path("/usr/share/common-licenses")


def distributions(name, found):
    """It, and all that it needs on this platform."""
    distribution = metadata.distribution(name)
    if found.setdefault(distribution.name, distribution) is distribution:
        for needed in map(Requirement, distribution.requires or ()):
            if not needed.marker or needed.marker.evaluate({"extra": ""}):
                distributions(needed.name, found)
    return found


def licence_of(distribution):
    fields = distribution.metadata
    classified = [
        c.split(" :: ")[-1] for c in fields.get_all("Classifier", []) if "License ::" in c
    ]
    stated = fields.get("License-Expression") or ", ".join(classified) or fields.get("License")
    return (stated or "see its files").splitlines()[0]


def copy_into(folder, files):
    for file in filter(Path.is_file, files):
        folder.mkdir(parents=True, exist_ok=True)
        # Some have several files of one name.
        with (folder / file.name).open("ab") as texts:
            texts.write(file.read_bytes() + b"\n")


def debian_packages(libraries):
    """Those that the system's libraries were taken from."""
    if not shutil.which("dpkg-query"):
        return set()
    patterns = [f"*/lib/*-linux-gnu/{library.name}" for library in libraries]
    owners = subprocess.run(["dpkg-query", "-S", *patterns], capture_output=True, text=True).stdout
    return {line.split(":")[0] for line in owners.splitlines() if "diversion" not in line}


def write_notices(folder):
    licences, lines = folder / "licences", [f"Python {sys.version.split()[0]}: PSF-2.0"]
    homes = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    copy_into(licences / "Python", [file for home in homes for file in home.glob("LICENSE*")])
    copy_into(
        licences, [COMMON / name for name in ("GPL-2", "GPL-3", "LGPL-2.1", "LGPL-3", "Apache-2.0")]
    )
    for name, distribution in sorted(distributions("linemend", {}).items()):
        lines.append(f"{name} {distribution.version}: {licence_of(distribution)}")
        words = "licen", "copying", "authors", "notice"
        texts = [
            f
            for f in distribution.files or ()
            if ".dist-info" in f.parts[0] and any(word in str(f).lower() for word in words)
        ]
        copy_into(licences / name, [Path(file.locate()) for file in texts])
    with_ffmpeg = sorted(file.name for file in folder.glob("_internal/av.libs/*"))
    lines += ["", "With FFmpeg:", *(f"  {name}" for name in with_ffmpeg)]
    if packages := debian_packages(
        f for f in folder.glob("_internal/lib*.so*") if not f.is_symlink()
    ):
        lines += ["", "From the system that this was built on:"]
    for package in sorted(packages):
        lines.append(f"  {package}")
        copy_into(licences / package, [Path("/usr/share/doc", package, "copyright")])
    preamble = Path(__file__).with_name("NOTICES.txt").read_text("utf-8")
    (folder / "NOTICES.txt").write_text("\n".join([preamble, *lines, ""]), "utf-8")
