"""Frame rates as people type them."""

import re
from fractions import Fraction

_RATE = re.compile(r"(\d{1,7}(?:[.,]\d{0,9})?)(?:\s*[/:]\s*(\d{1,7}))?(?:\s*fps)?", re.I | re.A)
_MIN_RATE, _MAX_RATE = Fraction(1, 1000), 1000


def parse_rate(text: str) -> Fraction:
    """Read 25, 16.67 or 24000/1001. A rounded NTSC rate, such as 23.976, means the exact one."""
    match = _RATE.fullmatch(text.strip())
    divisor = int(match[2] or 1) if match else 0
    rate = Fraction(match[1].replace(",", ".")) / divisor if match and divisor else Fraction(0)
    if not (match and _MIN_RATE <= rate <= _MAX_RATE):
        raise ValueError(
            f"must be from 0.001 to {_MAX_RATE} frames a second, such as 25 or 24000/1001, "
            f"not {text[:40]!r}"
        )
    ntsc = Fraction(round(rate) * 1000, 1001)
    is_rounded = not match[2] and rate.denominator > 1 and rate > 10 and abs(rate - ntsc) < 0.005
    return ntsc if is_rounded else rate.limit_denominator(100_000)
