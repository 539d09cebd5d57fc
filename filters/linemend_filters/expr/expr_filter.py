"""A filter that is one expression for each plane, here and in both script languages."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from linemend_filters.core.frame import Area, Format, Frame
from linemend_filters.core.script import ROUNDING, AvsScript, Code, Script, VpyScript
from linemend_filters.core.spec import Filter
from linemend_filters.expr.codegen import evaluate_expression
from linemend_filters.expr.language import expand_stack_ops, parse

# What gives whole numbers from whole numbers, in whatever order it is worked out.
_INEXACT_OPERATORS = {"/", "exp", "log", "pow", "sqrt", "sin", "cos"}


@dataclass(frozen=True)
class ExprFilter(Filter):
    takes_float = True

    @abstractmethod
    def expressions(self, formats: tuple[Format, ...]) -> list[str]:
        """Return an expression for each plane. An empty one passes the plane through."""

    def input_roi(self, area: Area, format: Format) -> Area | None:
        return area

    def apply(self, frames: tuple[Frame, ...]) -> Frame:
        formats = tuple(frame.format for frame in frames)
        format, planes = self.check(formats), list(frames[0].planes)
        for index, text in enumerate(self.expressions(formats)):
            if text:
                given = [frame.planes[min(index, len(frame.planes) - 1)] for frame in frames]
                planes[index] = evaluate_expression(text, given, format.bits)
        return Frame(tuple(planes), format)

    def _clips(self, script: Script) -> Sequence[Code]:
        return script.inputs

    def _script_call(self, script: Script, rewrite: Callable[[str], str] = str) -> str:
        texts, format = self.expressions(script.formats), self.check(script.formats)
        for program in map(parse, texts):
            if _INEXACT_OPERATORS & set(program.tokens) or any(
                value % 1 for value in program.constants
            ):
                script.distance = ROUNDING
        return script.expr(
            self._clips(script),
            list(map(rewrite, texts)),
            None if format.bits == script.format.bits else format,
        )

    def vpy(self, script: VpyScript) -> str:
        return self._script_call(script)

    def avs(self, script: AvsScript) -> str:
        # AviSynth+ 3.7.5 crashes as it folds a constant choice across a dup or a swap.
        return self._script_call(
            script, lambda text: expand_stack_ops(text) if "?" in text else text
        )
