"""The one table from which the menus, the keys and their help are made."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtGui import QKeySequence

from linemend.project.dropouts import ACCEPTED, REJECTED
from linemend.ui.steps.preset_dialog import save_preset
from linemend.ui.tools.lists import tool as list_files
from linemend.ui.tools.script.paste_dialog import paste_lines
from linemend.ui.widgets import keyboard
from linemend.view.demos import demos
from linemend_filters.core.frame_lists import conditional_reader, frame_sel

if TYPE_CHECKING:
    from linemend.ui.shell.window import Window

_Key = QKeySequence.StandardKey


class Command(NamedTuple):
    name: str
    label: str
    keys: str | QKeySequence.StandardKey
    run: Callable[["Window"], object]
    icon: str = ""
    needs_project: bool = True
    # For those with a tick.
    is_on: Callable[["Window"], bool] | None = None
    repeats: bool = False
    help: str = ""


def _choice(name: str, label: str, keys: str, setting: str, value: Any, help: str) -> Command:
    return Command(
        name,
        label,
        keys,
        lambda w: w.viewer.look(**{setting: value}),
        is_on=lambda w: getattr(w.viewer.view, setting) == value,
        help=help,
    )


def _switch(
    name: str, label: str, keys: str, setting: str, on: Any, off: Any, help: str
) -> Command:
    choice = _choice(name, label, keys, setting, on, help)
    return choice._replace(
        run=lambda w: w.viewer.look(
            **{setting: off if getattr(w.viewer.view, setting) == on else on}
        )
    )


def _showing(what: str, label: str, keys: str, help: str) -> Command:
    return _switch(f"show_{what}", label, keys, "showing", what, "output", help)


def _held(
    name: str, label: str, keys: str, run: Callable[["Window"], object], icon: str = ""
) -> Command:
    """One that repeats while its key is down."""
    return Command(name, label, keys, run, icon, repeats=True)


def _demo(name: str) -> Command:
    label = f"Demo: {demos()[name].title}"
    return Command(
        f"demo_{name}", label, "", lambda w: w.files.open_demo(name), needs_project=False
    )


def _pan(side: str, x: int, y: int) -> Command:
    keys = f"Alt+{side.title()}"
    return _held(f"pan_{side}", f"Pan {side}", keys, lambda w: w.work.canvas.pan(x, y))


def _panel(word: str, keys: str, by: int) -> Command:
    return Command(
        f"{word.lower()}_panel",
        f"{word} panel",
        keys,
        lambda w: keyboard.next_panel(w.panels, by),
        needs_project=False,
    )


BEFORE_KEY = "B"
RECENT = "Open recent"

# None is a separator.
MENUS: dict[str, list[Command | str | None]] = {
    "&File": [
        Command(
            "open",
            "Open…",
            _Key.Open,
            lambda w: w.files.ask_to_open(),
            "folder-open-outline",
            needs_project=False,
        ),
        RECENT,
        Command("relink", "Relink the source…", "", lambda w: w.files.relink()),
        Command("reload", "Reload the source", "F5", lambda w: w.files.reload()),
        None,
        Command("import_frames", "Import the step's frames…", "", list_files.import_step_frames),
        Command("import_pins", "Import pins…", "", list_files.import_pins),
        None,
        Command("save", "Save", _Key.Save, lambda w: w.files.save(), "content-save-outline"),
        Command("save_as", "Save as…", "Ctrl+Alt+S", lambda w: w.files.save(ask=True)),
        None,
        Command("close", "Close", _Key.Close, lambda w: w.files.close()),
        Command("quit", "Quit", "Ctrl+Q", lambda w: w.close(), needs_project=False),
    ],
    "&Edit": [
        Command("undo", "Undo", _Key.Undo, lambda w: w.document.undo(), "undo", repeats=True),
        Command("redo", "Redo", _Key.Redo, lambda w: w.document.redo(), "redo", repeats=True),
        None,
        Command("add_step", "Add a step…", "Ctrl+N", lambda w: w.work.steps.add_button.showMenu()),
        Command("duplicate", "Duplicate the step", "Ctrl+D", lambda w: w.document.duplicate_step()),
        Command("switch", "Switch the step on or off", "T", lambda w: w.document.toggle_step()),
        Command("step_up", "Move the step up", "Ctrl+Up", lambda w: w.document.move_step(-1)),
        Command("step_down", "Move the step down", "Ctrl+Down", lambda w: w.document.move_step(1)),
        Command("remove", "Remove the step", _Key.Delete, lambda w: w.document.remove_step()),
        None,
        Command("paste", "Paste script lines…", _Key.Paste, lambda w: paste_lines(w, w.document)),
        Command("save_preset", "Save as a preset…", "", lambda w: save_preset(w, w.document)),
    ],
    "&View": [
        _choice("frame", "Frame", "1", "mode", "frame", "The whole picture"),
        _choice("borders", "Borders", "2", "mode", "borders", "The four borders, point-zoomed"),
        _choice("edges", "Edges centred", "3", "mode", "edges", "The edges meet in the middle"),
        None,
        _choice("hover", "Hover", "4", "compare", "hover", "The pointer over it shows Before"),
        _choice("wipe", "Wipe", "5", "compare", "wipe", "Before and After part at the pointer"),
        _choice("split", "Split", "6", "compare", "split", "Before and After side by side"),
        _choice("diff", "Diff", "7", "compare", "diff", "After minus Before, amplified"),
        None,
        _choice("show_output", "Output", "", "showing", "output", "Show the last step's result"),
        _showing("step", "Step", "8", "Show the selected step's result"),
        _showing("mask", "Mask", "9", "Show the selected step's mask alone"),
        _showing("tint", "Mask overlay", "0", "Tint the output with the selected step's mask"),
        None,
        Command(
            "before", "Before, while held", BEFORE_KEY, lambda w: w.work.canvas.hold_before(True)
        ),
        _switch("swap", "Swap Before and After", "X", "swapped", True, False, ""),
        _switch(
            "against_input",
            "Before is the step's input",
            "I",
            "against_input",
            True,
            False,
            "Compare with the selected step's input, and not with the source",
        ),
        None,
        _switch(
            "overlay",
            "Block strength",
            "O",
            "overlay",
            True,
            False,
            "How strongly the selected step treats each block",
        ),
        None,
        _switch("y", "Y", "Y", "plane", 0, None, "Luma alone"),
        _switch("u", "U", "U", "plane", 1, None, "The U plane alone"),
        _switch("v", "V", "V", "plane", 2, None, "The V plane alone"),
        None,
        _held("zoom_in", "Zoom in", "+; =; Ctrl++", lambda w: w.viewer.zoom(1)),
        _held("zoom_out", "Zoom out", "-; Ctrl+-", lambda w: w.viewer.zoom(-1)),
        Command("zoom_reset", "Reset the zoom", "Esc", lambda w: w.work.canvas.escape()),
    ],
    "&Go": [
        _held(
            "previous_frame", "Previous frame", "Left", lambda w: w.viewer.step(-1), "chevron-left"
        ),
        _held("next_frame", "Next frame", "Right", lambda w: w.viewer.step(1), "chevron-right"),
        _held("back", "Back a second", "Shift+Left", lambda w: w.viewer.step_seconds(-1)),
        _held("forward", "Forward a second", "Shift+Right", lambda w: w.viewer.step_seconds(1)),
        Command("first", "First frame", "Home", lambda w: w.viewer.step(-w.viewer.n)),
        Command("last", "Last frame", "End", lambda w: w.viewer.step(w.viewer.index.length)),
        Command(
            "go_to", "Go to a frame or time", "Ctrl+G", lambda w: w.work.transport.position.begin()
        ),
        Command(
            "play",
            "Play or pause",
            "Space",
            lambda w: w.viewer.set_playing(not w.viewer.playing),
            "play",
        ),
        None,
        Command(
            "pin",
            "Pin or unpin this frame",
            "Ctrl+B",
            lambda w: w.viewer.toggle_pin(),
            "pin-outline",
        ),
        _held("previous_pin", "Previous pin", "Ctrl+Left", lambda w: w.viewer.step_pin(-1)),
        _held("next_pin", "Next pin", "Ctrl+Right", lambda w: w.viewer.step_pin(1)),
        None,
        Command(
            "mark_start", "Start the range here", "Q", lambda w: w.viewer.mark_start(), "ray-start"
        ),
        Command("mark_end", "End the range here", "W", lambda w: w.viewer.mark_end(), "ray-end"),
        Command(
            "add_range",
            "Add the range to the step",
            "E",
            lambda w: w.viewer.add_range(),
            "playlist-plus",
        ),
        Command("clear_range", "Clear the range", "R", lambda w: w.viewer.set_marks(None, None)),
    ],
    "F&ind": [
        Command("dirt", "Dirty lines", "Ctrl+L", lambda w: w.dirt_finder.start(full=False)),
        Command(
            "all_dirt",
            "Dirty lines, from every frame",
            "",
            lambda w: w.dirt_finder.start(full=True),
        ),
        Command("dropouts", "Dropouts", "Ctrl+Shift+F", lambda w: w.work.review.find()),
        Command("outliers", "Outlier frames", "Ctrl+F", lambda w: w.finder.start(sampled=True)),
        Command(
            "all_outliers",
            "Outlier frames, from every frame",
            "",
            lambda w: w.finder.start(sampled=False),
        ),
    ],
    "&Dropouts": [
        _held("next_hit", "Next hit", "N", lambda w: w.work.review.step(1)),
        _held("previous_hit", "Previous hit", "P", lambda w: w.work.review.step(-1)),
        Command(
            "accept",
            "Accept",
            "A",
            lambda w: w.work.review.judge(ACCEPTED),
            help="Mend it, whatever the threshold, and move on",
        ),
        Command(
            "reject",
            "Reject",
            "D",
            lambda w: w.work.review.judge(REJECTED),
            help="Leave it as it is, and move on",
        ),
        Command(
            "add_dropout",
            "Add a missed one",
            "M",
            lambda w: w.work.review.begin_adding(),
            help="Then drag over it in the picture",
        ),
        Command("exclude", "Exclude the range", "Shift+E", lambda w: w.work.review.exclude_range()),
        Command(
            "sort", "Sort by the next column", "S", lambda w: w.work.dropouts.table.sort_by_next()
        ),
        None,
        Command("import_list", "Import a list…", "", list_files.import_list),
        Command("export_csv", "Export as CSV…", "", list_files.export_csv),
        Command(
            "export_reader",
            "Export for ConditionalReader…",
            "",
            lambda w: list_files.export_list(w, conditional_reader),
        ),
        Command(
            "export_framesel",
            "Export for FrameSel…",
            "",
            lambda w: list_files.export_list(w, frame_sel),
        ),
    ],
    "E&xport": [
        Command("export_vpy", "VapourSynth script…", "Ctrl+E", lambda w: w.exports.script(".vpy")),
        Command(
            "export_avs", "AviSynth+ script…", "Ctrl+Shift+E", lambda w: w.exports.script(".avs")
        ),
        Command("render", "Rendered video…", "Ctrl+R", lambda w: w.exports.render()),
        Command("export_frames", "The step's frames…", "", list_files.export_step_frames),
        Command("export_pins", "Pins…", "", list_files.export_pins),
        Command("dirt_lists", "Lists of dirty frames…", "", list_files.export_dirty_frames),
        Command("picture", "This picture…", "Ctrl+Shift+S", lambda w: w.exports.picture()),
        Command("comparison", "This comparison…", "", lambda w: w.exports.comparison()),
    ],
    "&Window": [
        _panel("Next", "F6", 1),
        _panel("Previous", "Shift+F6", -1),
        Command("next_tab", "Next tab", "Ctrl+Tab", lambda w: w.work.next_tab()),
        None,
        _pan("left", -1, 0),
        _pan("right", 1, 0),
        _pan("up", 0, -1),
        _pan("down", 0, 1),
    ],
    "&Help": [
        Command("keys", "Keys and pointer", "F1", lambda w: w.show_help(), needs_project=False),
        None,
        *map(_demo, demos()),
    ],
}

GESTURES = {
    "Select a row or column": "Click it, or its point in a plot",
    "The same by keys": "PgUp and PgDn, with Shift a side; then Enter",
    "Change its value": "Wheel, or Up and Down; Shift for 10",
    "Move the strips": "Drag one, or click the overview",
    "Zoom": "Ctrl+wheel",
    "Pan": "Drag",
    "Mark a dropout": "Shift+drag over it; or M, then Enter",
}
