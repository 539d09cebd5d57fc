"""Turns an expression into machine code. Its constants stay data, so a new one compiles nothing."""

import operator
from collections.abc import Callable, Sequence

from linemend_filters.compute.native import functions
from linemend_filters.compute.native.lanes import BOOL, F32, I16, U8, Lanes
from linemend_filters.compute.native.pixels import per_pixel
from linemend_filters.core.frame import Plane
from linemend_filters.expr.language import CONSTANT, OPERATORS, VARIABLES, parse, parse_stack_op


def _logical(join: Callable[[Lanes, Lanes], Lanes]) -> Callable[[Lanes, Lanes], Lanes]:
    return lambda a, b: join(a > 0, b > 0)


_OPERATIONS: dict[str, Callable[..., Lanes]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    ">": operator.gt,
    "<": operator.lt,
    ">=": operator.ge,
    "<=": operator.le,
    "=": Lanes.equals,
    "max": Lanes.max,
    "min": Lanes.min,
    "abs": abs,
    "and": _logical(operator.and_),
    "or": _logical(operator.or_),
    "xor": _logical(operator.xor),
    "not": lambda a: a <= 0,
    "?": lambda a, yes, no: (a > 0).select(yes, no),
    "sqrt": lambda a: a.max(0).sqrt(),
    "exp": functions.exp,
    "log": functions.log,
    "pow": functions.power,
    "sin": functions.sin,
    "cos": functions.cos,
}
# With these alone, so few bytes cannot overflow words, of which twice as many fit a register.
_WORD_OPERATORS, _MAX_WORD_TOKENS = {"+", "-", "max", "min", "abs"}, 200


def _emit_program(*operands: Lanes, tokens: tuple[str, ...], letters: str) -> Lanes:
    pixels, constants = dict(zip(letters, operands, strict=False)), iter(operands[len(letters) :])
    stack: list[Lanes] = []
    is_small = len(tokens) <= _MAX_WORD_TOKENS and all(p.type == U8 for p in pixels.values())
    type = I16 if is_small and set(tokens) <= _WORD_OPERATORS | set(letters) else F32
    for token in tokens:
        if move := parse_stack_op(token):
            at = -1 - move[1]
            if move[0] == "dup":
                stack.append(stack[at])
            else:
                stack[-1], stack[at] = stack[at], stack[-1]
        elif count := OPERATORS.get(token):
            result = _OPERATIONS[token](*stack[-count:])
            stack[-count:] = [
                result.select(stack[-1].broadcast(1), 0) if result.type == BOOL else result
            ]
        else:
            stack.append(next(constants) if token == CONSTANT else pixels[token].to(type))
    return stack[0]


def evaluate_expression(text: str, planes: Sequence[Plane], bits: int) -> Plane:
    """Evaluate an expression on planes x, y, z and so on. Only x and those named are read."""
    program = parse(text)
    letters = "".join(dict.fromkeys(["x", *program.variables]))
    used = (planes[VARIABLES.index(letter)] for letter in letters)
    return per_pixel(
        _emit_program, *used, *program.constants, bits=bits, tokens=program.tokens, letters=letters
    )
