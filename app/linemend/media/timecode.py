"""Times as people read and type them."""

import re

_TIME = re.compile(r"(?:(?:(\d{1,3}):)?(\d{1,5}):)?(\d{1,7}(?:\.\d*)?)s?", re.ASCII)


def timecode(seconds: float) -> str:
    """Format seconds as 01:14.074, with hours only where there are some."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    return (f"{hours}:" if hours else "") + f"{minutes:02}:{milliseconds / 1000:06.3f}"


def time_left(done: int, total: int, seconds: float) -> str:
    """Estimate the time left of a job that has taken `seconds` so far."""
    return f"{timecode(max(total - done, 0) * seconds / max(done, 1))[:-4]} left"


def parse_timecode(text: str) -> float | None:
    if not (match := _TIME.fullmatch(text.strip())):
        return None
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return (hours * 60 + minutes) * 60 + seconds
