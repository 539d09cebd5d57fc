"""Choosing a step's inputs and its mask from the steps above it."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from linemend.project import edits
from linemend.project.model import MASK, PICTURE, SOURCE, SOURCE_NAME, Project
from linemend.ui.session.document import Document
from linemend.ui.steps.add_menu import mask_menu
from linemend.ui.widgets.controls import Picker, column, describe, labelled, menu_button


def step_options(project: Project, count: int) -> list[tuple[str, object]]:
    steps = enumerate(project.steps[:count])
    return [(f"{index + 1}  {step.name or step.filter.name}", index) for index, step in steps]


class LinkEditor(QWidget):
    def __init__(self, document: Document, index: int, key: str, help: str, *more: QWidget) -> None:
        super().__init__()
        self._document, self._index, self._key = document, index, key
        self._picker = Picker(key, self._link, help).shrinkable()
        self.setLayout(column(labelled(key, self._picker, *more)))

    def _link(self, to: Any) -> None:
        self._document.try_edit(partial(edits.link, index=self._index, key=self._key, to=to))

    def refresh(self, unset: str | None) -> None:
        """Show the choices. `unset` labels having no link, and is None where one is required."""
        project, key = self._document.project, self._key
        options: list[tuple[str, object]] = [(unset, None)] if unset else []
        options += [(SOURCE_NAME, SOURCE), *step_options(project, self._index)]
        is_named = project.steps[self._index].links.get(key)
        chosen = self._document.chain.links[self._index][key] if is_named else None
        self._picker.show_options(options, chosen)


class InputsEditor(QWidget):
    """Pickers for the inputs in use, and for the next optional one. The mask has its own."""

    def __init__(self, document: Document, index: int) -> None:
        super().__init__()
        self._document, self._index = document, index
        self._editors: dict[str, LinkEditor] = {}
        self._column = column(spacing=3)
        self.setLayout(self._column)

    def refresh(self) -> None:
        step = self._document.project.steps[self._index]
        keys, required = (
            [key for key in step.filter.inputs if key != MASK],
            step.filter.required_inputs(),
        )
        count = max(at for at, key in enumerate(keys) if key in required or key in step.links) + 2
        for key in keys[len(self._editors) : count]:
            help = (
                "The step whose result it works on." if key == PICTURE else step.filter.input_help
            )
            self._editors[key] = LinkEditor(self._document, self._index, key, help)
            self._column.addWidget(self._editors[key])
        for key, editor in self._editors.items():
            editor.setVisible(key in keys[:count])
            editor.refresh(
                "the step before" if key == PICTURE else None if key in required else "none"
            )


def mask_editor(document: Document, index: int) -> LinkEditor:
    button = menu_button("New ▾", mask_menu(document))
    describe(button, "New mask", "Add the steps that make a mask, and give it to this step")
    help = "The step's result is used where the mask is white, and its input where it is black."
    editor = LinkEditor(document, index, MASK, help, button)
    button.menu().setParent(editor, button.menu().windowFlags())
    return editor
