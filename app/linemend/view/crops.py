"""Before and After of a small part of a frame, for which slow filters compute only that part."""

from collections.abc import Collection
from typing import NamedTuple

from linemend.engine.evaluate import FrameEvaluator
from linemend.engine.node import Node
from linemend.view.pane import Pane
from linemend.view.request import PreviewRequest
from linemend.view.tiles import PlacedFrame, difference_tile, picture_tile
from linemend_filters.core.frame import Plane


class RenderedCrop(NamedTuple):
    pane: Pane
    before: Plane
    # The difference, where that is what is being looked at.
    after: Plane


def draw_crop(
    request: PreviewRequest, evaluator: FrameEvaluator, pane: Pane, keep: Collection[Node] = ()
) -> RenderedCrop:
    """Draw a pane of the request's Before and After. The nodes in `keep` are cached whole."""

    def evaluate(node: Node) -> PlacedFrame:
        area = pane.read_area.moved(*request.chain.output.offset_in(node))
        part = evaluator.evaluate_roi(node, area, keep)
        return request.place(node, part or evaluator.evaluate([node], keep)[0])

    view, colour = request.view, request.chain.info.colour
    before, after = evaluate(request.against), evaluate(request.chain.output)
    if view.compare == "diff" and not after.shows_weights:
        drawn = difference_tile(pane, before, after, view)
    else:
        drawn = picture_tile(pane, after, colour, view)
    return RenderedCrop(pane, picture_tile(pane, before, colour, view), drawn)
