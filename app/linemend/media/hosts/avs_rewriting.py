"""Adds to an .avs what its host needs: sources that open once, and the clips around a line."""

import hashlib
import re
from collections.abc import Callable
from itertools import groupby, pairwise
from typing import NamedTuple

from linemend.syntax.editing import Replacement, replace_spans
from linemend.syntax.outline import CallSite, Line, Outline, Span
from linemend.syntax.tokens import Lexeme, tokenize

# The global variables that hold the script's result, and a line's clips once it has run.
OUTPUT, BEFORE, AFTER, REPEATS = (f"linemend_{n}" for n in ("output", "before", "after", "repeats"))
# These give `last` a format that Linemend reads.
TO_PLANAR = (
    "IsRGB() ? ConvertToPlanarRGB() : IsYUY2() ? ConvertToYV16() : last",
    "HasAlpha() ? RemoveAlphaPlane() : last",
    "BitsPerComponent() == 32 ? ConvertBits(16) : last",
)
PRELUDE = f"""
function linemend_prefetch(clip c, int "threads", int "frames") {{ return c }}
function linemend_planar(clip c) {{
last = c
{chr(10).join(TO_PLANAR)}
}}"""
RESET = f"""
last = Undefined()
global {BEFORE} = Undefined()
global {AFTER} = Undefined()
global {REPEATS} = Undefined()"""
_SOURCE = re.compile(r"(?!blank).*source(2|plus)?|ffms2|dss2|imagereader", re.IGNORECASE)
_RUNTIME = re.compile(r"ScriptClip|Conditional|FrameEvaluate", re.IGNORECASE)


class Rewritten(NamedTuple):
    text: str
    # Functions to define first.
    definitions: str
    # Equal where the line's input is the same clip.
    before_key: str


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:24]


def has_runtime_scripts(text: str) -> bool:
    """Whether the script may read its variables while its frames are made."""
    return _RUNTIME.search(text) is not None


def _text_before(outline: Outline, end: int) -> str:
    """Return all that can affect a place. AviSynth reads functions first, wherever they stand."""
    later = (line for line in outline.lines if line.is_nested and line.span.end > end)
    return outline.text[:end] + "".join(outline.source(line.span) for line in later)


def _source_key(outline: Outline, line: Line, call: CallSite, tunable: set[str]) -> str | None:
    """Return what makes two runs' source filters the same; None if the call cannot be reused."""
    if call.receiver or not _SOURCE.fullmatch(call.name) or call.name.lower() in outline.functions:
        return None
    tokens = (t for a in call.arguments for t in tokenize(outline.source(a.span), "avs"))
    names = {token.text.lower() for token in tokens if token.kind == "name"}
    if names and line.is_nested:
        return None
    if names & tunable:
        return _text_before(outline, call.span.end)
    return f"{line.number} {outline.source(call.span)}"


def _tunable_names(outline: Outline) -> set[str]:
    """Return the variables and functions that an edit of a number or a boolean could affect."""
    tunable = {"last", *outline.functions}
    for line in outline.lines:
        words = [token.text.lower() for token in line.tokens]
        if line.is_nested or tunable & {*words} or any(t.value is not None for t in line.tokens):
            tunable |= {word for word, after in pairwise(words) if after == "="}
    return tunable


def _first_clip(candidate: str | None) -> str:
    """Return statements that note the first of this expression and `last` that is a clip."""
    return "".join(
        f"try {{ global {BEFORE} = IsClip({BEFORE}) ? {BEFORE} : {expression} }} "
        "catch (linemend_error) { }\n"
        for expression in filter(None, (candidate, "last"))
    )


def _last_block(line: Line) -> list[Lexeme]:
    """Return the tokens of the line's last statements that no brace interrupts."""
    blocks = groupby(line.tokens, lambda token: token.text in ("{", "}"))
    return [[], *(list(tokens) for is_brace, tokens in blocks if not is_brace)][-1]


def _first_input(tokens: list[Lexeme]) -> str | None:
    """Return the variable that the first call is given, such as x in y = F(G(x, 1))."""
    for token, after in pairwise([*tokens, None]):
        is_head = after is not None and after.text in ("(", "=")
        if token and token.kind not in ("keyword", "operator") and not is_head:
            return token.text if token.kind == "name" else None
    return None


def _watch(outline: Outline, line: Line, call: CallSite | None) -> list[Replacement]:
    """Return the additions that note a line's clips, the first time that it runs."""
    tokens = _last_block(line)
    if not tokens or tokens[0].text in ("function", "if", "else", "for", "while"):
        return []
    candidate, target = _first_input(tokens), line.target or "last"
    if call:
        first = call.receiver or next((a.span for a in call.arguments if not a.keyword), None)
        candidate = first and outline.source(first)
    head = f"global {REPEATS} = Defined({AFTER})\nif (!{REPEATS}) {{\n{_first_clip(candidate)}}}\n"
    # The line's value may be its function's, or the script's.
    result, replaced = "" if line.target else "last", Span(tokens[0].start, tokens[0].start)
    if tokens[0].text == "return":
        target, replaced = "linemend_value", Span(tokens[0].start, tokens[0].end)
        head, result = f"{head}{target} =", f"return {target}"
    tail = f"\nglobal {AFTER} = Defined({AFTER}) ? {AFTER} : {target}\n{result}"
    return [(replaced, head), (Span(tokens[-1].end, tokens[-1].end), tail)]


def rewrite(
    text: str,
    is_defined: Callable[[str], bool],
    line: int | None = None,
    call: tuple[str, int] | None = None,
    *,
    keeps_threads: bool = False,
) -> Rewritten:
    """Rewrite a script. Without `line`, its lines keep their numbers."""
    outline, changes, definitions, before_key = Outline(text, "avs"), [], [], ""
    tunable = _tunable_names(outline)
    for each in outline.lines:
        if each.number == line:
            named = [c for c in each.calls if call and c.name == call[0]]
            changes += _watch(outline, each, named[call[1]] if call else None)
            before_key = digest(_text_before(outline, each.span.end if call else each.span.start))
        for found in each.calls:
            start, end = found.span
            if found.name.lower() == "prefetch" and not keeps_threads:
                # Each run's threads would stay for as long as the environment.
                at = outline.text.index(found.name, found.receiver.end if found.receiver else start)
                changes.append((Span(at, at), "linemend_"))
            elif key := _source_key(outline, each, found, tunable):
                name = f"linemend_{digest(key)}"
                keep = f"{name}_keep"
                if not is_defined(name):
                    definitions.append(f"function {keep}(val c) {{ global {name} = c return c }}")
                # The call stays in the text, unused, and so do its line ends.
                opening = f'{keep}(VarExist("{name}") ? {name} : '
                changes += [(Span(start, start), opening), (Span(end, end), ")")]
    return Rewritten(replace_spans(text, changes), "\n".join(definitions), before_key)
