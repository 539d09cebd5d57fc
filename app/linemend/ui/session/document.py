"""The open project: its history, its file and what is selected in it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from PySide6.QtCore import QObject, Signal

from linemend.engine.chain import Chain
from linemend.engine.node import Node
from linemend.engine.preset_steps import with_preset
from linemend.errors import UserError
from linemend.media.info import VideoInfo
from linemend.project import edits
from linemend.project.history import Burst, Drag, History
from linemend.project.model import SOURCE, Project, Step
from linemend.project.presets import Preset
from linemend.scripts.tuning.saving import ScriptFile, parse_file
from linemend.scripts.tuning.script import UserScript, parse_script
from linemend.ui.session.actions import (
    EDIT,
    Action,
    ActionGroup,
    Actions,
    StandardKey,
)
from linemend.ui.widgets.controls import Throttle
from linemend.view import lines
from linemend.view.lines import LineEntry
from linemend_filters.core.frame import Area
from linemend_filters.core.sides import Margins
from linemend_filters.core.spec import Filter, FilterError

# What `pick_requested` carries when the step's region is to be drawn.
REGION = "region"
# In milliseconds.
_DRAG_LAG = 50


class Document(QObject):
    ACTIONS: ClassVar[Actions["Document"]] = [
        ActionGroup(
            EDIT,
            [
                Action(
                    "undo",
                    "Undo",
                    StandardKey.Undo,
                    lambda d: d.undo(),
                    enabled=lambda d: d.history.can_undo,
                    auto_repeat=True,
                    icon="undo",
                    toolbar=0,
                ),
                Action(
                    "redo",
                    "Redo",
                    StandardKey.Redo,
                    lambda d: d.redo(),
                    enabled=lambda d: d.history.can_redo,
                    auto_repeat=True,
                    icon="redo",
                    toolbar=0,
                ),
            ],
        )
    ]

    # The project or the selection is new.
    changed = Signal()
    # An edit was not possible; it carries the reason.
    refused = Signal(str)
    # A parameter of the selected step is to be picked from the picture; it carries the name.
    pick_requested = Signal(str)
    # A step is to be set from its input: its number, and one line's entry or None for all of it.
    auto_requested = Signal(int, object)

    def __init__(self, project: Project, path: Path | None, info: VideoInfo, saved: bool) -> None:
        super().__init__()
        self.history: History = History(project)
        self.path = path
        self.chain = Chain(project, info)
        self.selected: int | None = len(project.steps) - 1 if project.steps else None
        self.line: LineEntry | None = None
        self._info = info
        self._saved = replace(project, script_text=None) if saved else None
        # Where the source is a script: its file as it is saved, and the selected line's number.
        self.saved_script: ScriptFile | None = None
        self.script_line: int | None = None
        # What was last written to another file, and so is not lost by closing.
        self.copied_script_text: str | None = None
        if info.script:
            self.saved_script = parse_file(info.path, info.script.process.text)
        self._opened_script = self.saved_script and self.saved_script.script
        self._burst = Burst()
        # Whether the change being announced is a move within a drag.
        self.is_dragged = False

    @property
    def project(self) -> Project:
        return self.history.present

    @property
    def step(self) -> Step | None:
        return None if self.selected is None else self.project.steps[self.selected]

    @property
    def title(self) -> str:
        return (self.path or self.project.source).name

    @property
    def modified(self) -> bool:
        """Whether the project has unsaved edits, apart from those of a source script."""
        project = self.project
        return (
            replace(project, script_text=None) if project.script_text else project
        ) != self._saved

    @property
    def script(self) -> UserScript | None:
        """The source script, with its edits."""
        saved, text = self.saved_script, self.project.script_text
        return saved and (parse_script(text, saved.script.language) if text else saved.script)

    @property
    def script_modified(self) -> bool:
        saved = self.saved_script
        return saved is not None and self.project.script_text not in (None, saved.script.text)

    def edit_script(self, script: UserScript, gesture: object = None) -> None:
        assert self.saved_script
        text = None if script.text == self.saved_script.script.text else script.text
        self.edit(replace(self.project, script_text=text), gesture)

    def select_script_line(self, number: int | None) -> None:
        self.script_line = number
        self._refresh()

    def mark_script_saved(self, file: ScriptFile) -> None:
        """Note that the script was written. Undo can still go back to what it was."""
        assert self.saved_script
        old, self.saved_script = self.saved_script.script.text, file
        self.amend(lambda project: replace(project, script_text=project.script_text or old))

    def check_script_saved(self) -> bool:
        """Return whether a source script runs as it is shown, and if not, say what to do."""
        script, opened = self.script, self._opened_script
        is_stale = script is not None and opened is not None and script.text != opened.text
        if self.script_modified:
            self.refused.emit("That reads the script from its file, so save the script first.")
        elif is_stale:
            self.refused.emit("The saved script has not been loaded yet; wait, or reload it.")
        return not (self.script_modified or is_stale)

    def connect_throttled(self, owner: QObject, refresh: Callable[[], None]) -> None:
        """Call `refresh` on each change, but less often during a drag, so the picture keeps up."""
        throttle = Throttle(owner, _DRAG_LAG, refresh)
        link = self.changed.connect(lambda: throttle.request() if self.is_dragged else refresh())
        # Python cannot collect a cycle that runs through a Qt connection.
        owner.destroyed.connect(lambda: QObject.disconnect(link))

    def mark_saved(self, path: Path) -> None:
        self.path, self._saved = path, replace(self.project, script_text=None)
        self.changed.emit()

    def select(self, index: int | None, line: LineEntry | None = None) -> None:
        self.selected, self.line = index, line
        self._refresh()

    def edit(self, project: Project, gesture: object = None) -> None:
        self.history.push(project, gesture)
        self._refresh(isinstance(gesture, Drag))

    def amend(self, change: Callable[[Project], Project]) -> None:
        """Apply a change to every state in the history, so that undo leaves it in place."""
        self.history.amend(change)
        self._refresh()

    def try_edit(self, make: Callable[[Project], Project], select: int | None = None) -> None:
        """Apply an edit, or emit `refused` if it raises. `select` is an index in the new steps."""
        try:
            self.history.push(make(self.project))
        except UserError as error:
            text = str(error)
            self.refused.emit(f"{text[0].upper()}{text[1:].rstrip('.')}.")
            select = None
        if select is not None:
            self.selected, self.line = select, None
        self._refresh()

    def change_step(self, index: int, gesture: object = None, **changes: Any) -> None:
        step = replace(self.project.steps[index], **changes)
        self.edit(edits.with_step(self.project, index, step), gesture)

    def set_params(self, index: int, changes: dict[str, Any], gesture: object = None) -> None:
        try:
            self.change_step(
                index, gesture, filter=replace(self.project.steps[index].filter, **changes)
            )
        except FilterError as error:
            self.refused.emit(f"{error}.")
            self._refresh()

    def draw_region(self, shown: Node, area: Area) -> None:
        """Set the selected step's region from an area on show, grown to whole chroma samples."""
        if self.selected is not None:
            picture = self.chain.input_of(self.selected)
            format = picture.format
            left, top, right, bottom = shown.area_in(picture, area).inside(format)
            drawn = Margins(left, format.width - right, top, format.height - bottom)
            self.change_step(self.selected, region=drawn.minus(drawn.misalignment(format)))

    def add_step(self, kind: type[Filter]) -> None:
        """Add a step after the selected one."""
        at = 0 if self.selected is None else self.selected + 1
        filter = kind.defaults_for(self.chain.source.format)
        self._edit_and_select(lambda project: edits.add(project, at, filter), at - 1)

    def add_steps(self, steps: Sequence[Step]) -> None:
        at = 0 if self.selected is None else self.selected + 1
        self._edit_and_select(lambda project: edits.insert(project, at, steps), at - 1)

    def add_preset(self, preset: Preset) -> None:
        """Add a preset after the selected step or, if it is a mask, as that step's mask."""
        if self.selected is None and preset.is_mask:
            self.refused.emit("Add a step first; the mask goes to the selected step.")
            return
        last = SOURCE if self.selected is None else self.selected
        at = last + (not preset.is_mask)
        self._edit_and_select(lambda _: with_preset(self.chain, at, preset), last)

    def _edit_and_select(self, make: Callable[[Project], Project], follow: int) -> None:
        """Add or remove steps, and select the one as far from the end as step `follow` was."""
        old = self.project
        self.try_edit(make)
        if self.project is not old:
            self.select(max(follow + len(self.project.steps) - len(old.steps), 0))

    def duplicate_step(self) -> None:
        if (index := self.selected) is not None:
            self.try_edit(lambda project: edits.duplicate(project, index), index + 1)

    def remove_step(self) -> None:
        if (index := self.selected) is not None:
            self._edit_and_select(lambda project: edits.remove(project, index), index + 1)

    def move_step(self, by: int) -> None:
        """Move the selected step past the next one, up or down."""
        if self.selected is not None:
            self.move_step_to(edits.next_place(self.project, self.selected, by))

    def move_step_to(self, to: int) -> None:
        if self.selected is None or to == self.selected or not 0 <= to < len(self.project.steps):
            return
        try:
            project, self.selected = edits.move(self.project, self.selected, to)
        except UserError as error:
            self.refused.emit(str(error))
        else:
            self.line = None
            self.edit(project)

    def toggle_step(self) -> None:
        if self.selected is not None and self.step:
            self.change_step(self.selected, enabled=not self.step.enabled)

    def nudge_line(self, by: int) -> None:
        if self.line:
            self.edit(lines.nudge(self.project, self.line, by), self._burst.gesture(self.line))

    def undo(self) -> None:
        self._move_in_history(self.history.undo)

    def redo(self) -> None:
        self._move_in_history(self.history.redo)

    def _move_in_history(self, move: Callable[[], None]) -> None:
        """Select the step that changes, so that the undo can be seen."""
        old = self.project.steps
        move()
        for index, step in enumerate(self.project.steps):
            if index >= len(old) or step != old[index]:
                self.selected = index
                break
        self._refresh()

    def _refresh(self, is_dragged: bool = False) -> None:
        project = self.project
        if self.chain.project is not project:
            self.chain = Chain(project, self._info, self.chain)
        last = len(project.steps) - 1
        self.selected = None if last < 0 else min(self.selected or 0, last)
        line = self.line
        if line and (line.step != self.selected or lines.value_of(project, line) is None):
            self.line = None
        self.is_dragged = is_dragged
        self.changed.emit()
        self.is_dragged = False
