"""Follows a script's statements, keeping what each variable stands for."""

import ast
import logging
import operator
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from linemend.scripts import avs, vpy
from linemend.scripts.reading import avs_calls, vpy_calls
from linemend.scripts.reading.statements import Statement
from linemend.scripts.reading.values import Clip, ClipArguments, Symbol
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.frame import FIELD_BASED, Format

_ARITHMETIC: dict[type[ast.operator], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: lambda number, by: number << min(by, 32),
}
_MAX_NUMBER, _MAX_LIST_LENGTH = 1 << 40, 64
_SOURCES = re.compile(r".*(source\d?|output_of)")
_NO_STEPS = re.compile(r"(std\.)?load\w*plugin|import|assert|prefetch|setmemorymax|setfiltermtmode")
_IGNORED_STATEMENTS = ast.Import, ast.ImportFrom, ast.FunctionDef, ast.Assert, ast.Pass
_MODULES = "core", "vs", "vapoursynth"


def _is_source_conversion(line: str) -> bool:
    """Return whether this is a line with which our snippets make their clip planar YUV."""
    is_from_rgb = line.startswith(f"{avs.IF_RGB}ConvertToPlanarRGB()") or line.endswith(vpy.IF_RGB)
    return line == avs.UNPACK_YUY2 or (is_from_rgb and "709" in line)


class Problem(NamedTuple):
    line: int
    text: str
    reason: str

    def __str__(self) -> str:
        text = self.text if len(self.text) <= 60 else self.text[:59] + "…"
        return f"Line {self.line}, {text!r}: {self.reason.rstrip('.')}."


class Interpreter:
    """Evaluates statements symbolically. A name that was never set stands for the input picture."""

    def __init__(self, format: Format, is_avs: bool) -> None:
        self.source = self.output = Clip(format)
        self.problems: list[Problem] = []
        # By a clip's serial: its variable, and the statement that it was the result of.
        self.names: dict[int, str] = {}
        self.results: dict[int, tuple[Statement, Clip]] = {}
        # The serials of those that a later statement reads.
        self.taken: set[int] = set()
        self._is_avs, self._is_output_set = is_avs, False
        self._calls = avs_calls.CALLS if is_avs else vpy_calls.CALLS
        self._variables: dict[str, Any] = {"last": self.source}

    def _note(self, reason: object) -> None:
        self.problems.append(Problem(*self._statement[:2], str(reason)))

    def _read(self, name: str) -> Any:
        if isinstance(value := self._variables[name], Clip):
            self.taken.add(value.serial)
        return value

    def run(self, statement: Statement) -> None:
        self._statement, target = statement, "last" if self._is_avs else ""
        if _is_source_conversion(statement.text):
            return
        try:
            match statement.tree:
                case ast.Assign([ast.Name(target)], value):
                    result = self._value(value)
                case ast.AnnAssign(ast.Name(target), _, ast.expr() as value):
                    result = self._value(value)
                case ast.Expr(value):
                    result = self._value(value)
                case tree if isinstance(tree, _IGNORED_STATEMENTS):
                    return
                case _:
                    raise NotUnderstoodError("only calls and assignments can be read")
        except (NotUnderstoodError, RecursionError) as error:
            self._note(
                error if isinstance(error, NotUnderstoodError) else "it is nested too deeply"
            )
            old = self._variables.get(target, self.source)
            result = replace(old, is_unknown=True) if isinstance(old, Clip) else old
        if isinstance(result, Clip):
            self._record_result(result, target)
        if target and (result is not None or target != "last"):
            self._variables[target] = result

    def _record_result(self, clip: Clip, target: str) -> None:
        order = clip.tags.get("_fieldbased", FIELD_BASED[clip.format.field_order])
        if order != FIELD_BASED[clip.format.field_order]:
            self._note("the field order is no step; set it for the source")
        self.results.setdefault(clip.serial, (self._statement, clip))
        if target not in ("", "last"):
            self.names.setdefault(clip.serial, target)
        self.output = self.output if self._is_output_set else clip

    def _value(self, tree: ast.expr) -> Any:
        match tree:
            case ast.Constant(value):
                return value
            case ast.List(entries) | ast.Tuple(entries):
                return [self._value(entry) for entry in entries]
            case ast.Name(name) if name in self._variables:
                return self._read(name)
            case ast.Name(name) if self._is_avs and name in (*self._calls, "width", "height"):
                return self._call(ast.Call(tree, [], []))
            case ast.Name(name):
                return Symbol(name) if name in _MODULES else self.source
            case ast.Attribute(owner, name):
                value = self._value(owner)
                if isinstance(value, Symbol):
                    return Symbol(f"{value.name}.{name}")
                if isinstance(value, Clip) and name in ("width", "height"):
                    return getattr(value.format, name)
                return self._call(ast.Call(tree, [], []))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return self._arithmetic(
                    ast.Mult(), -1 if isinstance(sign, ast.USub) else 1, self._value(operand)
                )
            case ast.BinOp(left, op, right):
                return self._arithmetic(op, self._value(left), self._value(right))
            case ast.Call():
                return self._call(tree)
            case ast.Lambda():
                return tree
        raise NotUnderstoodError(f"{ast.unparse(tree)[:40]} is no number, list or call")

    def _arithmetic(self, op: ast.operator, left: Any, right: Any) -> Any:
        if isinstance(op, ast.Mult) and isinstance(left, list) and isinstance(right, int):
            if len(left) * right <= _MAX_LIST_LENGTH:
                return left * right
        elif all(isinstance(n, int | float) and abs(n) < _MAX_NUMBER for n in (left, right)):
            is_whole = self._is_avs and isinstance(op, ast.Div) and type(left) is type(right) is int
            try:
                result = _ARITHMETIC[type(op)](left, right)
                return int(result) if is_whole else result
            except (KeyError, ArithmeticError, TypeError, ValueError):
                pass
        raise NotUnderstoodError("only plain arithmetic on numbers can be read")

    def _function(self, tree: ast.expr) -> tuple[list[str], list[Any]]:
        """Return a callee's dotted name, and the clip that it is called on, if any."""
        path: list[str] = []
        while isinstance(tree, ast.Attribute) and not (self._is_avs and path):
            path, tree = [tree.attr, *path], tree.value
        if isinstance(tree, ast.Name) and not (path and self._is_avs):
            # As in src.std.Crop; but in awf.fb, the first word is a module.
            is_clip = isinstance(self._variables.get(tree.id), Clip)
            is_unset = tree.id not in (*_MODULES, *self._variables)
            if not (path and (is_clip or (is_unset and len(path) > 1))):
                return path or [tree.id], []
        return path, [self._value(tree)]

    def _call(self, tree: ast.Call) -> Any:
        path, given = self._function(tree.func)
        name, keys = ".".join(path), [".".join(path[at:]).lower() for at in (-2, -1)]
        call = next((self._calls[key] for key in keys if key in self._calls), None)
        if not call and _SOURCES.fullmatch(keys[1]):
            return self.source
        if _NO_STEPS.fullmatch(keys[0]):
            return None
        try:
            given += map(self._value, tree.args)
            named = {str(keyword.arg): self._value(keyword.value) for keyword in tree.keywords}
            if self._is_avs and not (given and isinstance(given[0], Clip)):
                given.insert(0, self._read("last"))
            if call is None:
                return self._other_call(name, given, named)
            result = call.read(arguments := ClipArguments(path[-1], call.order, given, named))
            arguments.finish()
        except (NotUnderstoodError, ValueError) as error:
            self._note(error)
        except (TypeError, AttributeError, LookupError):
            logging.getLogger(__name__).debug("Cannot read %s", name, exc_info=True)
            self._note(f"an argument of {name} is missing, or not of the kind that it takes")
        else:
            return result
        fallback = self._read("last") if self._is_avs else self.source
        clips = (
            clip for value in given for clip in (value if isinstance(value, list) else [value])
        )
        return replace(next((c for c in clips if isinstance(c, Clip)), fallback), is_unknown=True)

    def _other_call(self, name: str, given: list[Any], named: dict[str, Any]) -> Any:
        match name.rpartition(".")[2].lower(), given:
            case "set_output", [Clip() as clip, *_] if not self._is_output_set:
                self.output, self._is_output_set = clip, True
                return None
            case "set_output", _:
                return None
            # An exported script gives its source the true rate, and one format.
            case "assumefps" | "constant_format", [Clip() as clip, *_] if clip is self.source:
                return clip
            case "check_patches" | "checkpatches", _:
                return None
            case "splice_patches" | "splicepatches", _:
                raise NotUnderstoodError("it takes mended frames from a file; open their project")
            case "partial", [Symbol(function)]:
                return Symbol(function, tuple(named.items()))
            case "width" | "height" as side, [Clip() as clip]:
                return getattr(clip.format, side)
            case "duplicateframes", [Clip(), 0] if "PlaneStats" in self._statement.text:
                return given[0]
        raise NotUnderstoodError(f"{name or 'it'} is not a call that Linemend knows")
