"""Parses AviSynth into Python's syntax trees, so that one interpreter reads both languages."""

import ast
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from linemend.scripts.reading.vpy_syntax import unreadable

N = TypeVar("N", ast.expr, ast.stmt)
_TOKENS = re.compile(
    r"""(?P<skip>\#[^\n]*|/\*.*?(?:\*/|\Z)|\[\*.*?(?:\*\]|\Z)
        |\\[ \t]*(?:\#[^\n]*)?\n|\n[ \t]*\\|[^\S\n]+)
    |(?P<text>\"{3}.*?(?:\"{3}|\Z)|e"(?:\\.|[^"\\])*+"?|"[^"]*")
    |(?P<hex>\$[0-9a-f]{1,8})|(?P<number>[0-9]*+\.[0-9]+|[0-9]+\.?)|(?P<word>[a-z_]\w*)
    |(?P<other>[=<>!]=|<>|\+\+|&&|\|\||.)""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}
_BLOCK_WORDS = "function", "if", "for", "while", "try"
_OPERATORS: list[dict[str, Any]] = [
    {"||": ast.Or},
    {"&&": ast.And},
    {"==": ast.Eq, "!=": ast.NotEq, "<>": ast.NotEq}
    | {"<": ast.Lt, "<=": ast.LtE, ">": ast.Gt, ">=": ast.GtE},
    {"+": ast.Add, "++": ast.Add, "-": ast.Sub},
    {"*": ast.Mult, "/": ast.Div, "%": ast.Mod},
]
_BINARY = {sign: (rank, op) for rank, ops in enumerate(_OPERATORS) for sign, op in ops.items()}
_UNARY: dict[str, Any] = {"-": ast.USub, "+": ast.UAdd, "!": ast.Not}
_END = ""


class _Token(NamedTuple):
    kind: str | None
    text: str
    line: int


def _tokens(text: str) -> Iterator[_Token]:
    line = 1
    for token in _TOKENS.finditer(text):
        if token[0].lower() == "__end__":
            break
        if token.lastgroup != "skip":
            yield _Token(token.lastgroup, token[0], line)
        line += token[0].count("\n")
    yield from [_Token(None, _END, line)] * 2


def _at(token: _Token, node: N) -> N:
    node.lineno = node.end_lineno = token.line
    return node


def _constant(token: _Token) -> Any:
    match token:
        case "text", text, _:
            return text.lstrip("eE").strip('"')
        case "hex", text, _:
            return int(text[1:], 16)
        case "number", text, _:
            return float(text) if "." in text or len(text) > 18 else int(text)
    raise SyntaxError


class _Parser:
    """Raises SyntaxError for a statement that it cannot read, and can then skip it."""

    def __init__(self, text: str) -> None:
        self._tokens, self._at = list(_tokens(text)), 0

    def _peek(self, ahead: int = 0) -> str:
        return self._tokens[self._at + ahead].text.lower()

    def _next(self) -> _Token:
        token = self._tokens[self._at]
        self._at += token.text != _END
        return token

    def _accept(self, text: str) -> bool:
        return self._peek() == text and bool(self._next())

    def _accept_on_any_line(self, text: str) -> bool:
        start = self._at
        while self._accept("\n"):
            pass
        if not (found := self._accept(text)):
            self._at = start
        return found

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            raise SyntaxError

    def _word(self) -> _Token:
        if (token := self._next()).kind != "word":
            raise SyntaxError
        return token

    def _arguments(self, closing: str) -> tuple[list[ast.expr], list[ast.keyword]]:
        given, named = list[ast.expr](), list[ast.keyword]()
        while not self._accept(closing):
            if given or named:
                self._expect(",")
            if self._peek(1) == "=" and closing == ")":
                name, _ = self._word(), self._next()
                named.append(ast.keyword(name.text, self._expression()))
            else:
                given.append(self._expression())
        return given, named

    def _call(self, token: _Token, function: ast.expr) -> ast.expr:
        given, named = self._arguments(")") if self._accept("(") else ([], [])
        return _at(token, ast.Call(_at(token, function), given, named))

    def _atom(self) -> ast.expr:
        token = self._next()
        if token.text == "(":
            inner = self._expression()
            self._expect(")")
            return inner
        if token.text == "[":
            return _at(token, ast.List(self._arguments("]")[0]))
        if token.kind != "word":
            return _at(token, ast.Constant(_constant(token)))
        if token.text.lower() in _FLAGS:
            return _at(token, ast.Constant(_FLAGS[token.text.lower()]))
        name = ast.Name(token.text, ast.Load())
        return self._call(token, name) if self._peek() == "(" else _at(token, name)

    def _operand(self) -> ast.expr:
        if self._peek() in _UNARY:
            token = self._next()
            return _at(token, ast.UnaryOp(_UNARY[token.text](), self._operand()))
        value = self._atom()
        while self._peek() in (".", "["):
            if (token := self._next()).text == ".":
                token = self._word()
                value = self._call(token, ast.Attribute(value, token.text))
            else:
                value = _at(token, ast.Subscript(value, self._expression()))
                self._expect("]")
        return value

    def _binary(self, lowest_rank: int) -> ast.expr:
        left = self._operand()
        while self._peek() in _BINARY and _BINARY[self._peek()][0] >= lowest_rank:
            token = self._next()
            rank, kind = _BINARY[token.text]
            op, right = kind(), self._binary(rank + 1)
            if isinstance(op, ast.boolop):
                left = ast.BoolOp(op, [left, right])
            elif not isinstance(op, ast.cmpop):
                left = ast.BinOp(left, op, right)
            elif isinstance(left, ast.Compare):
                left.ops.append(op)
                left.comparators.append(right)
            else:
                left = ast.Compare(left, [op], [right])
            _at(token, left)
        return left

    def _expression(self) -> ast.expr:
        test = self._binary(0)
        if self._peek() != "?":
            return test
        token, chosen = self._next(), self._expression()
        self._expect(":")
        return _at(token, ast.IfExp(test, chosen, self._expression()))

    def _block(self) -> list[ast.stmt]:
        if not self._accept_on_any_line("{"):
            raise SyntaxError
        body = []
        while not self._accept_on_any_line("}"):
            while self._accept("\n"):
                pass
            body.append(self._statement())
        return body

    def _statement(self) -> ast.stmt:
        first = self._tokens[self._at]
        if self._accept("if"):
            test, body, other = self._atom(), self._block(), []
            if self._accept_on_any_line("else"):
                other = [self._statement()] if self._peek() == "if" else self._block()
            return _at(first, ast.If(test, body, other))
        if self._peek() in _BLOCK_WORDS:
            raise SyntaxError
        self._accept("global")
        statement: ast.stmt
        if self._accept("return"):
            statement = ast.Return(self._expression())
        elif self._peek(1) == "=":
            name, _ = self._word(), self._next()
            statement = ast.Assign([ast.Name(name.text, ast.Store())], self._expression())
        else:
            statement = ast.Expr(self._expression())
        # Another statement may follow on the line, but a row of words is prose.
        is_bare = isinstance(statement, ast.Expr) and self._tokens[self._at - 1].text != ")"
        if self._peek() not in ("\n", "}", _END) and (
            is_bare or self._tokens[self._at].kind != "word"
        ):
            raise SyntaxError
        return _at(first, statement)

    def _skip(self) -> ast.stmt:
        """Skip a statement with its blocks. Of a function's definition, only the name is kept."""
        start, depth, wants_block = self._at, 0, self._peek() in _BLOCK_WORDS
        while (text := self._peek()) != _END and (text != "\n" or depth > 0 or wants_block):
            depth += (text == "{") - (text == "}")
            self._next()
            if text == "}" and depth == 0:
                if not (wants_block := any(map(self._accept_on_any_line, ("else", "catch")))):
                    break
            elif text == "\n" and depth == 0 and self._tokens[start].text.lower() != "function":
                wants_block = self._peek() == "{"
        first, *rest = tokens = self._tokens[start : self._at]
        if first.text.lower() == "function" and rest and depth == 0 and not wants_block:
            definition = ast.parse("def f(): pass").body[0]
            assert isinstance(definition, ast.FunctionDef)
            definition.name = rest[0].text
            return _at(first, definition)
        names = [name.text for name, sign in pairwise(tokens) if sign.text == "="]
        is_assignment = rest and rest[0].text == "="
        return unreadable(first.line, names[:1] if is_assignment else ["last", *names])

    def statements(self) -> Iterator[ast.stmt]:
        while self._peek() != _END:
            if self._accept("\n"):
                continue
            start = self._at
            try:
                yield self._statement()
            except (SyntaxError, RecursionError):
                self._at = start
                yield self._skip()


def avs_statements(text: str) -> list[ast.stmt]:
    """Parse a script. Its functions come first, since they may be called from above."""
    statements = _Parser(text).statements()
    return sorted(statements, key=lambda statement: not isinstance(statement, ast.FunctionDef))
