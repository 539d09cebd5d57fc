"""What is known of a script's call: its arguments' names, and which of our filters it is."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from linemend.syntax.outline import CallSite, Line, Outline, ValueSite
from linemend.syntax.tokens import tokenize
from linemend_filters.core.calls import Arguments, FilterCall, NotUnderstoodError
from linemend_filters.core.frame import Format
from linemend_filters.core.registry import declared_calls
from linemend_filters.core.spec import Filter

# What a call is read for while its real input is not known.
ANY_FORMAT = Format(1920, 1080, 8, 1, 1, 3)
# An argument that begins like this is no clip.
_NO_CLIP = re.compile(r"[-+\d.$\"\[]|(width|height|true|false|int|round)\b", re.IGNORECASE)
# A clip's method, such as clip.std.Crop, as against core.std.Crop or a module's function.
_METHOD = re.compile(r"(?!(vs\.|vapoursynth\.)?core\.)\w+\.\w+\.[A-Z]")


def known_call(outline: Outline, call: CallSite) -> FilterCall | None:
    table, parts = declared_calls(outline.language), call.name.lower().split(".")
    if call.name.lower() in outline.functions:
        return None
    return table.get(".".join(parts[-2:])) or table.get(parts[-1])


def omits_clip(outline: Outline, call: CallSite) -> bool:
    """Whether the call's clip is its receiver, or AviSynth's `last`, and so no argument."""
    if outline.language == "vpy":
        return bool(call.receiver or _METHOD.match(call.name))
    first = next((argument for argument in call.arguments if not argument.keyword), None)
    return bool(call.receiver or not first or _NO_CLIP.match(outline.text, first.span.start))


def parameter_name(
    outline: Outline, call: CallSite, position: int, order: Sequence[str]
) -> str | None:
    """Return the name of a positional argument, given the parameters with the clip first."""
    position += omits_clip(outline, call)
    return order[position] if position < len(order) else None


def value_of(site: ValueSite) -> Any:
    values = [constant.value for constant in site.constants]
    return values[0] if site.commas is None else values


def _constant_arguments(
    outline: Outline, line: Line, call: CallSite, changed: Mapping[str | int, Any]
) -> tuple[list[Any], dict[str, Any]]:
    """Return a call's positional and named arguments, with None for any that must be evaluated."""
    sites = (s for s in line.sites if s.place.call is call and s.is_whole and not s.place.suffix)
    values = {site.place.name: value_of(site) for site in sites} | dict(changed)
    positional: list[Any] = [None] * omits_clip(outline, call)
    named = {}
    for position, (keyword, span) in enumerate(call.arguments):
        first, *rest = tokenize(outline.source(span), outline.language)
        text = first.text.strip("\"'") if first.kind == "string" and not rest else None
        value = values.get(keyword or position, text)
        if keyword:
            named[keyword] = value
        else:
            positional.append(value)
    return positional, named


def read_filter(
    outline: Outline,
    line: Line,
    call: CallSite,
    format: Format = ANY_FORMAT,
    changed: Mapping[str | int, Any] | None = None,
) -> Filter | None:
    """Return our filter for a call, from its constant arguments; None if we have none.

    `changed` has other values for arguments, by keyword or position.
    """
    if known := known_call(outline, call):
        positional, named = _constant_arguments(outline, line, call, changed or {})
        # The values are the user's, of any type.
        with suppress(NotUnderstoodError, ValueError, TypeError, LookupError, ArithmeticError):
            return known.read(Arguments(call.function, known.order, positional, named), format)
    return None


def filter_kind(outline: Outline, line: Line, call: CallSite) -> type[Filter] | None:
    """Return the kind of filter that a call is, even where its present values are refused."""
    defaults = {keyword or at: None for at, (keyword, _) in enumerate(call.arguments)}
    found = read_filter(outline, line, call) or read_filter(outline, line, call, changed=defaults)
    return type(found) if found else None
