"""Follows a script's statements, keeping what each variable stands for."""

import ast
import re
import sys
from collections.abc import Iterable
from functools import cache
from inspect import Parameter, Signature
from typing import Any

from linemend.scripts import avs, avs_helpers, vpy, vpy_helpers
from linemend.scripts.reading import operators
from linemend.scripts.reading.caller import Caller
from linemend.scripts.reading.expressions import Evaluator
from linemend.scripts.reading.values import Clip, Function, Symbol, Unknown
from linemend.scripts.reading.vpy_syntax import Unreadable
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.frame import FIELD_BASED

_MAX_CALL_DEPTH = 12
# The module, or its copy in a library such as vstools.
_VAPOURSYNTH = re.compile(r"^(vapoursynth\b|\w+\.vs$)")
_JUMPS = ast.Break, ast.Continue


class _Return(Exception):
    def __init__(self, value: Any) -> None:
        self.value = value


class _NoResult(Exception):
    """Raised when a statement that may return from a function is left out."""


def _is_source_conversion(line: str) -> bool:
    """Return whether this is a line with which our snippets make their clip planar YUV."""
    is_from_rgb = line.startswith(f"{avs.IF_RGB}ConvertToPlanarRGB()") or line.endswith(vpy.IF_RGB)
    return line == avs.UNPACK_YUY2 or (is_from_rgb and "709" in line)


@cache
def _exported_definitions() -> set[str]:
    """Return the first line of each function that an exported script may define."""
    filters = (m for name, m in [*sys.modules.items()] if name.startswith("linemend_filters."))
    values = (
        value for module in (vpy_helpers, avs_helpers, *filters) for value in vars(module).values()
    )
    texts = "\n".join(value for value in values if isinstance(value, str))
    return set(re.findall(r"^(?:def|function) \w+\(.*", texts, re.MULTILINE))


class Interpreter(Evaluator):
    def __init__(self, caller: Caller) -> None:
        super().__init__(caller)
        # The variable that first held each clip, by its serial.
        self.names: dict[int, str] = {}
        self._latest: Clip | None = None
        self._input, self._depth = caller.last, 0
        if not self.is_avs:
            self.variables["__name__"] = "__vapoursynth__"

    @property
    def output(self) -> Clip:
        """The clip that the script gives; for a snippet, the last one that it makes."""
        if outputs := self.caller.outputs:
            return outputs.get(0) or [*outputs.values()][-1]
        if self.caller.last is not self._input:
            return self.caller.last
        return self._latest or self._input

    def run_script(self, statements: Iterable[ast.stmt]) -> None:
        try:
            self._run_block(statements)
        except _Return as returned:
            if clip := self.caller.as_clip(returned.value):
                self.caller.outputs[0] = clip

    def _run_block(self, statements: Iterable[ast.stmt]) -> None:
        for statement in statements:
            self.report.line = statement.lineno
            self.report.spend()
            try:
                if not _is_source_conversion(self.report.lines[statement.lineno - 1]):
                    self._run(statement)
            except NotUnderstoodError as error:
                self._leave_out(statement, str(error))
            except RecursionError:
                if self._depth:
                    raise
                self._leave_out(statement, "it is nested too deeply")

    def _nodes(self, tree: ast.AST) -> list[ast.AST]:
        nodes = list(ast.walk(tree))
        self.report.spend(len(nodes))
        return nodes

    def _leave_out(self, statement: ast.stmt, reason: str) -> None:
        """List a statement, and stop trusting the variables that it may have changed."""
        self.report.line, nodes = statement.lineno, self._nodes(statement)
        self.report.note(reason)
        if self._depth and any(isinstance(node, ast.Return) for node in nodes):
            raise _NoResult
        names = [*statement.names] if isinstance(statement, Unreadable) else ["last"] * self.is_avs
        for node in nodes:
            match node:
                case (
                    ast.Name(name, ast.Store())
                    | ast.Subscript(ast.Name(name), _, ast.Store())
                    | ast.Attribute(ast.Name(name), "append" | "extend")
                ):
                    names.append(name)
        for name in dict.fromkeys(names):
            if isinstance(old := self.get(name), Clip):
                self.set(name, self.caller.passed_over(old))
            elif not (isinstance(old, Symbol) and old.is_unset):
                self.set(name, Unknown(name))

    def _run(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Assign(targets, value):
                self._run_assignment(targets, value)
            case ast.AnnAssign(target, _, ast.expr() as value):
                self._run_assignment([target], value)
            case ast.AugAssign(target, op, value):
                self._run_assignment([target], ast.BinOp(target, op, value))
            case ast.Expr(value):
                self._run_expression(value)
            case ast.Return(value):
                raise _Return(value and self.value(value))
            case ast.If(_, [ast.Raise()], []) | ast.Assert() | ast.Pass():
                pass
            case ast.If():
                self._run_branch(statement)
            case ast.For(target, entries, body, []):
                self._run_loop(statement, target, self.value(entries), body)
            case ast.With(items, body):
                for item in items:
                    opened = self.value(item.context_expr)
                    if item.optional_vars:
                        self.assign(item.optional_vars, opened)
                self._run_block(body)
            case ast.Try(body, _, other, final):
                self._run_block([*body, *other, *final])
            case ast.Import() | ast.ImportFrom():
                self._run_import(statement)
            case ast.FunctionDef():
                self._define(statement)
            case Unreadable():
                raise NotUnderstoodError(
                    f"it is not {'AviSynth' if self.is_avs else 'Python'} that Linemend can read"
                )
            case _:
                raise NotUnderstoodError("Linemend does not follow this kind of statement")

    def _run_assignment(self, targets: list[ast.expr], tree: ast.expr) -> None:
        value = self.value(tree)
        for target in targets:
            name = target.id if isinstance(target, ast.Name) else ""
            # What was made of a clip is not known, but its steps so far are kept.
            if (
                isinstance(value, Unknown)
                and isinstance(old := self.get(name), Clip)
                and any(getattr(node, "id", None) == name for node in self._nodes(tree))
            ):
                value = self.caller.passed_over(old)
            self.assign(target, value)
            self._record(value, name)

    def _run_expression(self, tree: ast.expr) -> None:
        value = self.value(tree)
        if self.is_avs and isinstance(value, Symbol):
            value = self.caller.call(value, [], {})
        if self.is_avs and isinstance(value, Unknown):
            value = self.caller.passed_over(self.caller.last)
        if self.is_avs and isinstance(value, Clip):
            self.caller.last = value
        self._record(value, "")

    def _record(self, value: Any, name: str) -> None:
        if not isinstance(value, Clip):
            return
        order = FIELD_BASED[value.format.field_order]
        if value.tags.get("_fieldbased", order) != order:
            self.report.note("the field order is no step; set it for the source")
        if name not in ("", "last"):
            self.names.setdefault(value.serial, name)
        if not self._depth:
            self._latest = value

    def _run_branch(self, tree: ast.If) -> None:
        if (is_true := operators.truth(self.value(tree.test))) is None:
            raise NotUnderstoodError("its condition is not known, so its blocks are left out")
        taken, skipped = (tree.body, tree.orelse) if is_true else (tree.orelse, tree.body)
        if skipped and not self._depth:
            self.report.note(
                f"by its condition, the script skips the block at line {skipped[0].lineno}"
            )
        self._run_block(taken)

    def _run_loop(
        self, loop: ast.For, target: ast.expr, entries: Any, body: list[ast.stmt]
    ) -> None:
        if not isinstance(entries, list) or any(isinstance(n, _JUMPS) for n in self._nodes(loop)):
            raise NotUnderstoodError("its rounds are not known, so its block is left out")
        for entry in entries[:]:
            self.assign(target, entry)
            self._run_block(body)

    def _run_import(self, statement: ast.Import | ast.ImportFrom) -> None:
        module = statement.module if isinstance(statement, ast.ImportFrom) else None
        for alias in statement.names:
            if alias.name == "*":
                library = str(module).partition(".")[0]
                self.caller.star_imports = library, *self.caller.star_imports[:30]
                continue
            top = alias.name.partition(".")[0]
            full = f"{module}.{alias.name}" if module else alias.name if alias.asname else top
            self.set(alias.asname or top, Symbol(_VAPOURSYNTH.sub("vs", full), is_imported=True))

    def _define(self, tree: ast.FunctionDef) -> None:
        if self.report.lines[tree.lineno - 1] in _exported_definitions():
            self.variables.maps[0].pop(tree.name, None)
        elif self.is_avs or tree.decorator_list or tree.name.lower() in self.caller.calls:
            # Under a known name it is a copy of some library's, too intricate to follow.
            self.caller.own_functions.add(tree.name.lower())
            self.variables.maps[0].pop(tree.name, None)
        else:
            self.set(tree.name, self.function(tree))

    def _signature(self, tree: ast.arguments) -> Signature:
        ordered = [*tree.posonlyargs, *tree.args]
        defaults = [*[None] * (len(ordered) - len(tree.defaults)), *tree.defaults]
        groups: list[tuple[Any, list[Any], list[Any]]] = [
            (Parameter.POSITIONAL_OR_KEYWORD, ordered, defaults),
            (Parameter.VAR_POSITIONAL, [tree.vararg], [None]),
            (Parameter.KEYWORD_ONLY, tree.kwonlyargs, tree.kw_defaults),
            (Parameter.VAR_KEYWORD, [tree.kwarg], [None]),
        ]
        parameters = [
            Parameter(name.arg, kind, default=self.value(default) if default else Parameter.empty)
            for kind, names, values in groups
            for name, default in zip(names, values, strict=True)
            if name
        ]
        self.report.spend(len(parameters))
        try:
            return Signature(parameters)
        except ValueError as error:
            raise NotUnderstoodError(str(error)) from None

    def function(self, tree: ast.Lambda | ast.FunctionDef) -> Function:
        signature, outer = self._signature(tree.args), self.variables
        name = getattr(tree, "name", "the lambda")

        def call(given: list[Any], named: dict[str, Any]) -> Any:
            if self._depth >= _MAX_CALL_DEPTH:
                raise NotUnderstoodError(f"{name} is nested too deeply")
            self.report.spend(len(signature.parameters))
            try:
                bound = signature.bind(*given, **named)
            except TypeError:
                raise NotUnderstoodError(f"the arguments do not fit {name}") from None
            bound.apply_defaults()
            own = {k: list(v) if isinstance(v, tuple) else v for k, v in bound.arguments.items()}
            self._depth += 1
            try:
                with self.scope(outer.new_child(own)):
                    if isinstance(tree, ast.Lambda):
                        return self.value(tree.body)
                    return self._run_block(tree.body)
            except _Return as returned:
                return returned.value
            except _NoResult:
                raise NotUnderstoodError(f"{name} could not be followed to its result") from None
            finally:
                self._depth -= 1

        return Function(name, call, tree)
