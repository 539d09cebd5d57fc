"""The pixel under the pointer, the time code, the format, and how long the picture took."""

from PySide6.QtWidgets import QSizePolicy, QWidget

from linemend.media.timing.timecode import smpte_timecode
from linemend.ui.picture.canvas import Canvas
from linemend.ui.widgets.controls import Throttle, label, row
from linemend_filters.core.frame import PLANE_NAMES


class StatusLine(QWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._canvas, self._viewer = canvas, canvas.viewer
        self.readout, self.format, self._time = label(), label(style="hint"), label(style="hint")
        # Changing text must not lay out the window again.
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._time.setFixedWidth(self.fontMetrics().horizontalAdvance("Indexing 100%") + 4)
        self._time.setToolTip("The time taken to decode, filter and draw this picture")
        self.frame = label()
        self.frame.setFixedWidth(
            self.fontMetrics().horizontalAdvance("00:00:00:000   B-frame, key")
        )
        self.frame.setToolTip("The time code, counted from the first frame, and how it is coded")
        layout = row(self.readout, self.frame, self.format, self._time, spacing=16)
        layout.setContentsMargins(10, 0, 6, 4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.throttle = Throttle(self, 120, self._show_state)
        canvas.pointed.connect(self._show_pixel)
        self._viewer.previewed.connect(self.throttle.request)
        self._viewer.position_changed.connect(self.throttle.request)

    def _show_pixel(self) -> None:
        preview, pixel = self._viewer.preview, self._canvas.pixel_under_pointer()
        parts = []
        if preview and pixel:
            after = preview.after.values(*pixel) or ()
            before = preview.before.values(*pixel) or after
            parts = [f"x {pixel[0]}", f"y {pixel[1]}"]
            for name, old, new in zip(PLANE_NAMES, before, after, strict=False):
                parts.append(f"{name} {new:.5g}" if old == new else f"{name} {old:.5g}→{new:.5g}")
            if preview.tint and (weights := preview.tint.values(*pixel)):
                parts.append(f"mask {weights[0]:.5g}")
            if preview.strengths:
                parts.append(f"strength {preview.strengths.at(*pixel):.3g}")
        self.readout.setText("    ".join(parts))

    def _show_state(self) -> None:
        chain, index, preview = (
            self._viewer.chain,
            self._viewer.shown_index,
            self._viewer.preview,
        )
        format, n = chain.output.format, self._viewer.n
        kind = index.picture_type(n)
        key = ", key" if kind and index.records["is_key"][n] else ""
        code = smpte_timecode(index.time(n), index.info.rate)
        self.frame.setText(f"{code}   {kind}-frame{key}" if kind else code)
        fields = f" {format.field_order}" if format.interlaced else ""
        self.format.setText(f"{format}{fields}    {chain.info.describe_colour()}")
        if not index.complete:
            known = index.info.estimated_frames
            self._time.setText(
                f"Indexing {index.count / index.length:.0%}" if known else "Indexing"
            )
        elif preview:
            self._time.setText(f"{preview.seconds * 1000:.0f} ms")
