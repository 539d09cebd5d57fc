from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, replace

from linemend_filters.core.frame import FLOAT, Format
from linemend_filters.core.params import BitDepth, Flag
from linemend_filters.core.planewise import planes_param
from linemend_filters.core.spec import param
from linemend_filters.expr.expr_filter import ExprFilter
from linemend_filters.expr.language import VARIABLES, Expression, parse

_HELP = "In reverse Polish notation, such as x 16 - 2 *. An empty one copies its plane."
_DEPTH = "The result's depth. Values are not scaled to it."


@dataclass(frozen=True)
class _UserExpr(ExprFilter):
    """The base of the filters whose expression the user types."""

    group = "Expressions"

    expr: str | tuple[str, ...] = param(Expression(), "x", _HELP)

    def _texts(self) -> tuple[str, ...]:
        return (self.expr,) * 3 if isinstance(self.expr, str) else self.expr

    @abstractmethod
    def _bits(self, format: Format) -> int: ...

    def expressions(self, formats: tuple[Format, ...]) -> list[str]:
        format, chosen = formats[0], self.planes_of(formats[0])
        passed = "" if self._bits(format) == format.bits else "x"
        return [
            (index in chosen and self._texts()[index]) or passed
            for index in range(format.plane_count)
        ]

    def is_idle(self, format: Format) -> bool:
        return self._bits(format) == format.bits and set(self.expressions((format,))) <= {"", "x"}

    def check(self, formats: tuple[Format, ...]) -> Format:
        self.require_same_format(formats, check_depth=False)
        return replace(formats[0], bits=self._bits(formats[0]))


@dataclass(frozen=True)
class Expr(_UserExpr):
    name = "expr"
    summary = "Any arithmetic on each pixel of up to 26 inputs, as in VapourSynth's Expr."
    inputs = ("input", *VARIABLES[1:])
    input_help = "What this letter stands for in the expression. The first input is x."

    format: int | None = param(BitDepth(), None, _DEPTH)

    def _bits(self, format: Format) -> int:
        return self.format or format.bits

    def required_inputs(self) -> Collection[str]:
        return [
            "input",
            *(key for key in self.inputs if any(key in parse(t).tokens for t in self._texts())),
        ]


@dataclass(frozen=True)
class Lut(_UserExpr):
    name = "lut"
    summary = "A new value for each code value x, given by an expression."
    takes_float = False

    expr: str | tuple[str, ...] = param(Expression("x"), "x", _HELP)
    bits: int | None = param(BitDepth(), None, _DEPTH)
    floatout: bool = param(Flag(), False, "Make the result float.")
    planes: tuple[int, ...] = planes_param()

    def _bits(self, format: Format) -> int:
        return FLOAT if self.floatout else self.bits or format.bits


@dataclass(frozen=True)
class Lut2(Lut):
    name = "lut2"
    summary = "A new value for each pair of code values x and y, given by an expression."
    inputs = ("input", "clipb")
    input_help = "What y stands for."

    expr: str | tuple[str, ...] = param(Expression("xy"), "x", _HELP)
