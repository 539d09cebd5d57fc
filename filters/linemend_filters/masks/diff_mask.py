from dataclasses import dataclass, replace
from typing import Any

from linemend_filters.core.frame import Format
from linemend_filters.core.params import Number
from linemend_filters.core.spec import param
from linemend_filters.expr.expr_filter import ExprFilter


@dataclass(frozen=True)
class DiffMask(ExprFilter):
    name = "diff_mask"
    summary = "A mask of where two pictures differ."
    group = "Masks"
    inputs = ("input", "clipb")
    input_help = "The picture to compare with."

    thr: float | None = param(
        Number(0, 255, slider_high=32, whole=False, places=1),
        None,
        "White where they differ by more than this, on the 8-bit scale. Left out, the difference.",
    )
    scale: float = param(
        Number(0, 1000, slider_high=64, whole=False), 1, "Without thr: multiplies the difference."
    )

    def shown(self, name: str, format: Format) -> Any:
        return getattr(self, name) or 0

    def is_idle(self, format: Format) -> bool:
        return False

    def check(self, formats: tuple[Format, ...]) -> Format:
        self.require_same_format(formats)
        return replace(formats[0], is_mask=True)

    def expressions(self, formats: tuple[Format, ...]) -> list[str]:
        format, rest = formats[0], "" if self.scale == 1 else f" {self.scale} *"
        if self.thr is not None:
            rest = f" {self.thr * format.unit:.7g} > {format.peak} 0 ?"
        return [f"x y - abs{rest}"] * format.plane_count
