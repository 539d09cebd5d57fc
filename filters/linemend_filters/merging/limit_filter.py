from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from linemend_filters.core.frame import Format
from linemend_filters.core.params import Number
from linemend_filters.core.planewise import planes_param
from linemend_filters.core.script import ROUNDING, Code, Script
from linemend_filters.core.spec import InputMismatchError, param
from linemend_filters.expr.expr_filter import ExprFilter

LEVELS = Number(0, 255, slider_high=16, whole=False, places=2)
_MASK_LEVEL = Number(0, 255, slider_high=32, whole=False, places=1)
_MASK = 3


@dataclass(frozen=True)
class LimitFilter(ExprFilter):
    name = "limit_filter"
    summary = (
        "Keep a filter's small changes and undo its large ones. The input is the filtered picture."
    )
    group = "Merging"
    inputs = ("input", "src", "ref", "thr_mask")
    input_help = (
        "src is the picture before the filter. Changes are measured against ref, or else src. "
        "thr_mask takes luma's threshold from thr to thr2."
    )

    thr: float = param(LEVELS, 1, "Changes up to this, on the 8-bit scale, are kept whole.")
    elast: float = param(
        Number(1, 100, slider_high=8, whole=False, places=2),
        2,
        "Changes of thr times this are undone. Those between fade.",
    )
    brighten_thr: float | None = param(
        LEVELS, None, "For luma that gets brighter. Left out, as thr."
    )
    thrc: float | None = param(LEVELS, None, "For chroma. Left out, as thr.")
    thr2: float = param(LEVELS, 0, "With thr_mask: luma's threshold where the mask is bright.")
    mthr1: float = param(_MASK_LEVEL, 0, "With thr_mask: up to this 8-bit level, thr holds.")
    mthr2: float = param(_MASK_LEVEL, 255, "With thr_mask: from this level on, thr2 holds.")
    planes: tuple[int, ...] = planes_param()

    def required_inputs(self) -> Collection[str]:
        return self.inputs[:2]

    def shown(self, name: str, format: Format) -> Any:
        return self.thr if (value := getattr(self, name)) is None else value

    def is_idle(self, format: Format) -> bool:
        return not self.planes_of(format)

    def check(self, formats: tuple[Format, ...]) -> Format:
        self.require_same_format(formats[:_MASK])
        if any(mask.layout[:2] != formats[0].layout[:2] for mask in formats[_MASK:]):
            raise InputMismatchError(self, formats, _MASK, "they must have one size")
        if formats[_MASK:] and self.mthr2 <= self.mthr1:
            raise self.error("mthr2 must be greater than mthr1")
        return formats[0]

    def _threshold(self, formats: tuple[Format, ...], plane: int, ref: str) -> str:
        def level(name: str, format: Format = formats[0]) -> str:
            return f"{self.shown(name, format) * format.peak / 255:.7g}"

        text = level("thrc" if plane else "thr")
        if not plane and self.brighten_thr is not None:
            text = f"x {ref} > {level('brighten_thr')} {text} ?"
        for mask in formats[_MASK:] if not plane else ():
            low, high = level("mthr1", mask), level("mthr2", mask)
            text += f" {level('thr2')} dup1 - a {low} - {high} {low} - / 0 max 1 min * +"
        return text

    def expressions(self, formats: tuple[Format, ...]) -> list[str]:
        ref, texts = "z" if len(formats) > 2 else "y", [""] * formats[0].plane_count
        for plane in self.planes_of(formats[0]):
            change, threshold = f"x {ref} - abs", self._threshold(formats, plane, ref)
            beyond = "y"
            if self.elast > 1:
                share = (
                    f"{self.elast} {change} {threshold} 1e-9 max / - {self.elast - 1:.7g} / 0 max"
                )
                beyond = f"y x y - {share} * +"
            texts[plane] = f"{change} {threshold} <= x {beyond} ?"
        return texts

    def _clips(self, script: Script) -> Sequence[Code]:
        script.distance = ROUNDING
        clips = list(script.inputs)
        for mask in script.formats[_MASK:]:
            if mask.layout != script.format.layout:
                clips[_MASK] = script.with_layout(clips[_MASK], mask)
        return clips
