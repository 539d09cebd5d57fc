"""What the window asks to be shown."""

from dataclasses import dataclass

from linemend.engine.chain import Chain, Node
from linemend.view.layout import Rect
from linemend.view.settings import ViewSettings
from linemend.view.tiles import Placed
from linemend_filters.frame import Area, Frame
from linemend_filters.sides import NO_MARGINS


@dataclass(frozen=True)
class Request:
    serial: int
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
    def entering(self) -> Node:
        """The selected step's input."""
        return self.chain.source if self.selected is None else self.chain.input_of(self.selected)

    @property
    def against(self) -> Node:
        """What is shown as Before."""
        return self.chain.matched(self.entering if self.view.against_input else self.chain.source)

    @property
    def region(self) -> Area | None:
        """The selected step's, in the output."""
        step = None if self.selected is None else self.chain.project.steps[self.selected]
        if not (step and step.region):
            return None
        picture, output = self.entering, self.chain.output
        return picture.area_in(output, step.region.area(picture.format)).inside(output.format)

    @property
    def inspected(self) -> Area:
        """The part of the output whose borders are of interest."""
        return self.region or NO_MARGINS.area(self.chain.output.format)

    @property
    def laid_out(self) -> Area:
        """The part of the output that the view moves about in."""
        return (
            self.inspected
            if self.view.mode == "borders"
            else NO_MARGINS.area(self.chain.output.format)
        )

    def place(self, node: Node, frame: Frame) -> Placed:
        return Placed(frame, self.chain.output.offset_in(node))
