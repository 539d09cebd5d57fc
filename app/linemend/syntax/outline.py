"""A script's lines, with their calls and their numbers and booleans.

It goes by brackets and commas alone. So one reader serves both languages and any version of
Python, and a syntax error spoils only its own line.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from linemend.syntax.tokens import Language, Lexeme, Scalar, tokenize

LINE_END = re.compile(r"\r\n?|\n")
_CLOSERS = {")": "(", "]": "[", "}": "{"}
_ASSIGNS = {f"{op}=" for op in ("", *"+-*/%&|^@", "**", "//", "<<", ">>")}
_BLOCK_WORDS = {"if", "elif", "else", "for", "while", "with", "try", "except", "finally", "def"}
_MAX_NAME = 60


class Span(NamedTuple):
    start: int
    end: int


class Constant(NamedTuple):
    """A number with its sign, or a boolean."""

    span: Span
    value: Scalar


class Argument(NamedTuple):
    keyword: str | None
    span: Span


@dataclass(eq=False)
class CallSite:
    # As written; in Python with its dots, such as "core.std.Crop".
    name: str
    # From its receiver, if it has one, to its closing bracket.
    span: Span
    # What stands before the dot, where that is no part of the name.
    receiver: Span | None
    arguments: list[Argument] = field(default_factory=list)

    @property
    def function(self) -> str:
        return self.name.rpartition(".")[2]


class Place(NamedTuple):
    """What a value is given to: an argument of a call, or without a call a variable."""

    call: CallSite | None
    # A keyword or a variable, or the position of an argument.
    name: str | int
    # Such as "[2]", for an entry of a list that has no control of its own.
    suffix: str = ""


class ValueSite(NamedTuple):
    """One constant, or one list of nothing but constants."""

    place: Place
    span: Span
    constants: tuple[Constant, ...]
    # None unless it is a list.
    commas: tuple[int, ...] | None = None
    # Whether it is the argument or the assigned value, and not a term in it.
    is_whole: bool = True


@dataclass(eq=False)
class Line:
    """A logical line, which may be continued over several of the file's."""

    number: int
    span: Span
    tokens: list[Lexeme]
    # Whether it is inside AviSynth's braces.
    is_nested: bool
    # The variable that its last statement assigns to.
    target: str | None = None
    # In the order of their closing brackets.
    calls: list[CallSite] = field(default_factory=list)
    sites: list[ValueSite] = field(default_factory=list)


# The indexes of a first token and of the one after a last.
Range = tuple[int, int]


class Outline:
    def __init__(self, text: str, language: Language) -> None:
        self.text, self.language = text, language
        self.tokens = list(tokenize(text, language))
        self._starts = [0, *(found.end() for found in LINE_END.finditer(text))]
        self._closer = self._pair_brackets()
        # A line end inside brackets ends nothing.
        ends = set(self._outer(0, len(self.tokens)))
        self.tokens = [t for at, t in enumerate(self.tokens) if t.kind != "newline" or at in ends]
        self._closer = self._pair_brackets()
        # The functions that the script defines, in lower case.
        self.functions: set[str] = set()
        self.lines = list(self._read_lines())

    def line_at(self, offset: int) -> int:
        """Return the number of the file's line that holds this character, counted from 1."""
        return bisect_right(self._starts, offset)

    def source(self, span: Span) -> str:
        return self.text[span.start : span.end]

    def _pair_brackets(self) -> dict[int, int]:
        is_avs, closer, opened = self.language == "avs", {}, list[int]()
        for at, token in enumerate(self.tokens):
            if token.kind == "newline" and is_avs:
                opened.clear()
            elif token.kind != "operator" or (is_avs and token.text in "{}"):
                continue
            elif token.text in _CLOSERS.values():
                opened.append(at)
            elif opened and _CLOSERS.get(token.text) == self.tokens[opened[-1]].text:
                closer[opened.pop()] = at
        return closer

    def _outer(self, first: int, stop: int) -> Iterator[int]:
        """Yield the tokens that are in no brackets, and the opening brackets."""
        while first < stop:
            yield first
            first = self._closer.get(first, first) + 1

    def _span(self, first: int, stop: int) -> Span:
        return Span(self.tokens[first].start, self.tokens[stop - 1].end)

    def _read_lines(self) -> Iterator[Line]:
        tokens, first, depth = self.tokens, 0, 0
        ends = [at for at in self._outer(0, len(tokens)) if tokens[at].kind == "newline"]
        for stop in (*ends, len(tokens)):
            if first < stop:
                span = self._span(first, stop)
                words = [token.text for token in tokens[first:stop] if self.language == "avs"]
                line = Line(
                    self.line_at(span.start), span, tokens[first:stop], depth > 0 or "{" in words
                )
                depth = max(depth + words.count("{") - words.count("}"), 0)
                for statement in self._statements(first, stop):
                    self._read_statement(line, *statement)
                line.calls.sort(key=lambda call: call.span.end)
                line.sites.sort(key=lambda site: site.span)
                yield line
            first = stop + 1

    def _statements(self, first: int, stop: int) -> list[Range]:
        tokens, found = self.tokens, []
        for at in self._outer(first, stop):
            if self.language == "vpy":
                is_head = tokens[at].text == ":" and tokens[first].text in _BLOCK_WORDS
                ends = is_head or tokens[at].text == ";"
            else:
                ends = tokens[at].text in ("{", "}", "global")
                # AviSynth needs nothing between two statements.
                if tokens[at].text == "=" and at - 1 > first:
                    found.append((first, first := at - 1))
            if ends:
                found.append((first, at))
                first = at + 1
        return [(start, end) for start, end in (*found, (first, stop)) if start < end]

    def _split(self, first: int, stop: int) -> list[Range]:
        """Split at the commas, except those among a lambda's parameters."""
        parts, in_lambda = [], False
        for at in self._outer(first, stop):
            text = self.tokens[at].text
            in_lambda = text == "lambda" or (in_lambda and text != ":")
            if text == "," and not in_lambda:
                parts.append((first, at))
                first = at + 1
        return [(start, end) for start, end in (*parts, (first, stop)) if start < end]

    def _name(self, first: int, stop: int) -> str:
        """Return a variable's name without its annotation."""
        stop = next((at for at in self._outer(first, stop) if self.tokens[at].text == ":"), stop)
        return "".join(token.text for token in self.tokens[first:stop])[:_MAX_NAME]

    def _read_statement(self, line: Line, first: int, stop: int) -> None:
        tokens, signs = self.tokens, []
        for at in self._outer(first, stop):
            if tokens[at].text == "lambda":
                break
            if tokens[at].text in _ASSIGNS and at > first:
                signs.append(at)
        start = signs[-1] + 1 if signs else first
        line.target = self._name(first, signs[0]) if signs else None
        pending: list[tuple[Range, Place | None]] = [((start, stop), None)]
        if signs:
            names = [self._name(*target) for target in self._split(first, signs[0])]
            values = self._split(start, stop)
            places = (
                [Place(None, name) for name in names]
                if len(names) == len(values)
                else [Place(None, line.target or "", f"[{at}]") for at in range(len(values))]
            )
            pending = [((first, signs[0]), None), *zip(values, places, strict=True)]
        while pending:
            pending += self._read_value(line, *pending.pop())

    def _constant(self, first: int, stop: int) -> Constant | None:
        """Return the constant that these tokens are, if they are one."""
        if not 0 < stop - first <= 2 or (value := self.tokens[stop - 1].value) is None:
            return None
        if stop - first == 1:
            return Constant(self._span(first, stop), value)
        sign, span = self.tokens[first].text, self._span(first, stop)
        if sign not in ("-", "+") or isinstance(value, bool) or LINE_END.search(self.source(span)):
            return None
        return Constant(span, -value if sign == "-" else value)

    def _list_site(self, opener: int, place: Place, is_whole: bool) -> ValueSite | None:
        closer, bracket = self._closer[opener], self.tokens[opener].text
        entries = [self._constant(*part) for part in self._split(opener + 1, closer)]
        inner = (self.tokens[at] for at in self._outer(opener + 1, closer))
        commas = tuple(token.start for token in inner if token.text == ",")
        is_list = bracket == "[" or (bracket == "(" and commas)
        if not is_list or None in entries or not (entries or place.call):
            return None
        constants = tuple(entry for entry in entries if entry)
        return ValueSite(place, self._span(opener, closer + 1), constants, commas, is_whole)

    def _ends_operand(self, at: int) -> bool:
        token = self.tokens[at]
        return token.kind not in ("operator", "keyword", "newline") or token.text in _CLOSERS

    def _read_value(
        self, line: Line, tokens: Range, place: Place | None
    ) -> Iterator[tuple[Range, Place | None]]:
        """Note the calls and constants outside brackets, and yield what is inside them."""
        first, stop = tokens
        chain = first
        for at in self._outer(first, stop):
            token, follows = self.tokens[at], at > first and self._ends_operand(at - 1)
            is_postfix = token.text == "." or (at > first and self.tokens[at - 1].text == ".")
            if not (is_postfix or (follows and at in self._closer)):
                chain = at
            if at in self._closer and follows and token.text == "(":
                yield from self._read_call(line, chain, at)
            elif at in self._closer and follows:
                yield (at + 1, self._closer[at]), None
            elif at in self._closer:
                is_whole = (at, self._closer[at] + 1) == tokens
                if place and (site := self._list_site(at, place, is_whole)):
                    line.sites.append(site)
                else:
                    yield from self._entries(at, place)
            elif place and token.value is not None:
                # In -2 ** 2 the sign belongs to the power.
                is_base = at + 1 < stop and self.tokens[at + 1].text == "**"
                is_unary = at - 1 == first or (at - 1 > first and not self._ends_operand(at - 2))
                signed = self._constant(at - 1, at + 1) if is_unary and not is_base else None
                constant = signed or Constant(self._span(at, at + 1), token.value)
                is_whole = constant.span == self._span(first, stop)
                line.sites.append(ValueSite(place, constant.span, (constant,), None, is_whole))

    def _entries(self, opener: int, place: Place | None) -> Iterator[tuple[Range, Place | None]]:
        parts = self._split(opener + 1, self._closer[opener])
        is_group = len(parts) == 1 and self.tokens[opener].text == "("
        for at, part in enumerate(parts):
            if place is None or is_group or len(place.suffix) > _MAX_NAME:
                yield part, place
            else:
                yield part, place._replace(suffix=f"{place.suffix}[{at}]")

    def _read_call(self, line: Line, chain: int, opener: int) -> Iterator[tuple[Range, Place]]:
        tokens, start = self.tokens, opener - 1
        while (
            self.language == "vpy"
            and start - 2 >= chain
            and (tokens[start - 1].text, tokens[start - 2].kind) == (".", "name")
        ):
            start -= 2
        has_receiver = start - 1 > chain and tokens[start - 1].text == "."
        call = CallSite(
            name=self._name(start, opener) if tokens[opener - 1].kind == "name" else "call",
            span=self._span(chain, self._closer[opener] + 1),
            receiver=self._span(chain, start - 1) if has_receiver else None,
        )
        before = tokens[start - 1] if start else tokens[start]
        is_definition = before.kind == "keyword" and before.text in ("def", "function")
        if is_definition:
            self.functions.add(call.name.lower())
        else:
            line.calls.append(call)
        for position, (first, stop) in enumerate(self._split(opener + 1, self._closer[opener])):
            heads = self._outer(first, stop if is_definition else min(first + 2, stop))
            sign = next((at for at in heads if tokens[at].text == "=" and at > first), None)
            keyword = None if sign is None else self._name(first, sign)
            if (first := first if sign is None else sign + 1) < stop:
                call.arguments.append(Argument(keyword, self._span(first, stop)))
                yield (first, stop), Place(call, keyword or position)
