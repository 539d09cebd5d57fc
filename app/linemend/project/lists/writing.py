"""Frames as the text of a list. What is written here reads back without a question."""

from collections.abc import Callable, Iterator

from linemend.errors import UserError
from linemend.project.frame_set import FrameSet
from linemend_filters.core.frame_lists import conditional_reader, frame_sel

# For the formats that name every frame.
_MAX_FRAMES = 2_000_000


def _each(frames: FrameSet) -> Iterator[int]:
    if frames.count > _MAX_FRAMES:
        raise UserError(
            f"{frames.count} frames are too many to list one by one; choose a format with ranges."
        )
    return iter(frames)


def _in_a_row(items: list[str], separator: str) -> str:
    """Join items on one line. Two alone could be read as a range, so get a line each."""
    is_doubtful = len(items) == 2 and all(map(str.isdecimal, items))
    return (separator.strip() + "\n" if is_doubtful else separator).join(items) + "\n"


def _conditional(frames: FrameSet) -> str:
    lines = (f"{a} true\n" if a == b else f"R {a} {b} true\n" for a, b in frames.ranges)
    return conditional_reader([]) + "".join(lines)


_WRITERS: dict[str, Callable[[FrameSet], str]] = {
    "rfs": lambda f: _in_a_row([str(a) if a == b else f"[{a} {b}]" for a, b in f.ranges], " "),
    "python": lambda f: f"{list(f.ranges)}\n",
    # As vsedit writes it, without a line ending.
    "bookmarks": lambda f: ", ".join(map(str, _each(f))),
    "qp": lambda f: "".join(f"{n} I -1\n" for n in _each(f)),
    "conditional": _conditional,
    "framesel": lambda f: frame_sel((n, None) for n in _each(f)),
    "csv": lambda f: "first_frame,last_frame\n" + "".join(f"{a},{b}\n" for a, b in f.ranges),
    "ranges": lambda f: _in_a_row(str(f).split(", "), ", "),
}


def list_text(frames: FrameSet, format: str) -> str:
    return _WRITERS[format](frames)
