"""Reads one call: finds what its name stands for, and passes over it if it cannot be read."""

import ast
import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from linemend.errors import UserError
from linemend.files import read_text
from linemend.scripts.reading import avs_calls, combining, operators, timeline, vpy_calls
from linemend.scripts.reading.arguments import Call, ClipArguments
from linemend.scripts.reading.report import Report
from linemend.scripts.reading.values import Clip, Function, Origin, Partial, Symbol, Unknown
from linemend.scripts.reading.zones import ZoneLists
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.frame import Format
from linemend_filters.core.spec import FilterError

_SOURCES = re.compile(r"\w*source\d?|output_of")
_NO_EFFECT = re.compile(
    r"load\w*plugins?|assert|print|addautoloaddir|check_?patches"
    r"|set(memorymax|filtermtmode|mtmode|cachemode)"
)
# Unknown calls after which frames have other numbers.
_RETIMERS = re.compile(
    r"select(even|odd|every|rangeevery)|decimate|qtgmc|srestore|(delete|duplicate)frame|interleave"
    r"|separatefields|weave|loop|reverse|c(hange|onvert)fps|bob$|trim|splice|remapframes|dissolve"
)
# What a snippet without its imports means by these.
_USUAL_ALIASES = {
    **dict.fromkeys(("haf", "hvf"), "havsfunc"),
    **{"awf": "awsmfunc", "fvf": "fvsfunc", "mvf": "mvsfunc", "lvf": "lvsfunc", "kgf": "kagefunc"},
}
_NO_CLIPS = "core", "vs", "vapoursynth", *_USUAL_ALIASES, *_USUAL_ALIASES.values()
# The plugins whose functions are known by their last name alone.
_PLUGINS = "f3kdb", "neo_f3kdb", "tcanny", "hysteresis", "misc", "remap"


def _flattened(values: list[Any]) -> Iterator[Any]:
    for value in values:
        yield from value if isinstance(value, list) else [value]


def _only_fixes_borders(picture: Clip, result: Any) -> bool:
    """Return whether a result is the picture after some border filters, and nothing else."""
    steps = combining.steps_since(picture, result) if isinstance(result, Clip) else None
    return bool(steps) and all(c.filter and c.filter.group == Bbmod.group for c in steps or ())


class Caller:
    """Keeps a script's sources and outputs, and reads its calls. It is the readers' `Host`."""

    def __init__(self, format: Format, is_avs: bool, report: Report, folder: Path | None) -> None:
        self.report, self.is_avs = report, is_avs
        self.calls = avs_calls.CALLS if is_avs else vpy_calls.CALLS
        self.zones = ZoneLists([], {}, self.read_file)
        # The modules of `from … import *`, latest first.
        self.star_imports: tuple[str, ...] = ()
        # The script's own functions that are not followed, in lower case.
        self.own_functions: set[str] = set()
        # The clips of set_output, by their number.
        self.outputs: dict[int, Clip] = {}
        self._format, self._folder = format, folder
        self._sources: dict[object, Clip] = {}
        self._has_loaded, self._gaps = False, 0
        # AviSynth's variable of this name.
        self.last = Clip(format, Origin("the input"))

    def read_file(self, name: str) -> str:
        """Return the text of a list of frames that lies beside the script."""
        written = PureWindowsPath(name)
        # Only the script's own folder is read. A full path is most likely another machine's.
        is_below = not written.anchor and ".." not in written.parts
        short = "/".join(written.parts) if is_below else written.name
        with suppress(OSError, ValueError):
            if self._folder and (path := self._folder / short).is_file():
                try:
                    return read_text(path, "replace")
                except UserError as error:
                    raise NotUnderstoodError(str(error)) from None
        where = "beside the script" if self._folder else "in the pasted text"
        raise NotUnderstoodError(f"its frames are listed in {short[:60]}, which is not {where}")

    def passed_over(self, clip: Clip, retimes: bool = False) -> Clip:
        """Return a clip in place of what a line that was left out makes of it."""
        self.report.count_call()
        self._gaps += 1
        runs = timeline.LOST if retimes else clip.timeline
        return replace(clip, gaps=clip.gaps | 1 << self._gaps, timeline=runs)

    def _source(self, key: object, name: str, function: str = "", caveat: str = "") -> Clip:
        if key not in self._sources:
            caveats = [caveat] if caveat else []
            trace = self.report.trace(function, caveats, []) if function else None
            self._sources[key] = Clip(self._format, Origin(name), trace=trace)
        return self._sources[key]

    def as_clip(self, value: Any) -> Clip | None:
        """Return a value as a clip. A name that was never set stands for a source of its own."""
        if isinstance(value, Unknown):
            caveat = f"the result of {value} is taken for the video"
            return self._source(value, f"the result of {value}", value.name, caveat)
        if isinstance(value, Symbol) and isinstance(value.owner, Clip):
            self.report.note(f"{value} is not an attribute that Linemend knows")
            return self.passed_over(value.owner)
        if not (isinstance(value, Symbol) and value.is_unset):
            return value if isinstance(value, Clip) else None
        if self.is_avs and self._has_loaded:
            return self.as_clip(self.call(value, [], {}))
        name = f"{value} (which is never set)"
        if self.is_avs or self._sources:
            return self._source(value, name, value.name, f"{name} is taken for the video")
        return self._source(value, name)

    def call(self, function: Any, given: list[Any], named: dict[str, Any]) -> Any:
        self.report.count_call()
        self.report.spend_on([given, named])
        if isinstance(function, Partial):
            return self.call(function.function, function.given + given, function.named | named)
        if isinstance(function, Symbol):
            return self._call_by_name(function, given, named)
        if not isinstance(function, Function):
            name = function.name if isinstance(function, Unknown) else "this"
            return self._left_out(name, f"{name} is not a call that Linemend knows", given, named)
        return self._follow(function, given, named)

    def _follow(self, function: Function, given: list[Any], named: dict[str, Any]) -> Any:
        """Read a call of the script's own function. Half of a filter is worse than none."""
        line, mark, result = self.report.line, self.report.mark(), None
        try:
            result = function.call(given, named)
        except NotUnderstoodError as error:
            self.report.note(error)
        self.report.line = line
        if not (note := self.report.first_note_since(mark)):
            return result
        picture = next((v for v in (*given, *named.values()) if self._is_clip(v)), None)
        is_lambda = isinstance(function.tree, ast.Lambda)
        if result is not None and (
            is_lambda or not (clip := self.as_clip(picture)) or _only_fixes_borders(clip, result)
        ):
            return result
        self.report.withdraw(mark)
        reason = f"{function.name} is left out because of line {note[0]}: {note[1]}"
        return self._left_out(function.name, reason, given, named)

    @staticmethod
    def _is_clip(value: Any) -> bool:
        return isinstance(value, Clip) or (isinstance(value, Symbol) and value.is_unset)

    def _resolve(self, symbol: Symbol, given: list[Any]) -> tuple[list[str], list[Any], bool]:
        """Return a function's dotted name, all its arguments, and whether it is a plugin's."""
        path = symbol.name.split(".")
        if symbol.owner is not None:
            is_filter = self.is_avs or len(path) > 1 or path == ["set_output"]
            has_owner = is_filter or not isinstance(symbol.owner, Unknown)
            return path, [symbol.owner, *given] if has_owner else given, len(path) > 1
        if not symbol.is_imported and path[0] not in _NO_CLIPS:
            # As in src.std.Crop, where src was never set; but in mine.fix, mine is a module.
            takes_clip = any(isinstance(value, Clip | Symbol) for value in given[:1])
            is_known = ".".join(path[1:]).lower() in self.calls or path[1:2] == ["std"]
            if (len(path) == 3 and (is_known or not takes_clip)) or (
                path[1:] == ["set_output"] and not takes_clip
            ):
                return path[1:], [Symbol(path[0]), *given], True
        return path, given, "core" in path[-3:-2]

    def _find(self, path: list[str], is_plugin: bool) -> Call | None:
        both, last = (".".join(path[at:]).lower() for at in (-2, -1))
        by_last_name = not is_plugin or both.partition(".")[0] in _PLUGINS
        return self.calls.get(both) or (self.calls.get(last) if by_last_name else None)

    def _call_by_name(self, symbol: Symbol, given: list[Any], named: dict[str, Any]) -> Any:
        path, given, is_plugin = self._resolve(symbol, given)
        name, key = ".".join(path[-2:]), path[-1].lower()
        if (len(path) == 1 or self.is_avs) and key in self.own_functions and not symbol.is_imported:
            reason = f"{name} is the script's own function, and not Linemend's filter"
            return self._left_out(name, reason, given, named)
        if not (call := self._find(path, is_plugin)):
            return self._other_call(name, given, named)
        self.report.known_calls += 1
        if self.is_avs and symbol.owner is None and self._lacks_clip(call.clips, given):
            given = [self.last, *given]
        module = path[-2] if is_plugin else _USUAL_ALIASES.get(path[0], path[0])
        libraries = (module,) if len(path) > 1 else self.star_imports
        return self.read(path[-1], call, given, named, libraries)

    @staticmethod
    def _lacks_clip(count: int, given: list[Any]) -> bool:
        return sum(isinstance(value, Clip | Symbol) for value in given[:count]) < count

    def read(
        self,
        name: str,
        call: Call,
        given: list[Any],
        named: dict[str, Any],
        libraries: tuple[str, ...] = (),
    ) -> Any:
        """Read a known call, or else list it and pass over it."""
        arguments, line = None, self.report.line
        try:
            arguments = ClipArguments(name, call.order, given, named, libraries, self)
            result = call.read(arguments)
            arguments.finish()
        except (NotUnderstoodError, FilterError) as error:
            reason = str(error)
        except (*operators.ERRORS, AttributeError):
            logging.getLogger(__name__).debug("Cannot read %s", name, exc_info=True)
            reason = f"an argument of {name} is missing, or not of the kind that it takes"
        else:
            self.report.line = line
            return self._traced(result, arguments)
        self.report.line = line
        if arguments and arguments.fallback:
            given = [arguments.fallback]
        return self._left_out(name, reason, given, named)

    def _traced(self, result: Any, arguments: ClipArguments) -> Any:
        if not any(isinstance(value, Clip) for value in _flattened([result])):
            return result
        inputs = [clip.trace for clip in arguments.used]
        trace = self.report.trace(arguments.function, arguments.caveats, inputs)
        if isinstance(result, list):
            return [replace(clip, trace=trace) for clip in result]
        return replace(result, trace=trace)

    def _left_out(self, name: str, reason: object, given: list[Any], named: dict[str, Any]) -> Any:
        """List a call, and go on with its first clip; with one in colour, if it takes any."""
        self.report.note(reason)
        if self.is_avs and self._lacks_clip(1, given):
            given = [self.last, *given]
        values = [*_flattened([*given, *named.values()])]
        # A name that was never set is taken for a clip only in the first place.
        values = [v for at, v in enumerate(values) if isinstance(v, Clip) or not at]
        clips = [clip for value in values if self._is_clip(value) and (clip := self.as_clip(value))]
        if not clips:
            return Unknown(f"{name}()")
        clip = min(clips, key=lambda clip: (clip.origin.is_blank, clip.format.plane_count == 1))
        return self.passed_over(clip, retimes=bool(_RETIMERS.search(name.lower())))

    def _plain_function(self, name: str, given: list[Any], named: dict[str, Any]) -> Any:
        functions = operators.AVS_FUNCTIONS if self.is_avs else operators.VPY_FUNCTIONS
        try:
            result = operators.bounded(functions[name](*given, **named))
        except operators.ERRORS:
            self.report.note(f"{name} cannot be worked out for these values")
            return Unknown(f"{name}()")
        self.report.spend_on(result)
        return result

    def _other_call(self, name: str, given: list[Any], named: dict[str, Any]) -> Any:
        """Read the calls that are no filters."""
        own_name = name.rpartition(".")[2]
        key = own_name.lower()
        if self.is_avs and key in operators.AVS_FUNCTIONS:
            return self._plain_function(key, given, named)
        if not self.is_avs and own_name in operators.VPY_FUNCTIONS:
            return self._plain_function(own_name, given, named)
        match key, given:
            case "get_core", _:
                return Symbol("core", is_imported=True)
            case "partial", [function, *first]:
                return Partial(function, first, named)
            case "fallback", [value, default]:
                return default if value is None else value
            case "get_depth", [Clip(format=format)]:
                return format.bits
            case "append", [list() as entries, entry]:
                return entries.append(entry)
            case "extend", [list() as entries, list() as more]:
                return entries.extend(more)
            case "set_output", [value, *rest] if clip := self.as_clip(value):
                index = named.get("index", rest[0] if rest else 0)
                self.outputs[index if isinstance(index, int) else len(self.outputs)] = clip
                return None
            case "import", [str(file), *_] if file.lower().endswith(".avsi"):
                return None
            case "blankclip", _:
                return self._blank(given, named)
            case _ if _NO_EFFECT.fullmatch(key):
                return None
            case _ if _SOURCES.fullmatch(key) and not any(isinstance(v, Clip) for v in given):
                return self._load(own_name, [*given, *named.values()])
        return self._left_out(name, f"{name} is not a call that Linemend knows", given, named)

    def _load(self, function: str, values: list[Any]) -> Clip:
        self._has_loaded = True
        self.report.known_calls += self.is_avs
        if values and isinstance(file := values[0], str) and file:
            return self._source(file, PureWindowsPath(file).name[:60], function)
        return self._source(object(), f"the source of line {self.report.line}", function)

    def _blank(self, given: list[Any], named: dict[str, Any]) -> Clip:
        self.report.note("a blank clip is no step")
        like = next((value for value in given if isinstance(value, Clip)), None)
        length = named.get("length")
        runs = (timeline.Run(0, length if isinstance(length, int) and length > 0 else None),)
        format = like.format if like else self._format
        return Clip(format, Origin("a blank clip", is_blank=True), timeline=runs)
