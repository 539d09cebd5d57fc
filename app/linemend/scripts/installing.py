"""How to install what a script needs."""

import json
from importlib import metadata
from urllib.parse import urlsplit
from urllib.request import url2pathname

from linemend_filters.core.script import ADAPTER

# AviSynth+ has no package manager, so these are the places to download from.
_AVISYNTH_PAGES = {
    "amDCT": "github.com/pinterf/amDCT",
    "avsresize": "avisynth.nl/index.php/Avsresize",
    "bborders.avsi": "github.com/Asd-g/AviSynthPlus-Scripts",
    "BestSource": "github.com/vapoursynth/bestsource",
    "Descale": "github.com/Irrational-Encoding-Wizardry/descale",
    "FillBorders": "github.com/Asd-g/AviSynth-FillBorders",
    "MaskTools2": "github.com/pinterf/masktools",
    "MedianBlur2": "github.com/pinterf/MedianBlur2",
    "MVTools2": "github.com/pinterf/mvtools",
    "neo_f3kdb": "github.com/HomeOfAviSynthPlusEvolution/neo_f3kdb",
    "RgTools": "github.com/pinterf/RgTools",
    "SpotLess": "its thread on forum.doom9.org, saved as SpotLess.avsi",
    "vsTCanny": "github.com/Asd-g/AviSynth-vsTCanny",
}
_WITHOUT_WHEEL = {"TCanny": "github.com/HomeOfVapourSynthEvolution/VapourSynth-TCanny"}


def _own_origin() -> str:
    """Return the clone, URL or wheel that pip installed Linemend from, or else a placeholder."""
    try:
        record = json.loads(metadata.distribution("linemend").read_text("direct_url.json") or "")
    except (metadata.PackageNotFoundError, ValueError):
        return "FOLDER_OF_LINEMENDS_SOURCE"
    url: str = record["url"]
    if vcs := record.get("vcs_info"):
        return f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
    return url2pathname(urlsplit(url).path) if url.startswith("file:") else url


def _pip_lines(package: str) -> list[str]:
    if package == ADAPTER:
        # Its dependencies are for the window. The filters need only these.
        return ["pip install numpy numba", f'pip install --no-deps "{_own_origin()}"']
    if package in _WITHOUT_WHEEL:
        return [f"# {package}: {_WITHOUT_WHEEL[package]}"]
    return [f'pip install "{package}"' if ">" in package else f"pip install {package}"]


def install_lines(packages: list[str], suffix: str) -> list[str]:
    """Return a heading, and for each package its commands or the place to get it."""
    if not packages:
        return ["# Nothing needs to be installed."]
    if suffix == ".vpy":
        commands = (line for package in packages for line in _pip_lines(package))
        return ["# In VapourSynth's Python:", *commands]
    pages = (": ".join(filter(None, [name, _AVISYNTH_PAGES.get(name)])) for name in packages)
    return ["# Download into AviSynth+'s plugins folder:", *pages]
