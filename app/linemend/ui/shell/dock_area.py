"""The picture with its docks around it: the steps, the tools' pages, and any panel of its own."""

from collections.abc import Sequence

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QMainWindow,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QWidget,
)

from linemend.ui.session.actions import ActionRegistry
from linemend.ui.shell.docks import Dock
from linemend.ui.shell.saved_layout import SavedLayout
from linemend.ui.shell.step_tabs import StepTabs
from linemend.ui.steps.step_list import StepList
from linemend.ui.tools import Panel

STEPS, TOOLS = "Steps", "Tools"
_MAX_ROWS = 7
_FORM_WIDTH, _PAGES_WIDTH, _BOTTOM_HEIGHT = 340, 270, 190
_STEP_HEIGHTS = 170, 390
_Area = Qt.DockWidgetArea


class DockArea(QMainWindow):
    def __init__(
        self,
        parent: QWidget,
        steps: StepList,
        form: QWidget,
        panels: Sequence[Panel],
        actions: ActionRegistry,
    ) -> None:
        # Each holder gets its parent before its contents, since Qt styles a whole tree afresh
        # whenever that is given a new parent.
        super().__init__(parent)
        self.setWindowFlags(Qt.WindowType.Widget)
        self.docks = {title: Dock(title, self, actions) for title in (STEPS, TOOLS)}
        self.setDockOptions(
            QMainWindow.DockOption.AllowNestedDocks | QMainWindow.DockOption.AllowTabbedDocks
        )
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        self._steps, self._rows_shown = steps, 0
        self._left = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        beside = next((page for page in panels if page.beside_steps), None)
        self.docks[STEPS].setWidget(
            StepTabs(beside, self._left, steps.document) if beside else self._left
        )
        self._left.addWidget(steps)
        self._left.addWidget(form)
        self._left.setStretchFactor(1, 1)
        self._left.setMinimumWidth(_FORM_WIDTH)
        steps.document.changed.connect(self._fit_list)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setAccessibleName("Pages")
        # On a small screen the pages scroll, and the picture gives way before the forms are cut.
        pages = QScrollArea(widgetResizable=True)
        pages.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        pages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        pages.setWidget(self.tabs)
        pages.setMinimumWidth(_PAGES_WIDTH)
        self.docks[TOOLS].setWidget(pages)
        # By a page's title, and under "" for those without a width of their own.
        self._default_widths = {"": _PAGES_WIDTH}
        for page in sorted(
            (page for page in panels if page is not beside), key=lambda page: page.order
        ):
            if page.own_dock:
                self.docks[page.title] = Dock(page.title, self, actions)
                self.docks[page.title].setWidget(page.widget)
            else:
                self._add_page(page)
            page.requested.connect(self._show_panel)
        self._widths, self._sized_for = dict(self._default_widths), ""
        # The docks' state from before they were all hidden.
        self._hidden_state: str | None = None
        self.tabs.currentChanged.connect(self._fit_tab)
        self.reset()

    def _add_page(self, page: Panel) -> None:
        tab = self.tabs.addTab(page.widget, page.title)
        self.tabs.setTabVisible(tab, page.is_available)
        if page.width:
            self._default_widths[page.title] = page.width
            # Or it would widen the other pages too.
            page.widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def _show_panel(self, widget: QWidget, is_shown: bool) -> None:
        if (tab := self.tabs.indexOf(widget)) < 0:
            dock = next(dock for dock in self.docks.values() if dock.widget() is widget)
            dock.setVisible(is_shown)
            dock.raise_()
            return
        # A page that merely becomes available leaves a hidden dock hidden.
        if is_shown and self.tabs.isTabVisible(tab):
            self.docks[TOOLS].show()
            self.docks[TOOLS].raise_()
        if is_shown or self.tabs.currentIndex() == tab:
            self.tabs.setCurrentIndex(tab if is_shown else 0)
        self.tabs.setTabVisible(tab, is_shown)

    def _fit_list(self) -> None:
        """Grow the list with its steps, up to a limit; the user can drag it further."""
        listed, rows = self._steps.list, min(len(self._steps.document.project.steps), _MAX_ROWS)
        if rows > self._rows_shown and listed.isVisible():
            self._rows_shown, (upper, lower) = rows, self._left.sizes()
            lacking = max(rows * listed.sizeHintForRow(0) - listed.viewport().height(), 0)
            self._left.setSizes([upper + lacking, lower - lacking])
            listed.scrollToItem(listed.currentItem())

    def showEvent(self, event: QShowEvent) -> None:
        QTimer.singleShot(0, self, self._fit_list)

    def _note_width(self) -> None:
        if (dock := self.docks[TOOLS]).isVisible() and not dock.isFloating():
            self._widths[self._sized_for] = dock.width()

    def _apply_width(self) -> None:
        title = self.tabs.tabText(self.tabs.currentIndex())
        self._sized_for = title if title in self._widths else ""
        self.resizeDocks(
            [self.docks[TOOLS]], [self._widths[self._sized_for]], Qt.Orientation.Horizontal
        )

    def _fit_tab(self) -> None:
        """Give the current page its own width, and remember that of the last one."""
        self._note_width()
        self._apply_width()

    def next_tab(self) -> None:
        shown = [at for at in range(self.tabs.count()) if self.tabs.isTabVisible(at)]
        later = [at for at in shown if at > self.tabs.currentIndex()]
        self.tabs.setCurrentIndex((later or shown)[0])

    def reset(self) -> None:
        """Put each dock back in its first place, at its first size."""
        self._hidden_state, self._widths, self._rows_shown = None, dict(self._default_widths), 0
        places = {STEPS: _Area.LeftDockWidgetArea, TOOLS: _Area.RightDockWidgetArea}
        for title, dock in self.docks.items():
            self.addDockWidget(places.get(title, _Area.BottomDockWidgetArea), dock)
            dock.setFloating(False)
            dock.show()
            if title not in places:
                self.resizeDocks([dock], [_BOTTOM_HEIGHT], Qt.Orientation.Vertical)
                dock.hide()
        self.resizeDocks([self.docks[STEPS]], [_FORM_WIDTH], Qt.Orientation.Horizontal)
        self._apply_width()
        self._left.setSizes(list(_STEP_HEIGHTS))
        QTimer.singleShot(0, self, self._fit_list)

    @property
    def hides_all(self) -> bool:
        return self._hidden_state is not None

    def hide_all(self, hides: bool) -> None:
        """Leave only the picture, or bring the docks back as they were."""
        if hides and self._hidden_state is None:
            self._hidden_state = self.save().docks
            for dock in self.docks.values():
                dock.hide()
        elif not hides and self._hidden_state is not None:
            self._restore_docks(self._hidden_state)
            self._hidden_state = None

    def _restore_docks(self, state: str) -> None:
        self.restoreState(QByteArray(bytes.fromhex(state)))
        self._apply_width()

    def save(self) -> SavedLayout:
        self._note_width()
        return SavedLayout(
            docks=self._hidden_state or bytes(self.saveState().data()).hex(),
            page_widths=tuple(self._widths.items()),
            step_heights=tuple(self._left.sizes()),
        )

    def restore(self, layout: SavedLayout) -> None:
        self._widths.update(pair for pair in layout.page_widths if pair[0] in self._widths)
        if layout.docks:
            self._restore_docks(layout.docks)
        if layout.step_heights and all(layout.step_heights):
            self._left.setSizes(list(layout.step_heights))
