"""The pinned frames, with thumbnails that follow the edits."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from linemend.ui.viewer import Viewer
from linemend.ui.widgets import describe, image_of
from linemend.view.previewer import THUMBNAIL
from linemend_filters.frame import Plane


class PinStrip(QListWidget):
    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer = viewer
        self._items: dict[int, QListWidgetItem] = {}
        describe(self, "Pinned frames", "Pinned frames, after the steps. Click one to go there.")
        self.setFlow(QListWidget.Flow.LeftToRight)
        self.setIconSize(QSize(*THUMBNAIL))
        self.setFrameShape(QListWidget.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(THUMBNAIL[1] + 6)
        self.itemClicked.connect(lambda item: viewer.step(int(item.text()) - viewer.n))
        viewer.document.changed.connect(self._refresh)
        viewer.moved.connect(self._select)
        viewer.thumbnail_ready.connect(self._show_thumbnail)

    @property
    def is_complete(self) -> bool:
        shown = [item for n, item in self._items.items() if n < self._viewer.index.length]
        return not any(item.icon().isNull() for item in shown)

    def _refresh(self) -> None:
        pins = self._viewer.document.project.pins
        for n in self._items.keys() - pins:
            self.takeItem(self.row(self._items.pop(n)))
        for position, n in enumerate(pins):
            if n not in self._items:
                self._items[n] = item = QListWidgetItem(str(n))
                digits = self.fontMetrics().horizontalAdvance(str(n))
                item.setSizeHint(QSize(THUMBNAIL[0] + digits + 24, THUMBNAIL[1] + 4))
                self.insertItem(position, item)
                self._select()
        self.setVisible(bool(pins))

    def _select(self) -> None:
        item = self._items.get(self._viewer.n)
        self.setCurrentRow(self.row(item) if item else -1)

    def _show_thumbnail(self, n: int, pixels: Plane) -> None:
        if item := self._items.get(n):
            picture, icon = QPixmap.fromImage(image_of(pixels).copy()), QIcon()
            # Or Qt would tint the selected one.
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
                icon.addPixmap(picture, mode)
            item.setIcon(icon)
