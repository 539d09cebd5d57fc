"""What the window asks to be shown."""

from dataclasses import dataclass, replace

from linemend.engine.chain import Chain
from linemend.engine.node import Node
from linemend.engine.source import Source
from linemend.project.model import SOURCE
from linemend.view.layout import Presentation
from linemend.view.pane import Orientation, Rect
from linemend.view.settings import ViewSettings
from linemend.view.tiles import PlacedFrame
from linemend_filters.core.frame import Area, Frame


def shown_chain(chain: Chain, selected: int | None, view: ViewSettings) -> Chain:
    """Return the chain whose output is shown as After."""
    if selected is None or view.showing not in ("step", "mask"):
        return chain
    index = selected if view.showing == "step" else chain.mask_for(selected)
    return chain if index is None else chain.with_output_at(index)


def comparable_output(chain: Chain) -> Node:
    """Return the chain's output as a node that another chain can be compared with."""
    output = chain.output
    # A step's number says nothing in another chain, so alignment must go by the geometry.
    return output if output.resized_by == SOURCE else replace(output, resized_by=SOURCE - 1)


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
    # The output of the settings that were kept as A, while that is Before.
    kept: Node | None = None
    # In a bobbed view, whether the frame's later field is shown.
    second_field: bool = False
    # Another clip of the source script, where that is shown in place of the source.
    source: Source | None = None
    # The line of the script that gives it, unless it is the output.
    script_line: int | None = None
    # What that clip is compared with, and its name.
    before: tuple[Node, str] | None = None

    @property
    def field(self) -> int | None:
        """The parity of the output's rows that are shown, or None for all."""
        format, fields = self.chain.output.format, self.view.fields
        if fields == "woven" or not format.interlaced:
            return None
        if fields == "bob":
            return int((format.field_order == "bff") != self.second_field)
        return int(fields == "bottom")

    @property
    def presentation(self) -> Presentation:
        info, view, (x, y) = self.chain.info, self.view, self.chain.output.scale
        # Scaling the two sides differently changes the shape of a pixel, as it does in a render.
        aspect = float(info.pixel_aspect) * x / y if info.pixel_aspect else 1
        return Presentation(
            pixel_aspect=1 if view.square_pixels else aspect,
            orientation=Orientation.of(info.display_matrix if view.rotates else ()),
            field=self.field,
            whole_sides=view.whole_sides,
        )

    @property
    def against_name(self) -> str:
        """What Before is, in a few words."""
        if self.kept:
            return "settings A"
        if self.before:
            return self.before[1]
        if self.view.against_input and self.selected is not None:
            return f"input of {self.chain.project.steps[self.selected].filter.name}"
        return "source"

    @property
    def step_input(self) -> Node:
        """The selected step's input."""
        return self.chain.source if self.selected is None else self.chain.input_of(self.selected)

    @property
    def against(self) -> Node:
        """The node that is shown as Before."""
        if self.kept:
            return self.chain.matched(self.kept)
        if self.before:
            return self.chain.matched(self.before[0])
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

    def place(self, node: Node, frame: Frame) -> PlacedFrame:
        output = self.chain.output
        return PlacedFrame(frame, output.offset_in(node), node is output and self.shows_weights)
