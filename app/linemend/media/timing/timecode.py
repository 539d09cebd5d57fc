"""Times as people read and type them."""

import re
from fractions import Fraction

_TIME = re.compile(r"(?:(?:(\d{1,3}):)?(\d{1,5}):)?(\d{1,7}(?:\.\d*)?)s?", re.ASCII)


def timecode(seconds: float) -> str:
    """Format seconds as 01:14.074, with hours only where there are some."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    return (f"{hours}:" if hours else "") + f"{minutes:02}:{milliseconds / 1000:06.3f}"


def smpte_timecode(seconds: float, rate: Fraction) -> str:
    """Format a time as HH:MM:SS:FF, or at 29.97 and 59.94 fps as drop-frame HH:MM:SS;FF."""
    count, base, separator = max(round(seconds * rate), 0), max(round(rate), 1), ":"
    if base in (30, 60) and abs(rate - Fraction(base * 1000, 1001)) < 0.005:
        # Each minute but every tenth skips its first numbers.
        skipped, separator = base // 15, ";"
        tens, rest = divmod(count, 600 * base - 9 * skipped)
        count += skipped * (9 * tens + max(rest - skipped, 0) // (60 * base - skipped))
    whole, frames = divmod(count, base)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{separator}{frames:02}"


def time_left(done: int, total: int, seconds: float) -> str:
    """Estimate the time left of a job that has taken `seconds` so far."""
    return f"{timecode(max(total - done, 0) * seconds / max(done, 1))[:-4]} left"


def parse_timecode(text: str) -> float | None:
    if not (match := _TIME.fullmatch(text.strip())):
        return None
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return (hours * 60 + minutes) * 60 + seconds
