"""The sortable list of dropouts. It asks only for the rows in view."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView

from linemend.project.dropouts import DOUBTFUL, FLAGGED, OPEN, REJECTED
from linemend.project.repair_record import STATUS_WORDS
from linemend.ui.tools.dropouts.review import Review
from linemend.ui.widgets import theme
from linemend.view.hits import COLUMNS
from linemend_filters.temporal.damage import FIELD_NAMES

_TITLES = ("Frame", "Field", "Score", "Rows", "Kind", "Status")
# The longest text of each column but the last, which takes what is left.
_WIDEST = ("Frame ▴", "bottom", "Score ▴", "000–000", "displaced")
_TIPS = {
    OPEN: "A confident hit. It is mended unless you reject it.",
    DOUBTFUL: "It may be real detail, so it is left alone unless you accept it.",
    FLAGGED: "A jumped field, or too tall to mend well. It is left alone unless you accept it.",
}
_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class _HitModel(QAbstractTableModel):
    def __init__(self, review: Review) -> None:
        super().__init__()
        self.hits = review.hits

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.hits)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_title = role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return _TITLES[section] if is_title else None

    def data(self, index: _Index, role: int = 0) -> Any:
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        if role == _Role.ToolTipRole:
            return _TIPS.get(self.hits[index.row()].verdict)
        if role not in (_Role.DisplayRole, _Role.ForegroundRole):
            return None
        patch, score, verdict, kind = self.hits[index.row()]
        if role == _Role.ForegroundRole:
            is_plain = COLUMNS[index.column()] != "verdict" and verdict != REJECTED
            return None if is_plain else theme.VERDICTS[verdict]
        rows = "–".join(map(str, sorted({patch.first_row, patch.last_row})))
        field, word = FIELD_NAMES[patch.field], kind.word if kind else ""
        cells = patch.frame, field, score or "added", rows, word, STATUS_WORDS[verdict]
        return str(cells[index.column()])


class HitTableView(QTableView):
    def __init__(self, review: Review) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self._review, self._model, self._is_syncing = review, _HitModel(review), False
        self._revealed: object = None
        self.setAccessibleName("Dropouts")
        self.setModel(self._model)
        self.setMinimumHeight(90)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setAutoScroll(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setMinimumSectionSize(0)
        for section, text in enumerate((*_WIDEST, "")):
            header.resizeSection(section, self.fontMetrics().horizontalAdvance(text) + 8)
        header.setHighlightSections(False)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        self.selectionModel().selectionChanged.connect(self._chosen)
        # A click on the selected row leads back to its hit.
        self.clicked.connect(self._chosen)
        review.changed.connect(self._refresh)

    def sort_by_next(self) -> None:
        header = self.horizontalHeader()
        column = (header.sortIndicatorSection() + 1) % len(COLUMNS)
        is_down = COLUMNS[column] == "score"
        header.setSortIndicator(
            column, Qt.SortOrder.DescendingOrder if is_down else Qt.SortOrder.AscendingOrder
        )

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        self._revealed = None
        self._review.sort(COLUMNS[column], order == Qt.SortOrder.DescendingOrder)

    def _chosen(self) -> None:
        if not self._is_syncing and (rows := self.selectionModel().selectedRows()):
            self._review.select(rows[0].row())

    def _refresh(self) -> None:
        review, self._is_syncing = self._review, True
        if self._model.hits is not review.hits:
            self._model.beginResetModel()
            self._model.hits = review.hits
            self._model.endResetModel()
        if review.position is None or review.selected is None:
            self.clearSelection()
        else:
            self.setCurrentIndex(index := self._model.index(review.position, 0))
            # Hits that arrive must not pull the list away from where the user scrolled to.
            if review.selected.patch != self._revealed:
                self._revealed = review.selected.patch
                self.scrollTo(index)
        self._is_syncing = False
