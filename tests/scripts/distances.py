"""Measures how far scripts are from the preview, where no bound is known.

`python -m tests.scripts.distances` writes the table that the export quotes, and its copy in the
manual. A row whose engine or plugin is not installed is kept as it is. Arguments name the only
cases to measure.
"""

import math
import re
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from linemend.engine.chain import checked_chain
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.project.file import loads
from linemend.scripts.export import LANGUAGES
from linemend.scripts.verify import verify_unsaved
from linemend.scripts.writer import Options
from linemend_filters.core import measured
from tests.support.pictures import footage
from tests.support.videos import ffmpeg

MANUAL = Path(__file__).parents[2] / "docs/scripts.md"
_STREAKS = (
    "drawbox=40:61:200:1:white:fill:enable='eq(n,2)',"
    "drawbox=0:100:320:1:black:fill:enable='eq(n,4)'"
)
_DROPOUTS = '[dropouts]\naccepted = """\n2 bottom 61-61 40-239\n4 top 100-100 0-319\n"""'
# Options and filters for FFmpeg.
SOURCES = {
    "8-bit": ("-pix_fmt yuv420p", ""),
    "interlaced": ("-pix_fmt yuv422p10le -flags +ildct", "setfield=tff"),
    "sharp": ("-pix_fmt yuv420p", "unsharp=5:5:2:5:5:2"),
    "full range": ("-pix_fmt yuv420p -color_range pc", "lutyuv=y='clip(2*val-128,0,255)'"),
    "streaks": ("-pix_fmt yuv422p -flags +ildct", f"format=yuv444p,{_STREAKS},setfield=tff"),
    "DV streaks": ("-pix_fmt yuv411p -flags +ildct", f"format=yuv444p,{_STREAKS},setfield=bff"),
}
_MISSING = re.compile(r"no function named|No attribute with the name|needs (AviSynth|VapourSynth)")


class Case(NamedTuple):
    languages: str
    filter: str
    # Each is a step's lines in a project file, with "; " between them.
    settings: tuple[str, ...] = ("",)
    sources: tuple[str, ...] = ("8-bit", "interlaced", "sharp")
    # Steps that come before it.
    before: str = ""


_SIZES = "width = 200; height = 120", "width = 480; height = 360; src_left = 1.3; src_top = -2.6"
_SIDES = "top = 2; bottom = 1; left = 3; right = 2"
_EDGES = '[[steps]]\nfilter = "extract_plane"\nname = "edges"\n'
_LINES = f"{list(range(0, 240, 8))}; rowval = {list(range(-75, 75, 5))}"
_BBMOD = f"{_SIDES}; thresh = 128; blur = 20", f"{_SIDES}; thresh = 20; blur = 999"
CASES = {
    "bbmod": Case("avs", "bbmod", _BBMOD),
    "bbmod, full range": Case("avs", "bbmod", _BBMOD, ("full range",)),
    "deband": Case("vpy avs", "deband"),
    "dehalo_alpha": Case("avs", "dehalo_alpha", ("", "rx = 3; ss = 1")),
    "dropout_repair": Case("vpy avs", "dropout_repair", sources=("streaks", "DV streaks")),
    "edge fixers": Case(
        "avs", "continuity_fixer", tuple(f"{_SIDES}; radius = {r}" for r in (0, 1, 4, 30))
    ),
    "fill_borders": Case(
        "avs",
        "fill_borders",
        tuple(f'{_SIDES}; mode = "{mode}"' for mode in ("fillmargins", "fixborders")),
        ("8-bit", "sharp"),
    ),
    "luma mask on chroma": Case(
        "avs", "invert", ('input = "source"; mask = "edges"',), before=_EDGES
    ),
    "rektlvls": Case("avs", "rektlvls", (f"rownum = {_LINES}",)),
    "rektlvls, full range": Case(
        "avs", "rektlvls", (f"rownum = {_LINES}; full_range = true",), ("full range",)
    ),
    "resize": Case(
        "avs",
        "resize",
        tuple(f'{s}; kernel = "{k}"' for s in _SIZES for k in ("bilinear", "spline36")),
    ),
    "resize, point": Case("avs", "resize", tuple(f'{size}; kernel = "point"' for size in _SIZES)),
    "spotless": Case("vpy avs", "spotless", sources=("sharp", "DV streaks")),
    "tcanny, mode 0": Case("vpy avs", "tcanny", ("mode = 0",)),
    "degrain": Case("vpy avs", "degrain", ("", "radius = 2; thsad = 800; blksize = 16")),
    "amdct": Case(
        "avs",
        "amdct",
        (
            "quant = 8",
            "quant = 5; qtype = 2; quality = 1; shift = 5",
            "quant = 31; matrix = 3; shift = 1",
            "quant = 2; adapt = 31; expand = 31; sharpWAmt = 31; quality = 4; shift = 0",
        ),
        ("8-bit", "sharp"),
    ),
    "amdct, custom matrix": Case(
        "avs", "amdct", (f"quant = 8; custom_matrix = {[8] + [60] * 63}",), ("8-bit", "sharp")
    ),
}
ROWS = sorted(
    (language, name) for name, case in CASES.items() for language in case.languages.split()
)


@cache
def _source(folder, name):
    options, filters = SOURCES[name]
    clip, start = ("bigbuckbunny.mp4", 30) if name == "sharp" else ("bikes.mp4", 140)
    scaled = f"trim=start_frame={start},setpts=N/25/TB,scale=320:240"
    chain, path = ",".join(filter(None, [scaled, filters])), folder / f"{name}.mkv"
    exact = "-sws_flags bicubic+bitexact+accurate_rnd -an -frames:v 7 -c:v ffv1"
    ffmpeg("-i", footage(clip), "-vf", chain, *f"{exact} {options}".split(), path)
    return path


def measure(folder, language, name):
    """The largest and the worst mean difference in levels, or None without the plugin."""
    case, found = CASES[name], []
    for source in case.sources:
        for setting in case.settings:
            step = f'[[steps]]\nfilter = "{case.filter}"\n' + setting.replace("; ", "\n")
            head = f'format = 1\nsource = "{_source(folder, source).name}"'
            chain = checked_chain(loads(f"{head}\n{case.before}{step}\n{_DROPOUTS}", folder))
            (index := Index(chain.info)).build()
            try:
                result = verify_unsaved(chain, index, f".{language}", Options(plugins=True))
            except UserError as error:
                if _MISSING.search(str(error)):
                    return None
                raise
            found.append(
                (result.largest.size / result.format.scale, result.mean / result.format.scale)
            )
    worst, mean = map(max, zip(*found, strict=True))
    return min(math.ceil(worst), 255), math.ceil(mean * 100) / 100


def manual_table(table):
    lines = ["| Case | In | Largest | Mean |", "|---|---|---|---|"]
    for (language, name), (worst, mean) in sorted(table.items(), key=lambda row: row[0][::-1]):
        lines.append(f"| {name} | {LANGUAGES[f'.{language}']} | {worst} | {mean:g} |")
    return "\n".join(lines) + "\n"


def main(names):
    table = dict(measured.MEASURED)
    with TemporaryDirectory() as folder:
        for row in (row for row in ROWS if not names or row[1] in names):
            found = measure(Path(folder), *row)
            print(*row, found or "is not installed")
            table |= {row: found} if found else {}
    rows = "".join(f'    ("{row[0]}", "{row[1]}"): {table[row]},\n' for row in sorted(table))
    Path(measured.__file__).write_text(
        '"""How far scripts are from the preview.\n\n'
        '`python -m tests.scripts.distances` writes this file.\n"""\n\n'
        "# By language and case: the largest and mean difference, in levels of the 8-bit scale.\n"
        f"MEASURED: dict[tuple[str, str], tuple[int, float]] = {{\n{rows}}}\n"
    )
    text = MANUAL.read_text("utf-8")
    MANUAL.write_text(re.sub(r"\| Case \| In .*\n(\|.*\n)*", manual_table(table), text), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
