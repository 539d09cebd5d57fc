"""Changes values in a script's text, and leaves every other character as it is."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import takewhile

from linemend.syntax.outline import Constant, Outline, Span, ValueSite
from linemend.syntax.tokens import Scalar

Replacement = tuple[Span, str]
_BLANKS = re.compile(r"[ \t]*")
_HEX = re.compile(r"[-+]?\s*(\$|0[xX])(\w+)")
_AVS_BOOLEANS = {"yes": ("no", "yes"), "no": ("no", "yes")}


def replace_spans(text: str, replacements: Iterable[Replacement]) -> str:
    """Apply replacements that do not overlap. Those at one place keep their order."""
    parts, done = list[str](), 0
    for (start, end), new in sorted(replacements, key=lambda pair: pair[0].start):
        parts += text[done:start], new
        done = max(done, end)
    return "".join(parts) + text[done:]


def spell(value: Scalar, like: str) -> str:
    """Write a value in the style of the literal that it replaces."""
    if isinstance(value, bool):
        word = _AVS_BOOLEANS.get(like.lower(), ("false", "true"))[value]
        return word.upper() if like.isupper() else word.title() if like.istitle() else word
    if isinstance(value, int) or value.is_integer():
        sign, size = "-" * (value < 0), abs(int(value))
        if hexadecimal := _HEX.fullmatch(like):
            case = "x" if hexadecimal[2].islower() else "X"
            return f"{sign}{hexadecimal[1]}{size:0{len(hexadecimal[2])}{case}}"
        # AviSynth divides whole numbers differently, and Python won't take a float for an int.
        return f"{sign}{size}" + ".0" * bool(re.search("[.eE]", like))
    # AviSynth reads no exponent.
    return f"{Decimal(repr(value)):f}"


def _replace(outline: Outline, old: Constant, new: str) -> Replacement:
    (start, end), text = old.span, outline.text
    if new.startswith("-") and re.match(r"\s*\*\*", text[end : end + 80]):
        new = f"({new})"
    # As in "return-1".
    return old.span, " " * (text[start - 1 : start].isalnum() and new[0].isalnum()) + new


def _remove(outline: Outline, site: ValueSite, gone: range) -> list[Replacement]:
    """Remove entries of a list with their commas. Comments and line ends stay."""
    commas, changes = site.commas or (), [(site.constants[at].span, "") for at in gone]
    spare = [at for at in gone if at < len(commas)]
    left = len(site.constants) - len(gone)
    # A tuple of one needs its comma.
    needs_comma = left == 1 and outline.text[site.span.start] == "("
    if len(spare) < len(gone) and left and not needs_comma:
        spare.append(gone.start - 1)
    elif needs_comma and len(spare) == len(commas):
        end = site.constants[-1].span.end
        changes.append((Span(end, end), ","))
    for at in spare:
        blanks = _BLANKS.match(outline.text, commas[at] + 1)
        changes.append((Span(commas[at], blanks.end() if blanks else commas[at] + 1), ""))
    return changes


def _insert(outline: Outline, site: ValueSite, at: int, texts: list[str]) -> Replacement:
    old, commas, text = site.constants, site.commas or (), outline.text
    comma = "," if commas and len(old) > 1 and not text[commas[0] + 1].isspace() else ", "
    if at:
        end = old[at - 1].span.end
        return Span(end, end), "".join(comma + each for each in texts)
    start = old[0].span.start if old else site.span.start + 1
    return Span(start, start), comma.join(texts) + comma * bool(old)


def _common_length(one: Sequence[Scalar], other: Sequence[Scalar]) -> int:
    return sum(takewhile(bool, (a == b for a, b in zip(one, other, strict=False))))


def edit_site(
    outline: Outline, site: ValueSite, values: Sequence[Scalar], spellings: dict[Scalar, str]
) -> list[Replacement]:
    """Return the replacements that give a site these values. Equal entries are left alone.

    `spellings` has the text of values that are to be written in one certain way.
    """
    old = [constant.value for constant in site.constants]
    head = _common_length(old, values)
    tail = _common_length(old[head:][::-1], values[head:][::-1])
    stop, new = len(old) - tail, values[head : len(values) - tail]

    def text_of(value: Scalar, at: int) -> str:
        like = outline.source(site.constants[min(at, len(old) - 1)].span) if old else "0"
        return spellings.get(value) or spell(value, like)

    changes = [
        _replace(outline, site.constants[at], text_of(value, at))
        for at, value in zip(range(head, stop), new, strict=False)
        if value != old[at]
    ]
    if added := new[stop - head :]:
        changes.append(_insert(outline, site, stop, [text_of(value, stop) for value in added]))
    elif gone := range(head + len(new), stop):
        changes += _remove(outline, site, gone)
    return changes
