"""Thumbnails of the pinned frames: the area that makes an outlier, or the whole frame."""

from bisect import bisect_left
from collections.abc import Hashable
from typing import NamedTuple

from linemend.engine.evaluate import FrameEvaluator, FrameGetter
from linemend.engine.node import Node
from linemend.engine.source import SourceFrame
from linemend.project.model import Outlier, Project
from linemend.view.layout import Presentation, lay_out
from linemend.view.pane import Rect
from linemend.view.request import PreviewRequest
from linemend.view.settings import Camera, ViewSettings
from linemend.view.tiles import picture_tile
from linemend_filters.core.frame import Plane

_PAGE = 16


class Thumbnail(NamedTuple):
    before: Plane
    after: Plane


def thumbnail_size(project: Project) -> tuple[int, int]:
    """Return a thumbnail's width and height, in logical pixels."""
    return (152, 80) if project.outliers else (96, 48)


def pins_near(project: Project, n: int) -> tuple[int, ...]:
    """Return the pins that get a thumbnail. They change by the page, so the strip holds still."""
    page = bisect_left(project.pins, n) // _PAGE
    start = max(min((page - 1) * _PAGE, len(project.pins) - 3 * _PAGE), 0)
    return project.pins[start : start + 3 * _PAGE]


def outlier_at(project: Project, n: int) -> Outlier | None:
    return next((outlier for outlier in project.outliers if outlier.frame == n), None)


def camera_on_outlier(outlier: Outlier, output: Node, zoom: int) -> Camera:
    x, y = output.from_source(outlier.x, outlier.y)
    return Camera(zoom, x / output.format.width, y / output.format.height)


def _shape(request: PreviewRequest) -> Presentation:
    shown = request.presentation
    return Presentation(shown.pixel_aspect, shown.orientation)


def _key(request: PreviewRequest, n: int) -> Hashable:
    chain = request.chain
    options = (
        chain.info.colour,
        request.view.boost,
        request.shows_weights,
        request.ratio,
        _shape(request),
        thumbnail_size(chain.project),
    )
    return chain.output.key, request.against.key, outlier_at(chain.project, n), options


class Thumbnails:
    """Makes thumbnails, and tracks which are out of date. It is not thread-safe."""

    def __init__(self) -> None:
        # The one made longest ago comes first.
        self._made: dict[int, Hashable] = {}

    def stale_frames(self, request: PreviewRequest, indexed: int) -> list[int]:
        pins = pins_near(request.chain.project, request.n)
        self._made = {n: key for n, key in self._made.items() if n in pins}
        new = [n for n in pins if n not in self._made and n < indexed]
        return new + [n for n, key in self._made.items() if key != _key(request, n)]

    def make(
        self, request: PreviewRequest, source_frame: SourceFrame, neighbour: FrameGetter
    ) -> Thumbnail:
        chain, output, camera = request.chain, request.chain.output, Camera()
        size = output.format.width, output.format.height
        if outlier := outlier_at(chain.project, source_frame.n):
            camera = camera_on_outlier(outlier, output, zoom=1)
        room = (round(length * request.ratio) for length in thumbnail_size(chain.project))
        (pane,) = lay_out("frame", camera, False, Rect(0, 0, *room), size, 1, _shape(request))

        def picture(node: Node) -> Plane:
            area = pane.area.moved(*request.place(node, source_frame.frame).offset)
            evaluator = FrameEvaluator(
                source_frame.n, source_frame.frame, key=source_frame.key, neighbour=neighbour
            )
            frame = evaluator.evaluate_roi(node, area) or evaluator.evaluate([node])[0]
            placed = request.place(node, frame)
            view = ViewSettings(boost=request.view.boost)
            return pane.enlarge(picture_tile(pane, placed, chain.info.colour, view))

        made = Thumbnail(picture(request.against), picture(output))
        self._made.pop(source_frame.n, None)
        self._made[source_frame.n] = _key(request, source_frame.n)
        return made
