"""Splits Python or AviSynth into tokens that know their place. Any text can be split."""

import math
import re
from collections.abc import Iterator
from keyword import iskeyword
from typing import Literal, NamedTuple

Language = Literal["vpy", "avs"]
Scalar = bool | int | float

_NAME = r"(?P<name>[^\W\d]\w*)"
_PYTHON = re.compile(
    rf"""(?P<skip>\#[^\r\n]*|\\(?:\r\n?|\n)|[^\S\r\n]+)|(?P<newline>\r\n?|\n)
    |(?P<string>[bfrtu]{{0,2}}(?:
        "{{3}}(?:[^"\\]|\\.|"(?!""))*+(?:"{{3}})?|'{{3}}(?:[^'\\]|\\.|'(?!''))*+(?:'{{3}})?
        |"(?:[^"\\\r\n]|\\\r\n|\\.)*+"?|'(?:[^'\\\r\n]|\\\r\n|\\.)*+'?))
    |(?P<number>0[xob][0-9a-f_]+|(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)(?:e[-+]?[0-9]+)?j?)
    |{_NAME}|(?P<operator>(?:\*\*|//|<<|>>|[-+*/%&|^@<>=!:])=|\*\*|->|.)""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_AVISYNTH = re.compile(
    rf"""(?P<skip>\#[^\r\n]*|/\*.*?(?:\*/|\Z)|\\[ \t]*+(?:\#[^\r\n]*)?(?:\r\n?|\n)
        |(?:\r\n?|\n)[ \t]*+\\|[^\S\r\n]+)|(?P<comment>\[\*)|(?P<newline>\r\n?|\n)
    |(?P<string>e?"{{3}}.*?(?:"{{3,}}|\Z)|e"(?:[^"\\]|\\.)*+"?|"[^"]*+"?)
    |(?P<number>\$[0-9a-f]+|[0-9]+\.?[0-9]*|\.[0-9]+)|{_NAME}|(?P<operator>[<>=!:]=|.)""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_COMMENT_MARKS = re.compile(r"\[\*|\*\]")
_AVS_KEYWORDS = {"function", "global", "return", "if", "else", "for", "while", "try", "catch"}
_AVS_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}
_PYTHON_BOOLEANS = {"True": True, "False": False}
_MAX_DIGITS = 40


class Lexeme(NamedTuple):
    # "name", "keyword", "literal", "string", "newline" or "operator".
    kind: str
    text: str
    start: int
    end: int
    # Of a literal.
    value: Scalar | None = None


def _number(text: str, language: Language) -> int | float | None:
    if len(text) > _MAX_DIGITS:
        return None
    text = text.replace("$", "0x")
    base = 10 if language == "avs" and text.isdigit() else 0
    try:
        return int(text, base)
    except ValueError:
        try:
            return number if math.isfinite(number := float(text)) else None
        except ValueError:
            return None


def _classify(found: re.Match[str], language: Language) -> Lexeme:
    kind, text, value = found.lastgroup or "", found[0], None
    if kind == "number":
        value = _number(text, language)
    elif kind == "name" and language == "avs":
        value = _AVS_BOOLEANS.get(word := text.lower())
        kind, text = ("keyword", word) if word in _AVS_KEYWORDS else (kind, text)
    elif kind == "name":
        value, kind = _PYTHON_BOOLEANS.get(text), "keyword" if iskeyword(text) else kind
    return Lexeme(kind if value is None else "literal", text, *found.span(), value)


def _end_of_comment(text: str, start: int) -> int:
    """Return where one of AviSynth's [* comments *], which nest, ends."""
    depth = 0
    for mark in _COMMENT_MARKS.finditer(text, start):
        depth += 1 if mark[0] == "[*" else -1
        if not depth:
            return mark.end()
    return len(text)


def tokenize(text: str, language: Language) -> Iterator[Lexeme]:
    """Yield the tokens, without comments, spaces and continued line ends."""
    pattern, at = _AVISYNTH if language == "avs" else _PYTHON, 0
    while found := pattern.match(text, at):
        at = found.end()
        if found.lastgroup == "comment":
            at = _end_of_comment(text, found.start())
        elif language == "avs" and found[0].upper() == "__END__":
            return
        elif found.lastgroup != "skip":
            yield _classify(found, language)
