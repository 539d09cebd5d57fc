"""The controls for a render's format, quality and preset."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from linemend.media.writing.encoding import CODECS, WORST_CRF, Encoding
from linemend.ui.widgets.controls import Picker, column, describe, label, labelled

_KINDS = {"ffv1": "lossless", "y4m": "uncompressed", "png": "a file for each frame"}
_FORMATS = [
    (", ".join(filter(None, [codec.label, _KINDS.get(name)])) + f" ({suffix})", (name, suffix))
    for name, codec in CODECS.items()
    for suffix in codec.suffixes
]
_PRESET_HELP = "For x264 and x265, a slower one gives a smaller file. For ProRes, the profile."


class EncodingForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._format, self._preset = _FORMATS[0][1], ""
        self.kind = Picker("Format", self._choose_format)
        self.kind.show_options(_FORMATS, self._format)
        self.kind.setMaxVisibleItems(len(_FORMATS))
        self._crf = QDoubleSpinBox(decimals=1, maximum=WORST_CRF)
        describe(self._crf, "Quality", "The constant rate factor.")
        self._presets = Picker("Preset", self._choose_preset, _PRESET_HELP)
        hint = label(" CRF: lower is better, and 0 is lossless", "hint")
        self._quality_row = labelled("Quality", self._crf, hint, None)
        self._preset_row = labelled("Preset", self._presets, None)
        format_row = labelled("Format", self.kind, None)
        self.setLayout(column(format_row, self._quality_row, self._preset_row, spacing=10))
        self._presets.setSizeAdjustPolicy(Picker.SizeAdjustPolicy.AdjustToContents)
        self._show_codec()

    @property
    def encoding(self) -> Encoding:
        name, suffix = self._format
        crf = None if CODECS[name].default_crf is None else self._crf.value()
        return Encoding(name, suffix, crf, self._preset or None)

    def _choose_format(self, format: object) -> None:
        assert isinstance(format, tuple)
        old, self._format = self._format, format
        if old[0] != format[0]:
            self._show_codec()
        self.changed.emit()

    def _choose_preset(self, preset: object) -> None:
        self._preset = str(preset)
        self.changed.emit()

    def _show_codec(self) -> None:
        codec = CODECS[self._format[0]]
        self._quality_row.setVisible(codec.default_crf is not None)
        self._crf.setValue(codec.default_crf or 0)
        self._preset_row.setVisible(bool(codec.presets))
        options = [(preset, preset) for preset in codec.presets]
        self._preset = codec.default_preset
        if not self._preset:
            options.insert(0, ("hq, or 4444 for 4:4:4 video", ""))
        self._presets.show_options(options, self._preset)
