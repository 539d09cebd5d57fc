"""Warnings about chains that are valid but probably mistaken."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from linemend.engine.chain import Chain
from linemend.engine.node import Node
from linemend.project.model import SOURCE, step_label
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.core.sides import NO_MARGINS, Margins
from linemend_filters.core.spec import Remedy
from linemend_filters.geometry.crop import Crop
from linemend_filters.geometry.resize import Resize
from linemend_filters.temporal.spec import TemporalFilter


class Advice(NamedTuple):
    text: str
    remedy: Remedy | None = None


def _filled_margins(node: Node) -> Margins:
    """Return the outer luma lines that fill_borders has filled in every frame."""
    path, filled = [], NO_MARGINS
    while node.filter and (node.filter.keeps_size or isinstance(node.filter, Crop)):
        path.append(node)
        node = node.inputs[0]
    for node in reversed(path):
        filter, is_everywhere = node.filter, not (node.bypass or node.region)
        if isinstance(filter, Crop):
            filled = filled.minus(filter.margins)
        elif isinstance(filter, FillBorders) and 0 in filter.planes and is_everywhere:
            filled = Margins(*map(max, filled, filter.margins))
    return filled


def without_filled_lines(resize: Resize, picture: Node) -> Resize | None:
    """Return the resize with a source window that leaves out the filled lines, if any."""
    if not any(filled := _filled_margins(picture)):
        return None
    return replace(
        resize,
        src_left=filled.left,
        src_top=filled.top,
        src_width=picture.format.width - filled.left - filled.right,
        src_height=picture.format.height - filled.top - filled.bottom,
    )


def advice(chain: Chain, index: int) -> Advice | None:
    step, picture = chain.project.steps[index], chain.input_of(index)
    filter = step.filter
    if not step.enabled or index in chain.errors:
        return None
    if filter.group == "Dirty lines" and picture.resized_by != SOURCE:
        resize = step_label(picture.resized_by, chain.project.steps[picture.resized_by])
        return Advice(f"It comes after {resize}, which spreads dirt over more lines; move it up.")
    if isinstance(filter, Resize) and not any(name.startswith("src_") for name in filter.changed()):
        better = without_filled_lines(filter, picture)
        filled = _filled_margins(picture)
        text = f"The filled lines ({filled}) are scaled too; a source window drops them."
        return Advice(text, Remedy("Drop the filled lines", (better,))) if better else None
    return None


def warnings(chain: Chain, own_source: Path) -> list[str]:
    """Return all warnings for a render. `own_source` is the video the project was made for."""
    found = ((i, advice(chain, i)) for i in sorted({node.index for node in chain.nodes()}))
    texts = [f"In {step_label(i, chain.project.steps[i])}: {a.text}" for i, a in found if a]
    is_guided = any(
        isinstance(n.filter, TemporalFilter) and n.filter.uses_dropouts for n in chain.nodes()
    )
    if is_guided and chain.project.source.resolve() != own_source.resolve():
        texts.append(f"The dropouts that are mended are those found in {own_source.name}.")
    return texts
