"""What the window asks to be shown."""

from dataclasses import dataclass

from linemend.engine.chain import Chain
from linemend.engine.node import Node
from linemend.view.layout import Rect
from linemend.view.settings import ViewSettings
from linemend.view.tiles import PlacedFrame
from linemend_filters.core.frame import Area, Frame
from linemend_filters.core.sides import NO_MARGINS


def shown_chain(chain: Chain, selected: int | None, view: ViewSettings) -> Chain:
    """Return the chain whose output is shown as After."""
    if selected is None or view.showing not in ("step", "mask"):
        return chain
    index = selected if view.showing == "step" else chain.mask_for(selected)
    return chain if index is None else chain.with_output_at(index)


@dataclass(frozen=True)
class PreviewRequest:
    serial: int
    # As `shown_chain` gives it.
    chain: Chain
    n: int
    selected: int | None
    view: ViewSettings
    area: Rect
    # Device pixels for each logical pixel.
    ratio: float
    # Frames that are likely to be asked for next.
    ahead: tuple[int, ...] = ()

    @property
    def step_input(self) -> Node:
        """The selected step's input."""
        return self.chain.source if self.selected is None else self.chain.input_of(self.selected)

    @property
    def against(self) -> Node:
        """The node that is shown as Before."""
        return self.chain.matched(self.step_input if self.view.against_input else self.chain.source)

    @property
    def mask(self) -> int | None:
        """The step that makes the mask on show, alone or as a tint."""
        is_wanted = self.view.showing in ("mask", "tint")
        return (
            self.chain.mask_for(self.selected) if is_wanted and self.selected is not None else None
        )

    @property
    def tint(self) -> Node | None:
        if self.mask is None or self.view.showing != "tint":
            return None
        return self.chain.matched(self.chain.result_of(self.mask))

    @property
    def shows_weights(self) -> bool:
        """Whether After is shown as a mask, from black at 0 to white at the peak."""
        if self.view.showing == "step":
            return self.chain.output.format.is_mask
        return self.view.showing == "mask" and self.mask is not None

    @property
    def region(self) -> Area | None:
        """The selected step's region, in the output's pixels."""
        step = None if self.selected is None else self.chain.project.steps[self.selected]
        if not (step and step.region):
            return None
        picture, output = self.step_input, self.chain.output
        return picture.area_in(output, step.region.area(picture.format)).inside(output.format)

    @property
    def inspected(self) -> Area:
        """The part of the output whose borders are of interest."""
        return self.region or NO_MARGINS.area(self.chain.output.format)

    @property
    def layout_area(self) -> Area:
        """The part of the output that the view moves about in."""
        return (
            self.inspected
            if self.view.mode == "borders"
            else NO_MARGINS.area(self.chain.output.format)
        )

    def place(self, node: Node, frame: Frame) -> PlacedFrame:
        output = self.chain.output
        return PlacedFrame(frame, output.offset_in(node), node is output and self.shows_weights)
