"""The record of a repair as one web page, which needs no script and no other file."""

import base64
import heapq
import html
import struct
import zlib
from collections.abc import Iterable
from string import Template

import numpy as np

from linemend.engine.chain import Chain
from linemend.engine.source import Source
from linemend.project.repair_record import RecordedHit, RepairRecord
from linemend.tasks import Token
from linemend.view.contact import draw_hits
from linemend.view.settings import ViewSettings
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import FIELD_NAMES, Patch

_PICTURED = 12
# In pixels: wide enough for a whole line of a tape.
_ROOM = 768, 120
_PAGE = Template("""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<title>Repair record: $title</title>
<style>
body { margin: 16px; font: 14px sans-serif; }
table { border-collapse: collapse; }
th, td { padding: 2px 10px; border-bottom: 1px solid #ccc; text-align: left; }
figure { margin: 0 0 16px; }
img { image-rendering: pixelated; margin: 2px 4px 0 0; vertical-align: top; }
</style>
</head>
<body>
<h1>Repair record: $title</h1>
<table>
$facts
</table>
<h2>Settings</h2>
<pre>$settings</pre>
<h2>The worst hits, before and after</h2>
$figures
<h2>All hits</h2>
<p>Frames, rows and columns count from 0. Time codes count from the first frame.</p>
<table>
$hits
</table>
</body>
</html>
""")


def _png(pixels: Plane) -> bytes:
    """Encode 0xAARRGGBB pixels. Qt could, but the command line does not load it."""
    height, width = pixels.shape
    rgb = np.stack([pixels >> 16, pixels >> 8, pixels], -1).astype(np.uint8).reshape(height, -1)
    # Each row starts with the number of its filter, and 0 is none.
    rows = np.pad(rgb, ((0, 0), (1, 0))).tobytes()
    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in (header, b"IDAT" + zlib.compress(rows), b"IEND")
    )


def _rows(rows: Iterable[Iterable[object]], tag: str = "td") -> str:
    return "\n".join(
        "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in row) + "</tr>"
        for row in rows
    )


def _patch(hit: RecordedHit) -> Patch:
    place = hit.first_row, hit.last_row, hit.first_column, hit.last_column
    return Patch(hit.frame, FIELD_NAMES.index(hit.field), *place)


def _figures(record: RepairRecord, chain: Chain, source: Source, token: Token) -> str:
    real = (hit for hit in record.hits if hit.verdict != "rejected")
    worst = heapq.nlargest(_PICTURED, real, key=lambda hit: hit.score)
    crops = dict(draw_hits(chain, list(map(_patch, worst)), ViewSettings(), _ROOM, source, token))
    figures = []
    for hit in worst:
        if crop := crops[_patch(hit)]:
            caption = (
                f"{hit.timecode}, frame {hit.frame}: {hit.kind}, score {hit.score:g}, "
                f"{hit.verdict}; repaired: {hit.repaired}"
            )
            images = "".join(
                f'<img alt="{side}" title="{side}" src="data:image/png;base64,'
                f'{base64.b64encode(_png(crop.pane.enlarge(tile))).decode()}">'
                for side, tile in (("Before", crop.before), ("After", crop.after))
            )
            figures.append(
                f"<figure><figcaption>{html.escape(caption)}</figcaption>{images}</figure>"
            )
    return "\n".join(figures) or "<p>There are none.</p>"


def record_page(record: RepairRecord, chain: Chain, source: Source, token: Token) -> str:
    """Return the page, with pictures of the highest scores that were not rejected."""
    titles = [name.replace("_", " ") for name in RecordedHit._fields]
    return _PAGE.substitute(
        title=html.escape(chain.info.path.name),
        facts=_rows(record.facts),
        settings=html.escape(record.settings),
        figures=_figures(record, chain, source, token),
        hits=f"{_rows([titles], 'th')}\n{_rows(record.hits)}",
    )
