"""Splits either language into statements, each as a Python syntax tree."""

import ast
import re
import textwrap
import warnings
from collections.abc import Iterator
from typing import NamedTuple

_MAX_LINES = 60
_AVS_TOKENS = re.compile(
    r"""(?P<skip>\#[^\n]*|/\*.*?\*/|\[\*.*?\*\]|\\[ \t]*(?:\#[^\n]*)?\n|\n[ \t]*\\|[^\S\n]+)
    |(?P<text>\"{3}.*?\"{3}|e"(?:\\.|[^"\\])*"|"[^"]*")
    |(?P<hex>\$[0-9a-f]+)|(?P<number>[0-9]*\.[0-9]+|[0-9]+\.?)|(?P<word>[a-z_]\w*)|(?P<other>[=<>!]=|.)""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_AVS_WORDS = {"true": "True", "yes": "True", "false": "False", "no": "False", "global": ""}


class Statement(NamedTuple):
    line: int
    text: str
    # None if it has no form that could be a step.
    tree: ast.stmt | None


def _try_parse(text: str) -> list[ast.stmt] | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(textwrap.dedent(text)).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def vpy_statements(text: str) -> Iterator[Statement]:
    """Split Python into statements. A syntax error affects only its own line."""
    lines, at = text.split("\n"), 0
    while at < len(lines):
        ends = range(at + 1, min(at + _MAX_LINES, len(lines)) + 1)
        for end in ends if at else [len(lines), *ends]:
            # A function's body goes with it.
            is_cut = (
                lines[at].rstrip().endswith(":")
                and lines[end : end + 1]
                and not lines[end][:1].strip()
            )
            if not is_cut and (trees := _try_parse("\n".join(lines[at:end]))) is not None:
                yield from (
                    Statement(at + t.lineno, lines[at + t.lineno - 1].strip(), t) for t in trees
                )
                at = end
                break
        else:
            yield Statement(at + 1, lines[at].strip(), None)
            at += 1


def _as_python(token: re.Match[str]) -> str:
    match token.lastgroup, token[0]:
        case "text", text:
            return repr(text.lstrip("eE").strip('"'))
        case "hex", text:
            return f"0x{text[1:]}"
        case "number", text:
            return re.sub(r"^0+(?=[0-9])", "", text)
        case "word", text:
            return _AVS_WORDS.get(text.lower(), text.lower())
        case _, text:
            return text


def avs_statements(text: str) -> Iterator[Statement]:
    """Split AviSynth into statements, translated to Python. Function definitions are skipped."""
    words, depth, line, first, lines = list[str](), 0, 1, 1, text.split("\n")
    for token in _AVS_TOKENS.finditer(text + "\n"):
        if token[0] == "__END__":
            break
        depth += (token[0] == "{") - (token[0] == "}")
        is_function = words[:1] == ["function"]
        if token[0] == "\n" and depth <= 0 and not (is_function and "}" not in words):
            if words and not is_function:
                trees = _try_parse(" ".join(words[words[0] == "return" :]))
                yield Statement(first, lines[first - 1].strip(), trees[0] if trees else None)
            words, depth = [], 0
        elif token.lastgroup != "skip" and token[0] != "\n":
            first = first if words else line
            words.append(_as_python(token))
        line += token[0].count("\n")
    if words:
        yield Statement(first, lines[first - 1].strip(), None)
