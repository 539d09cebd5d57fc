"""The sweep sheet's cells: a column for each value, and a row for each frame."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from linemend.engine.cache import FrameCache
from linemend.engine.chain import Chain
from linemend.engine.node import cache_frontier, upstream
from linemend.engine.source import Source
from linemend.media.info import VideoInfo
from linemend.project import edits
from linemend.project.sweep import SweepTarget
from linemend.tasks import Token
from linemend.view.crops import RenderedCrop, draw_crop
from linemend.view.exact import exact_evaluator
from linemend.view.layout import lay_out
from linemend.view.request import PreviewRequest, shown_chain
from linemend.view.settings import Camera, next_zoom
from linemend.view.thumbnails import outlier_at
from linemend_filters.core.spec import FilterError

# A point of the source.
Centre = tuple[float, float]
_LINE_ZOOM = 8


class SweepColumn(NamedTuple):
    value: float
    # None if the value does not work, and `problem` then says why.
    request: PreviewRequest | None
    problem: str = ""


class SweepCell(NamedTuple):
    request: PreviewRequest
    n: int
    centre: Centre
    zoom: int

    @property
    def key(self) -> Hashable:
        """Equal for cells that differ at most in where they are panned to."""
        request, chain = self.request, self.request.chain
        look = request.view, request.area, request.field, request.shows_weights, chain.info.colour
        return chain.output.key, request.against.key, self.n, self.zoom, look


def sweep_column(
    base: PreviewRequest, chain: Chain, info: VideoInfo, target: SweepTarget, value: float
) -> SweepColumn:
    """Return the column in which the selected step of `chain` has this value."""
    index, project = base.selected, chain.project
    assert index is not None
    try:
        step = target.with_value(project.steps[index], value)
    except (ValueError, FilterError) as error:
        return SweepColumn(value, None, str(error))
    changed = Chain(edits.with_step(project, index, step), info, chain)
    for at, problem in changed.errors.items():
        if at == index or at not in chain.errors:
            return SweepColumn(value, None, str(problem))
    view = replace(base.view, mode="frame")
    return SweepColumn(value, replace(base, chain=shown_chain(changed, index, view), view=view))


def first_centre(request: PreviewRequest, target: SweepTarget, n: int) -> Centre:
    """Return where a row starts: on the swept line, the outlier's area, or where the view was."""
    chain, camera = request.chain, request.view.camera
    if not target.line and (outlier := outlier_at(chain.project, n)):
        return outlier.x, outlier.y
    format = chain.output.format
    down = 0 if request.view.mode == "borders" and not target.line else camera.y
    centre = list(chain.output.to_source(camera.x * format.width, down * format.height))
    if target.line:
        (axis, number), picture = target.line, request.step_input
        step = None if request.selected is None else chain.project.steps[request.selected]
        along, region = int(axis == "row"), step and step.region
        area = region.area(picture.format) if region else (0, 0, *picture.format.layout[:2])
        line = number + area[along + 2 * (number < 0)]
        centre[along] = picture.to_source(line, line)[along]
    return centre[0], centre[1]


def filling_zoom(request: PreviewRequest, target: SweepTarget) -> int:
    """Return the least zoom at which the picture fills a cell, and a swept line can be seen."""
    format = request.chain.output.format
    size = request.presentation.orientation.to_screen(format.width, format.height)
    needed = max(room / abs(length) for room, length in zip(request.area[2:], size, strict=True))
    return next_zoom(max(math.ceil(needed), _LINE_ZOOM if target.line else 1) - 1, 1)


def clamp_centre(request: PreviewRequest, centre: Centre, zoom: int) -> Centre:
    """Return the nearest centre at which a cell shows nothing beyond the picture."""
    output, room = request.chain.output, request.area[2:]
    room = room[::-1] if request.presentation.orientation.transposed else room
    clamped = []
    for at, size, length in zip(
        output.from_source(*centre), output.format.layout, room, strict=False
    ):
        half = min(length // zoom, size) / 2
        clamped.append(min(max(at, half), size - half))
    return output.to_source(*clamped)


def draw_cells(
    cells: Sequence[SweepCell], source: Source, cache: FrameCache, token: Token
) -> Iterator[tuple[SweepCell, RenderedCrop | None]]:
    """Yield each cell with its pixels, or with None if the clip has no such frame."""
    for cell in cells:
        token.raise_if_cancelled()
        request, output = cell.request, cell.request.chain.output
        if (evaluator := exact_evaluator(request.source or source, cell.n, token, cache)) is None:
            yield cell, None
            continue
        (x, y), size = output.from_source(*cell.centre), (output.format.width, output.format.height)
        camera = Camera(cell.zoom, x / size[0], y / size[1])
        (pane,) = lay_out("frame", camera, False, request.area, size, 1, request.presentation)
        # What the swept step reads is the same for a whole row.
        nodes = upstream([output])
        swept = [n for n in nodes if n.index == request.selected and n.role != "precompute"]
        yield cell, draw_crop(request, evaluator, pane, cache_frontier(nodes, swept))
