"""Evaluates a script's expressions symbolically. Nothing of the script is ever run."""

import ast
from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from linemend.scripts.reading import calls, operators
from linemend.scripts.reading.caller import Caller
from linemend.scripts.reading.values import Clip, Symbol, TupleValue, Unknown
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.frame import Format

_CLIP_ATTRIBUTES = "width", "height", "format", "num_frames"
# Enumerations whose members the readers take as words.
_ENUMS = "Dither", "DitherType", "Range", "ColorRange"
_MAX_NAME_LENGTH = 200


class Evaluator(ABC):
    """An expression that cannot be worked out is listed, and gives an `Unknown`."""

    def __init__(self, caller: Caller) -> None:
        self.caller, self.report, self.is_avs = caller, caller.report, caller.is_avs
        self.variables: ChainMap[str, Any] = ChainMap()

    @abstractmethod
    def function(self, tree: ast.Lambda | ast.FunctionDef) -> Any:
        """Return the value of a function that the script defines."""

    @contextmanager
    def scope(self, variables: ChainMap[str, Any]) -> Iterator[None]:
        outer, self.variables = self.variables, variables
        try:
            yield
        finally:
            self.variables = outer

    def get(self, name: str) -> Any:
        key = name.lower() if self.is_avs else name
        if self.is_avs and key == "last":
            return self.caller.last
        return self.variables.get(key, Symbol(name))

    def set(self, name: str, value: Any) -> None:
        key = name.lower() if self.is_avs else name
        if self.is_avs and key == "last":
            self.caller.last = self.caller.as_clip(value) or self.caller.last
        else:
            self.variables[key] = value

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self.set(name, value)
            case ast.Tuple(targets) | ast.List(targets):
                if not (isinstance(value, list) and len(value) == len(targets)):
                    self.report.note("the values that it unpacks are not known")
                    value = [value if isinstance(value, Clip) else Unknown("it")] * len(targets)
                for inner, entry in zip(targets, value, strict=True):
                    self.assign(inner, entry)
            case ast.Subscript(owner, index):
                try:
                    self.value(owner)[operators.bounded(self.value(index))] = value
                except operators.ERRORS:
                    raise NotUnderstoodError("the entry that it sets is not known") from None
            case ast.Attribute(_, "num_threads" | "max_cache_size"):
                pass
            case _:
                raise NotUnderstoodError("only a variable can be set")

    def _attempt(self, work: Callable[..., Any], *values: Any) -> Any:
        """Return the result of an operation on plain values, or an Unknown."""
        self.report.spend_on(list(values))
        try:
            result = work(*values)
        except operators.ERRORS:
            if unknown := next((v for v in values if isinstance(v, Unknown | Symbol)), None):
                return Unknown(unknown.name)
            return self._unknown()
        self.report.spend_on(result)
        return result

    def _unknown(self) -> Unknown:
        self.report.note("an expression in it cannot be worked out without running the script")
        return Unknown(f"an expression in line {self.report.line}")

    def value(self, tree: ast.expr) -> Any:
        # A chain of calls is unrolled, so that its length costs no recursion.
        chain: list[ast.Call | ast.Attribute | ast.Subscript] = []
        while isinstance(tree, ast.Call | ast.Attribute | ast.Subscript):
            chain.append(tree)
            tree = tree.func if isinstance(tree, ast.Call) else tree.value
        self.report.spend(1 + len(chain))
        if self.is_avs and isinstance(tree, ast.Name) and chain and isinstance(chain[-1], ast.Call):
            value: Any = Symbol(tree.id)
        else:
            value = self._simple(tree)
        for link in reversed(chain):
            if isinstance(link, ast.Attribute):
                value = self._attribute(value, link.attr)
            elif isinstance(link, ast.Subscript):
                value = self._subscript(value, link.slice)
            else:
                value = self._call(value, link)
        return value

    def _entries(self, trees: list[ast.expr]) -> list[Any]:
        values = []
        for tree in trees:
            if not isinstance(tree, ast.Starred):
                values.append(self.value(tree))
            elif isinstance(entries := self.value(tree.value), list):
                self.report.spend(len(entries))
                values += entries
            else:
                values.append(self._unknown())
        return values

    def _call(self, function: Any, tree: ast.Call) -> Any:
        line = tree.func.end_lineno or tree.lineno
        if isinstance(function, Symbol) and function.name.lower() == "assert":
            return None
        self.report.line = line
        given, named = self._entries(tree.args), dict[str, Any]()
        for keyword in tree.keywords:
            value = self.value(keyword.value)
            if keyword.arg is None and isinstance(value, dict):
                named |= {str(key): entry for key, entry in value.items()}
            else:
                named[keyword.arg or "**"] = value
        self.report.line = line
        return self.caller.call(function, given, named)

    def _attribute(self, value: Any, name: str) -> Any:
        if self.is_avs:
            return Symbol(name, value)
        if name in _CLIP_ATTRIBUTES and isinstance(value, Clip | Symbol):
            if (clip := self.caller.as_clip(value)) and name != "num_frames":
                return clip.format if name == "format" else getattr(clip.format, name)
            return Unknown(name)
        if isinstance(value, Format):
            return self._attempt(operators.format_attribute, value, name)
        if not isinstance(value, Symbol):
            return Symbol(name, value)
        if value.name.rpartition(".")[2] in _ENUMS:
            return name.lower()
        return replace(value, name=f"{value.name}.{name}"[-_MAX_NAME_LENGTH:])

    def _subscript(self, value: Any, index: ast.expr) -> Any:
        if isinstance(index, ast.Slice):
            parts = index.lower, index.upper, index.step
            bounds = [None if part is None else self.value(part) for part in parts]
            if clip := self.caller.as_clip(value):
                return self.caller.read("Trim", calls.SLICE, [clip, *bounds], {})
            return self._attempt(lambda whole, *at: type(whole)(whole[slice(*at)]), value, *bounds)
        at = self.value(index)
        if isinstance(value, Clip) and isinstance(at, int):
            return self.caller.read("Trim", calls.SLICE, [value, at, at + 1 or None], {})
        try:
            return value[at]
        except operators.ERRORS:
            return Unknown(value.name) if isinstance(value, Unknown) else self._unknown()

    def _binary(self, tree: ast.BinOp) -> Any:
        operands, left = [tree.right], tree.left
        while isinstance(left, ast.BinOp) and type(left.op) is type(tree.op):
            operands.append(left.right)
            left = left.left
        result, *others = values = [self.value(operand) for operand in (left, *operands[::-1])]
        if clip := next((value for value in values if isinstance(value, Clip)), None):
            if isinstance(tree.op, ast.Add):
                return self.caller.read("Splice", calls.SPLICE, [values], {})
            self._unknown()
            return self.caller.passed_over(clip, retimes=True)
        for other in others:
            result = self._attempt(
                lambda a, b: operators.calculate(tree.op, a, b, self.is_avs), result, other
            )
        return result

    def _comparison(self, tree: ast.Compare) -> Any:
        values = [self.value(part) for part in (tree.left, *tree.comparators)]
        return self._attempt(
            lambda *each: all(map(operators.compare, tree.ops, each, each[1:])), *values
        )

    def _logic(self, tree: ast.BoolOp) -> Any:
        for part in tree.values[:-1]:
            if (is_true := operators.truth(value := self.value(part))) is None:
                return Unknown(repr(value))
            if is_true == isinstance(tree.op, ast.Or):
                return value
        return self.value(tree.values[-1])

    def _comprehension(self, entry: ast.expr, loop: ast.comprehension) -> Any:
        if not isinstance(entries := self.value(loop.iter), list):
            return self._unknown()
        values = []
        with self.scope(self.variables.new_child()):
            for each in entries[:]:
                self.assign(loop.target, each)
                tests = [operators.truth(self.value(test)) for test in loop.ifs]
                if None in tests:
                    return self._unknown()
                if all(tests):
                    values.append(self.value(entry))
        return values

    def _simple(self, tree: ast.expr) -> Any:
        match tree:
            case ast.Constant(value):
                return self._attempt(operators.bounded, value)
            case ast.Name(name):
                value = self.get(name)
                is_call = (
                    self.is_avs and isinstance(value, Symbol) and name.lower() in self.caller.calls
                )
                return self.caller.call(value, [], {}) if is_call else value
            case ast.List(entries):
                return self._entries(entries)
            case ast.Tuple(entries):
                return TupleValue(self._entries(entries))
            case ast.Dict(keys, entries) if None not in keys:
                names = [self.value(key) for key in keys if key]
                return self._attempt(
                    lambda *both: dict(zip(*both, strict=True)), names, self._entries(entries)
                )
            case ast.JoinedStr(parts):
                return self._attempt(
                    lambda *each: "".join(map(operators.as_text, each)), *self._entries(parts)
                )
            case ast.FormattedValue(inner, -1, None):
                return self.value(inner)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                factor = -1 if isinstance(sign, ast.USub) else 1
                return self._attempt(lambda number: +number * factor, self.value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                is_true = operators.truth(value := self.value(operand))
                return Unknown(repr(value)) if is_true is None else not is_true
            case ast.BinOp():
                return self._binary(tree)
            case ast.Compare():
                return self._comparison(tree)
            case ast.BoolOp():
                return self._logic(tree)
            case ast.IfExp(test, chosen, other):
                if (is_true := operators.truth(self.value(test))) is not None:
                    return self.value(chosen if is_true else other)
            case ast.ListComp(entry, [loop]) | ast.GeneratorExp(entry, [loop]):
                return self._comprehension(entry, loop)
            case ast.Lambda():
                return self.function(tree)
        return self._unknown()
