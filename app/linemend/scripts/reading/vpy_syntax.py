"""Parses Python so that a syntax error costs only its own statement."""

import ast
import re
import warnings
from collections.abc import Iterator

_TOKENS = re.compile(
    r"""(?P<skip>\#[^\n]*|\\\n|[^\S\n]+)
    |\"{3}(?:\\.|[^\\])*?(?:\"{3}|\\?\Z)|'{3}(?:\\.|[^\\])*?(?:'{3}|\\?\Z)
    |"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?|\w+|.""",
    re.VERBOSE | re.DOTALL,
)
_CLAUSE = re.compile(r"\s*(else|elif|except|finally)\b")
_ASSIGNED = re.compile(r"^[ \t]*([^\W\d]\w*)[ \t]*=(?!=)", re.MULTILINE)


class Unreadable(ast.stmt):
    """Text that could not be parsed."""

    # The variables that it may set.
    names: list[str]


def unreadable(line: int, names: list[str]) -> Unreadable:
    statement = Unreadable()
    statement.lineno, statement.names = line, names
    return statement


def _try_parse(text: str, offset: int = 0) -> list[ast.stmt] | None:
    """Parse text that has `offset` lines above it. It may be indented."""
    is_indented = text[:1] in (" ", "\t")
    try:
        with warnings.catch_warnings(action="ignore"):
            module = ast.parse("if 1:\n" * is_indented + text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    if offset != is_indented:
        ast.increment_lineno(module, offset - is_indented)
    return (
        module.body[0].body if is_indented and isinstance(module.body[0], ast.If) else module.body
    )


def _logical_lines(text: str) -> Iterator[tuple[str, str]]:
    """Yield the text in lines that brackets and strings may continue, each with its last token."""
    tokens = [token for token in _TOKENS.finditer(text) if not token.lastgroup]
    # A bracket that is never closed must not swallow the statements after it.
    opened, closed_at = list[int](), dict[int, int]()
    for at, token in enumerate(tokens):
        if token[0] in ("(", "[", "{"):
            opened.append(at)
        elif token[0] in (")", "]", "}") and opened:
            closed_at[opened.pop()] = at
    start, inside_until, last = 0, -1, ""
    for at, token in enumerate(tokens):
        inside_until = max(inside_until, closed_at.get(at, -1))
        if token[0] != "\n":
            last = token[0]
        elif at > inside_until:
            yield text[start : token.end()], last
            start, last = token.end(), ""
    yield text[start:], last


def _statement_texts(text: str) -> Iterator[str]:
    """Yield the text in statements, each with its blocks."""
    lines, block_indent = list[str](), None
    for line, last in _logical_lines(text):
        indent = len(line) - len(line.lstrip())
        is_inside = block_indent is not None and (
            not last or indent > block_indent or _CLAUSE.match(line)
        )
        if not is_inside:
            yield "".join(lines)
            lines, block_indent = [], indent if last == ":" else None
        lines.append(line)
    yield "".join(lines)


def vpy_statements(text: str) -> Iterator[ast.stmt]:
    if not text[:1].isspace() and (whole := _try_parse(text)) is not None:
        yield from whole
        return
    offset = 0
    for part in _statement_texts(text):
        if part.strip() and not part.lstrip().startswith("#"):
            trees = _try_parse(part, offset)
            yield from [unreadable(offset + 1, _ASSIGNED.findall(part))] if trees is None else trees
        offset += part.count("\n")
