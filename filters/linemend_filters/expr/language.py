"""Reads an expression in reverse Polish notation."""

import difflib
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from linemend_filters.core.params import ParamKind

VARIABLES = "xyzabcdefghijklmnopqrstuvw"
MAX_TOKENS = 1000
_MAX_CHARACTERS = 32 * MAX_TOKENS
# How many values each takes from the stack.
OPERATORS = {
    **dict.fromkeys(["exp", "log", "sqrt", "sin", "cos", "abs", "not"], 1),
    **dict.fromkeys(["+", "-", "*", "/", "max", "min", "pow", "and", "or", "xor"], 2),
    **dict.fromkeys([">", "<", "=", ">=", "<="], 2),
    "?": 3,
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_STACK_MOVE = re.compile(r"(dup|swap)(\d{0,6})", re.ASCII)
_MAX_CONSTANT = 3.4e38
# In a program, it stands for the next constant.
CONSTANT = "#"


class ExpressionError(ValueError):
    """A syntax error. `span` is the place of the offending token in the text."""

    def __init__(self, problem: str, span: tuple[int, int]) -> None:
        super().__init__(problem)
        self.span = span


class Program(NamedTuple):
    # Two expressions that differ only in their constants have the same.
    tokens: tuple[str, ...]
    constants: tuple[float, ...]
    # Where each constant lies in the text.
    spans: tuple[tuple[int, int], ...]

    @property
    def variables(self) -> list[str]:
        return [letter for letter in VARIABLES if letter in self.tokens]


def parse_stack_op(token: str) -> tuple[str, int] | None:
    """Return "dup" or "swap" and its depth, or None for any other token."""
    found = _STACK_MOVE.fullmatch(token)
    return (found[1], int(found[2] or found[1] == "swap")) if found else None


def _stack_effect(token: str, variables: str) -> tuple[int, int]:
    """Return how many values a token needs on the stack, and the change in the stack's size."""
    if token in OPERATORS:
        return OPERATORS[token], 1 - OPERATORS[token]
    if move := parse_stack_op(token):
        return move[1] + 1, int(move[0] == "dup")
    if _NUMBER.fullmatch(token) and abs(float(token)) > _MAX_CONSTANT:
        raise ValueError("is too large")
    if _NUMBER.fullmatch(token) or token in tuple(variables):
        return 0, 1
    if token in tuple(VARIABLES):
        raise ValueError(f"is no input here; there is only {' and '.join(variables)}")
    near = difflib.get_close_matches(token.lower(), [*OPERATORS, "dup", "swap", *variables], 1)
    raise ValueError(
        "is no number, input or operator" + "".join(f"; the nearest is {n!r}" for n in near)
    )


@lru_cache(maxsize=256)
def parse(text: str, variables: str = VARIABLES) -> Program:
    """Parse an expression; an empty one has no tokens. Raises ExpressionError."""
    words = list(re.finditer(r"\S+", text[: _MAX_CHARACTERS + 1]))
    if len(words) > MAX_TOKENS or len(text) > _MAX_CHARACTERS:
        limit = f"{MAX_TOKENS} tokens and {_MAX_CHARACTERS} characters"
        raise ExpressionError(f"is too long; the limit is {limit}", (0, 0))

    def error(at: int, problem: str) -> ExpressionError:
        word = words[at]
        place = f"token {at + 1}, {word[0][:20]!r} at character {word.start() + 1},"
        return ExpressionError(f"is wrong: {place} {problem}", word.span())

    # For each value on the stack, the token that left it.
    stack: list[int] = []
    for at, word in enumerate(words):
        try:
            needed, change = _stack_effect(word[0], variables)
        except ValueError as problem:
            raise error(at, str(problem)) from None
        if needed > len(stack):
            raise error(
                at, f"needs {needed} value{'s' * (needed > 1)}, but the stack has {len(stack)}"
            )
        stack = [*stack[: len(stack) + change - 1], at]
    if len(stack) > 1:
        raise error(stack[-2], f"is never used: {len(stack)} values are left, and one must be")
    numbers = [word for word in words if _NUMBER.fullmatch(word[0])]
    tokens = tuple(CONSTANT if word in numbers else word[0] for word in words)
    return Program(tokens, tuple(float(n[0]) for n in numbers), tuple(n.span() for n in numbers))


def with_constant(text: str, at: int, value: float) -> str:
    start, stop = parse(text).spans[at]
    return f"{text[:start]}{value:.9g}{text[stop:]}"


@dataclass(frozen=True)
class Expression(ParamKind):
    """One expression for all planes, or a list whose last entry serves the remaining ones."""

    variables: str = VARIABLES

    def describe(self) -> str:
        return "an expression, or a list of those for Y, U and V"

    def parse(self, value: object) -> str | tuple[str, ...]:
        texts: Any = value if isinstance(value, list | tuple) else [value]
        if not 1 <= len(texts) <= 3 or not all(isinstance(text, str) for text in texts):
            raise self._invalid(value)
        for text in texts:
            parse(text, self.variables)
        tidy = [" ".join(text.split()) for text in texts]
        return tidy[0] if isinstance(value, str) else (*tidy, *tidy[-1:] * (3 - len(tidy)))


def expand_stack_ops(text: str) -> str:
    """Rewrite an expression without dup and swap, unless that makes it too long."""
    stack: list[list[str]] = []
    for token in text.split():
        match parse_stack_op(token):
            case "dup", depth:
                stack.append(stack[-1 - depth])
            case _, depth:
                stack[-1], stack[-1 - depth] = stack[-1 - depth], stack[-1]
            case None:
                start = len(stack) - OPERATORS.get(token, 0)
                stack[start:] = [[*chain.from_iterable(stack[start:]), token]]
        if len(stack[-1]) > MAX_TOKENS:
            return text
    return " ".join(chain.from_iterable(stack))
