"""Watches a run of a .vpy: reuses the last run's unchanged clips, and notes those around a line.

The script's syntax tree is changed so that calls pass through a `Recorder`. The calls themselves
are still made by the script, with no frame between, so tracebacks and `inspect` see no difference.
"""

import ast
import inspect
import os
import stat
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple, TypeVar

# The recorder's name among the script's variables.
NAME = "__linemend__"
T = TypeVar("T")
_PLAIN = (str, bytes, int, float, type(None), os.PathLike)
_UNKNOWN = object()
# A call beyond these is not reused, since looking through its arguments would cost more.
_MAX_REPEATS, _MAX_VALUES = 100, 1000
_STATEMENTS = (ast.Assign, ast.AnnAssign, ast.Expr, ast.Return)
_TYPES = {"int": "int", "float": "float"}

# By a call's key: its arguments, which are kept so that their ids stay theirs, and its result.
Results = dict[Hashable, tuple[object, Any]]


class _Site(NamedTuple):
    function: str
    # The hash of the script's text up to the end of the outermost statement around the call.
    prefix: int


def _hook(method: str, like: ast.expr, *arguments: ast.expr | int) -> ast.Call:
    function = ast.Attribute(ast.Name(NAME, ast.Load()), method, ast.Load())
    values = [ast.Constant(a) if isinstance(a, int) else a for a in arguments]
    hook = ast.Call(function, values, [])
    added = (value for value, a in zip(values, arguments, strict=True) if value is not a)
    for node in (hook, function, function.value, *added):
        ast.copy_location(node, like)
    return hook


def _function_name(call: ast.Call) -> str:
    return str(getattr(call.func, "attr", None) or getattr(call.func, "id", "call"))


def _calls_in(node: ast.AST) -> list[ast.Call]:
    calls = [each for each in ast.walk(node) if isinstance(each, ast.Call)]
    return sorted(calls, key=lambda call: (call.end_lineno or 0, call.end_col_offset or 0))


def _watch_loads(statement: ast.stmt) -> None:
    def watched(node: Any) -> Any:
        is_load = isinstance(getattr(node, "ctx", None), ast.Load)
        is_variable = isinstance(node, ast.Name | ast.Attribute | ast.Subscript)
        return _hook("loaded", node, node) if is_load and is_variable else node

    for node in list(ast.walk(statement)):
        for key, child in ast.iter_fields(node):
            setattr(node, key, [*map(watched, child)] if type(child) is list else watched(child))


def _leaves(value: object, depth: int = 0) -> Iterator[object]:
    """Yield the values inside lists and dictionaries, and marks for their shape."""
    if type(value) in (list, tuple, dict) and depth < 8:
        items: Any = value
        yield f"{type(value).__name__} of {len(items)}"
        for item in items.items() if isinstance(items, dict) else items:
            yield from _leaves(item, depth + 1)
    else:
        yield value


def _file_status(value: object) -> tuple[int, int] | None:
    """Return the size and date of the file that a value names, if it names one."""
    if isinstance(value, str | bytes | os.PathLike):
        with suppress(OSError, ValueError):
            if stat.S_ISREG((status := Path(os.fsdecode(value)).stat()).st_mode):
                return status.st_size, status.st_mtime_ns
    return None


class Recorder:
    def __init__(self, vs: Any, path: str, earlier: Results) -> None:
        self._vs, self._path, self._earlier = vs, path, earlier
        self._clip_types = vs.VideoNode, vs.AudioNode
        self._sites: list[_Site] = []
        self._pending: dict[int, tuple[Hashable, object] | None] = {}
        self._receivers: dict[int, object] = {}
        self._runs_by_site: Counter[int] = Counter()
        self._counts: Counter[Hashable] = Counter()
        self._watched_site: int | None = None
        self._last_statement = -1
        # Frame callbacks run the script's functions later, and on other threads.
        self.is_running = True
        self.results: Results = {}
        # By a function's name in lower case: the name and type of each parameter.
        self.signatures: dict[str, list[tuple[str, str]]] = {}
        self.before: Any = None
        self.after: Any = None
        # How often the watched line ran. The clips are those of the first time.
        self.runs = 0

    def compile(self, text: bytes, line: int | None, call: list[Any] | None) -> CodeType:
        plain = compile(text, self._path, "exec", dont_inherit=True)
        # Python compiles a deeper expression from text than from a tree.
        with suppress(RecursionError):
            tree = ast.parse(text, self._path)
            self._instrument(tree, text.splitlines(), line, call)
            return compile(tree, self._path, "exec", dont_inherit=True)
        return plain

    def _instrument(
        self, tree: ast.Module, lines: list[bytes], line: int | None, call: list[Any] | None
    ) -> None:
        found, prefix, done = [], 0, 0
        for statement in tree.body:
            end = statement.end_lineno or done
            prefix, done = hash((prefix, *lines[done:end])), end
            found += [(each, _Site(_function_name(each), prefix)) for each in _calls_in(statement)]
        self._sites = [site for _, site in found]
        watched = [s for s in ast.walk(tree) if isinstance(s, _STATEMENTS) and s.lineno == line]
        watched.sort(key=lambda statement: statement.col_offset)
        if call:
            named = [c for s in watched for c in _calls_in(s) if _function_name(c) == call[0]]
            numbers = {id(each): number for number, (each, _) in enumerate(found)}
            self._watched_site = numbers[id(named[call[1]])] if call[1] < len(named) else None
        for at, statement in enumerate(watched):
            if not call:
                _watch_loads(statement)
            if statement.value:
                statement.value = _hook("finished", statement.value, at, statement.value)
                self._last_statement = at
        for number, (each, _) in enumerate(found):
            if isinstance(plugin := getattr(each.func, "value", None), ast.Attribute):
                plugin.value = _hook("received", plugin.value, number, plugin.value)
            bound = _hook("bind", each, number, each.func, *each.args)
            bound.keywords = each.keywords
            made = _hook("called", each, number, ast.copy_location(ast.Call(bound, [], []), each))
            each.func, each.args, each.keywords = made.func, made.args, []

    def stop(self) -> None:
        """End the run. Its functions keep the recorder, which must not keep all earlier runs."""
        self.is_running, self._earlier = False, {}

    def loaded(self, value: T) -> T:
        is_first = self.is_running and self.before is None and not self.runs
        if is_first and isinstance(value, self._vs.VideoNode):
            self.before = value
        return value

    def finished(self, statement: int, value: T) -> T:
        if self.is_running:
            if not self.runs and isinstance(value, self._vs.VideoNode):
                self.after = value
            self.runs += statement == self._last_statement
        return value

    def received(self, site: int, value: T) -> T:
        """Note the x of x.plugin.Function(), since a function does not tell its bound clip."""
        if self.is_running:
            self._receivers[site] = value
        return value

    def _bound_clip(self, site: int, function: Any) -> object:
        """Return a plugin function's bound clip, None if it has none, or `_UNKNOWN`."""
        receiver = self._receivers.pop(site, None)
        if not isinstance(function, self._vs.Function) or "node" not in function.signature:
            return None
        if isinstance(receiver, self._clip_types):
            return receiver
        return (
            None if receiver is self._vs.core or isinstance(receiver, self._vs.Core) else _UNKNOWN
        )

    def bind(self, site: int, function: Any, /, *args: Any, **kwargs: Any) -> Callable[[], Any]:
        """Return the call ready to be made, or a stand-in that gives its earlier result."""
        if not callable(function):
            raise TypeError(f"{type(function).__name__!r} object is not callable")
        self._pending.pop(site, None)
        self._runs_by_site[site] += self.is_running
        if self.is_running and self._runs_by_site[site] <= _MAX_REPEATS:
            values = self._bound_clip(site, function), args, kwargs
            leaves = [*islice(_leaves(values), _MAX_VALUES)]
            for leaf in leaves if site == self._watched_site else ():
                self.loaded(leaf)
            self._note_signature(self._sites[site].function.lower(), function)
            key = self._key(site, function, leaves)
            self._pending[site] = (key, leaves) if key else None
            if key in self._earlier:
                return lambda: self._earlier[key][1]
        return partial(function, *args, **kwargs)

    def called(self, site: int, result: T) -> T:
        if self.is_running and (pending := self._pending.pop(site, None)):
            is_loading = self._sites[site].function == "LoadPlugin"
            # Any other result could be changed by the script, or stand for a side effect.
            if isinstance(result, self._clip_types) or (is_loading and result is None):
                self.results[pending[0]] = pending[1], result
        return result

    def _key(self, site: int, function: Any, leaves: list[object]) -> Hashable:
        """Return what makes two calls give the same clip; None where that cannot be known."""
        comparable = *_PLAIN, *self._clip_types
        if len(leaves) == _MAX_VALUES or not all(isinstance(leaf, comparable) for leaf in leaves):
            return None
        has_clip = any(isinstance(leaf, self._clip_types) for leaf in leaves)
        files = [status for status in map(_file_status, leaves) if status]
        identity: Hashable
        if isinstance(function, self._vs.Function):
            identity = function.plugin.namespace, function.name
        elif isinstance(function, FunctionType) and function.__code__.co_filename != self._path:
            # A module's function may depend on whatever the script did before. One that is given a
            # file and no clip is a source filter, and worth that risk.
            identity = function, None if files and not has_clip else self._sites[site].prefix
        else:
            return None
        # The script may have rewritten a file, such as subtitles. A source's is only its index.
        identity = identity, tuple(files) if has_clip else ()
        key = identity, *(id(v) if isinstance(v, self._clip_types) else repr(v) for v in leaves)
        # A script may open one file twice, to have two decoders.
        self._counts[key] += 1
        return key, self._counts[key]

    def _note_signature(self, name: str, function: Any) -> None:
        if name in self.signatures:
            return
        if isinstance(function, self._vs.Function):
            fields = (part.split(":") for part in function.signature.split(";") if ":" in part)
            self.signatures[name] = [(key, kind.removesuffix("[]")) for key, kind, *_ in fields]
        elif isinstance(function, FunctionType):
            with suppress(TypeError, ValueError):
                self.signatures[name] = [
                    (p.name, _TYPES.get(str(getattr(p.annotation, "__name__", p.annotation)), ""))
                    for p in inspect.signature(function).parameters.values()
                    if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
                ]
