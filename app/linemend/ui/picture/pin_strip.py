"""The pinned frames, with thumbnails that follow the edits. Hovering shows Before."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QIcon, QMouseEvent, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets import theme
from linemend.ui.widgets.images import image_of
from linemend.view.thumbnails import Thumbnail, outlier_at, pins_near, thumbnail_size


class PinStrip(QListWidget):
    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        self._pins: tuple[int, ...] = ()
        self._listed: object = None
        self._thumbnails: dict[int, Thumbnail] = {}
        self._hovered: int | None = None
        self.setAccessibleName("Pinned frames")
        self.setFlow(QListWidget.Flow.LeftToRight)
        self.setFrameShape(QListWidget.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setTabKeyNavigation(False)
        self.setMouseTracking(True)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._visit)
        self.itemActivated.connect(self._visit)
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height)
        viewer.document.changed.connect(self._refresh)
        viewer.position_changed.connect(self._refresh)
        viewer.position_changed.connect(self._select)
        viewer.thumbnail_ready.connect(self._show_thumbnail)

    @property
    def is_complete(self) -> bool:
        return all(n in self._thumbnails for n in self._pins if n < self._viewer.shown_index.length)

    def _fit_height(self) -> None:
        bar = self.horizontalScrollBar()
        bar_height = bar.sizeHint().height() if bar.maximum() > 0 else 0
        self.setFixedHeight(self.iconSize().height() + 6 + bar_height)

    def _refresh(self) -> None:
        project = self._viewer.document.project
        pins = pins_near(project, self._viewer.n)
        if (pins, project.outliers) == self._listed:
            return
        self._pins, self._listed = pins, (pins, project.outliers)
        self._thumbnails = {n: made for n, made in self._thumbnails.items() if n in self._pins}
        self.setIconSize(QSize(*thumbnail_size(project)))
        self.clear()
        self.addItems([""] * len(self._pins))
        for n in self._pins:
            self._update_item(n)
        self._fit_height()
        self._select()
        self.setVisible(bool(self._pins))

    def _update_item(self, n: int | None) -> None:
        if n is None or n not in self._pins:
            return
        item, is_before = self.item(self._pins.index(n)), n == self._hovered
        outlier = outlier_at(self._viewer.document.project, n)
        lines = [*([outlier.label] if outlier else []), str(n), "before"]
        width = max(map(self.fontMetrics().horizontalAdvance, lines))
        item.setSizeHint(self.iconSize() + QSize(width + 24, 4))
        item.setText("\n".join([*lines[:-1], "before" if is_before else "after"]))
        item.setForeground(theme.BEFORE if is_before else theme.TEXT)
        if made := self._thumbnails.get(n):
            picture = QPixmap.fromImage(image_of(made.before if is_before else made.after).copy())
            picture.setDevicePixelRatio(self.devicePixelRatioF())
            icon = QIcon(picture)
            # Or Qt would tint the selected one.
            icon.addPixmap(picture, QIcon.Mode.Selected)
            item.setIcon(icon)

    def _visit(self, item: QListWidgetItem) -> None:
        self._viewer.go_to_pin(self._pins[self.row(item)])

    def _select(self) -> None:
        n = self._viewer.n
        self.setCurrentRow(self._pins.index(n) if n in self._pins else -1)

    def _show_thumbnail(self, n: int, made: Thumbnail) -> None:
        self._thumbnails[n] = made
        self._update_item(n)

    def _hover(self, n: int | None) -> None:
        if n != self._hovered:
            left, self._hovered = self._hovered, n
            self._update_item(left)
            self._update_item(n)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = self.indexAt(event.position().toPoint()).row()
        self._hover(self._pins[position] if position >= 0 else None)

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)
