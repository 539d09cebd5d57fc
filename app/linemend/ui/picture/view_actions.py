"""The actions that change how the picture is shown."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from linemend.ui.picture.picture_view import PictureView
from linemend.ui.session.actions import GO, PICTURE, VIEW, WINDOW, Action, ActionGroup, Actions
from linemend.ui.session.viewer import Viewer

FIELD_VIEWS = {"woven": "Woven", "top": "Top field", "bottom": "Bottom field", "bob": "Bob"}


def view_option(
    name: str, label: str, keys: str, help: str, setting: tuple[str, object], **options: Any
) -> Action[Any]:
    """Return a checkable action that gives a view setting a value. Its owner needs a `viewer`.

    With the option `off`, triggering it again gives the setting that value.
    """
    field, on = setting
    off = options.pop("off", on)

    def is_on(owner: Any) -> bool:
        return bool(getattr(owner.viewer.view, field) == on)

    def run(owner: Any) -> None:
        owner.viewer.set_view(**{field: off if is_on(owner) else on})

    return Action(name, label, keys, run, checked=is_on, help=help, **options)


def _mode(name: str, label: str, keys: str, help: str) -> Action[Any]:
    action = view_option(name, label, keys, help, ("mode", name), toolbar=1)
    return replace(action, checked=lambda v: v.viewer.view.mode == name and not v.viewer.sheet)


def _switch(name: str, label: str, keys: str, help: str) -> Action[Any]:
    return view_option(name, label, keys, help, (name, True), off=False)


def _is_interlaced(owner: "ViewActions") -> bool:
    return owner.viewer.chain.output.format.interlaced


def _step_field(by: int, owner: "ViewActions") -> None:
    owner.viewer.step_field(by)


def _fields(which: str, help: str) -> Action[Any]:
    action = view_option(f"fields_{which}", FIELD_VIEWS[which], "", help, ("fields", which))
    return replace(action, enabled=_is_interlaced)


def _compare(name: str, keys: str, help: str) -> Action[Any]:
    action = view_option(name, name.title(), keys, help, ("compare", name), toolbar=2)
    # A sheet's cells are too small to halve.
    return replace(action, enabled=lambda v: name in ("hover", "diff") or not v.viewer.sheet)


def _showing(what: str, label: str, keys: str, help: str) -> Action[Any]:
    return view_option(f"show_{what}", label, keys, help, ("showing", what), off="output")


def _plane(name: str, plane: int, help: str) -> Action["ViewActions"]:
    action = view_option(name.lower(), name, name, help, ("plane", plane), off=None, toolbar=3)
    return replace(action, enabled=lambda v: plane < v.viewer.shown_index.info.format.plane_count)


def _zoom(direction: str, keys: str, steps: int) -> Action["ViewActions"]:
    name, label = f"zoom_{direction}", f"Zoom {direction}"
    return Action(name, label, keys, lambda v: v.viewer.zoom(steps), auto_repeat=True)


def _pan(side: str, x: int, y: int) -> Action["ViewActions"]:
    name, label, keys = f"pan_{side}", f"Pan {side}", f"Alt+{side.title()}"
    return Action(name, label, keys, lambda v: v.canvas.pan(x, y), auto_repeat=True)


class ViewActions:
    ACTIONS: ClassVar[Actions["ViewActions"]] = [
        ActionGroup(
            VIEW,
            [
                _mode("frame", "Frame", "1", "The whole picture"),
                _mode("borders", "Borders", "2", "The four borders, point-zoomed"),
                _mode("edges", "Edges centred", "3", "The edges meet in the middle"),
            ],
        ),
        ActionGroup(
            VIEW,
            [
                _compare("hover", "4", "Show Before while the pointer is over the picture"),
                _compare("wipe", "5", "Before on the left of the pointer, After on the right"),
                _compare("split", "6", "Before and After side by side"),
                _compare("diff", "7", "After minus Before, amplified"),
            ],
            section=10,
        ),
        ActionGroup(
            VIEW,
            [
                _showing("output", "Output", "", "Show the last step's result"),
                _showing("step", "Step", "8", "Show the selected step's result"),
                _showing("mask", "Mask", "9", "Show the selected step's mask alone"),
                _showing(
                    "tint", "Mask overlay", "0", "Tint the output with the selected step's mask"
                ),
            ],
            section=20,
        ),
        ActionGroup(
            VIEW,
            [
                Action(
                    "before",
                    "Before, while held",
                    "B",
                    lambda v: v.canvas.hold_before(True),
                    release=lambda v: v.canvas.hold_before(False),
                ),
                view_option("swap", "Swap Before and After", "X", "", ("swapped", True), off=False),
                view_option(
                    "against_input",
                    "Before is the step's input",
                    "I",
                    help="Compare with the selected step's input, and not with the source",
                    setting=("against_input", True),
                    off=False,
                ),
            ],
            section=30,
        ),
        ActionGroup(
            VIEW,
            [
                _plane("Y", 0, "Luma alone"),
                _plane("U", 1, "The U plane alone"),
                _plane("V", 2, "The V plane alone"),
            ],
            section=50,
        ),
        ActionGroup(
            PICTURE,
            [
                _switch(
                    "square_pixels", "Square pixels", "Shift+P", "Fit without the aspect ratio"
                ),
                _switch("rotates", "Follow the rotation tag", "", "Turn the Frame view upright"),
                _switch("tints_illegal", "Tint illegal levels", "L", "Mark what is out of range"),
            ],
        ),
        ActionGroup(
            PICTURE,
            [
                _fields("woven", "Both fields, as they are stored"),
                _fields("top", "The top field alone, with each line doubled"),
                _fields("bottom", "The bottom field alone, with each line doubled"),
                _fields("bob", "Each field in turn; stepping and playback go by field"),
                Action(
                    "next_fields",
                    "Next way to show fields",
                    "F",
                    lambda v: v.cycle_fields(),
                    enabled=_is_interlaced,
                ),
            ],
            section=10,
        ),
        ActionGroup(
            PICTURE,
            [
                _switch("whole_sides", "Whole sides", "Shift+W", "Each border from end to end"),
                _switch("skips_bars", "Strips inside the bars", "Shift+B", "Skip a film's bars"),
            ],
            section=20,
        ),
        ActionGroup(
            GO,
            [
                Action(
                    f"{name}_field",
                    f"{name.title()} field",
                    keys,
                    partial(_step_field, by),
                    enabled=_is_interlaced,
                    auto_repeat=True,
                )
                for name, keys, by in (("previous", ",", -1), ("next", ".", 1))
            ],
            section=5,
        ),
        ActionGroup(
            VIEW,
            [
                _zoom("in", "+; =; Ctrl++", 1),
                _zoom("out", "-; Ctrl+-", -1),
                Action("zoom_reset", "Reset the zoom", "Esc", lambda v: v.canvas.escape()),
            ],
            section=60,
        ),
        ActionGroup(
            WINDOW,
            [_pan("left", -1, 0), _pan("right", 1, 0), _pan("up", 0, -1), _pan("down", 0, 1)],
            section=10,
        ),
    ]

    def __init__(self, canvas: PictureView) -> None:
        self.canvas: PictureView = canvas
        self.viewer: Viewer = canvas.viewer

    def cycle_fields(self) -> None:
        ways = list(FIELD_VIEWS)
        self.viewer.set_view(fields=ways[(ways.index(self.viewer.view.fields) + 1) % len(ways)])
