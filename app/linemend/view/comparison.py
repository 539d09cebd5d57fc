"""Before and After as two pictures of one size, and a web page that swaps them."""

import base64
import html
from collections.abc import Sequence
from dataclasses import replace
from string import Template
from typing import NamedTuple

import numpy as np

from linemend.view.layout import lay_out
from linemend.view.pane import Pane, Rect
from linemend.view.previewer import Preview
from linemend.view.settings import Camera
from linemend.view.tiles import picture_tile, shown_plane
from linemend_filters.core.frame import PLANE_NAMES, Plane
from linemend_filters.temporal.damage import FIELD_NAMES

_BACKGROUND = 0xFF191919
_PAGE = Template("""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<title>$title</title>
<style>
body { margin: 12px; background: #191919; color: #e2e2e2; font: 14px sans-serif; }
h1 { font-size: 16px; margin: 0; }
p { color: #a0a0a0; }
#pair { position: relative; width: max-content; margin-top: 10px; outline: none; }
#pair img { display: block; width: calc(${width}px * var(--zoom)); image-rendering: pixelated; }
#before { position: absolute; top: 0; visibility: hidden; }
#pair:hover #before, #pair:focus-visible #before { visibility: visible; }
#state { position: fixed; top: 0; right: 0; padding: 4px 10px; background: #5aa9f0; color: #000; }
#state::after { content: "AFTER"; }
#pair:hover ~ #state, #pair:focus-visible ~ #state { background: #f0b44c; }
#pair:hover ~ #state::after, #pair:focus-visible ~ #state::after { content: "BEFORE"; }
$zoom_rules
</style>
</head>
<body>
<h1>$title</h1>
<p>Point at the picture to see Before. Steps: $steps.</p>
Zoom $zoom_buttons
<div id="pair" tabindex="0">
<img id="after" alt="After" src="data:image/png;base64,$after">
<img id="before" alt="Before" src="data:image/png;base64,$before">
</div>
<div id="state"></div>
</body>
</html>
""")
_ZOOMS = (1, 2, 4, 8)


class Comparison(NamedTuple):
    before: Plane
    after: Plane
    # Such as "source" or "input of bbmod".
    against: str
    # The video and the frame, and any aid that changes how it looks.
    title: str
    steps: tuple[str, ...]


def whole_pane(preview: Preview) -> Pane:
    return lay_out("frame", Camera(1), False, Rect(0, 0, *preview.size), preview.size, 1)[0]


def _assemble(panes: Sequence[Pane], tiles: Sequence[Plane]) -> Plane:
    left, top = min(pane.x for pane in panes), min(pane.y for pane in panes)
    right = max(pane.x + pane.rect.width for pane in panes)
    bottom = max(pane.y + pane.rect.height for pane in panes)
    pixels = np.full((bottom - top, right - left), _BACKGROUND, np.uint32)
    for pane, tile in zip(panes, tiles, strict=True):
        place = pixels[pane.y - top :, pane.x - left :][: pane.rect.height, : pane.rect.width]
        place[:] = pane.enlarge(tile)
    return pixels


def compare(preview: Preview, as_in_view: bool) -> Comparison:
    """Draw Before and After with the view's plane and boost, and if asked its layout and zoom."""
    request, chain = preview.request, preview.request.chain
    view, panes = request.view, [tile.pane for tile in preview.tiles if not tile.pane.is_before]
    if not as_in_view:
        view, panes = replace(view, mode="frame"), [whole_pane(preview)]
    before, after = (
        _assemble(panes, [picture_tile(pane, side, chain.info.colour, view) for pane in panes])
        for side in (preview.before, preview.after)
    )
    facts = [chain.info.path.name, f"frame {preview.n}"]
    if (plane := shown_plane(view, chain.output.format)) is not None:
        facts.append(f"{PLANE_NAMES[plane]} only")
    if view.boost:
        facts.append("brightened")
    if view.tints_illegal:
        facts.append("illegal levels tinted")
    if (field := panes[0].field) is not None:
        facts.append(f"{FIELD_NAMES[field]} field")
    is_idle = {node.index: node.bypass_at(preview.n) for node in chain.nodes()}
    steps = tuple(chain.project.steps[at].filter.name for at, idle in is_idle.items() if not idle)
    return Comparison(before, after, request.against_name, ", ".join(facts), steps)


def page(comparison: Comparison, before_png: bytes, after_png: bytes, width: int) -> str:
    """Return a web page that swaps the pictures. It needs no script and no other file."""
    return _PAGE.substitute(
        title=html.escape(comparison.title),
        steps=html.escape(", ".join(comparison.steps) or "none"),
        width=width,
        before=base64.b64encode(before_png).decode(),
        after=base64.b64encode(after_png).decode(),
        zoom_rules="\n".join(f"#x{n}:checked ~ #pair {{ --zoom: {n}; }}" for n in _ZOOMS),
        zoom_buttons="\n".join(
            f'<input type="radio" name="zoom" id="x{n}"{" checked" if n == 1 else ""}>'
            f'<label for="x{n}">{n}×</label>'
            for n in _ZOOMS
        ),
    )
