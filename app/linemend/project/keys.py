"""Helpers for reading the tables of the project file."""

import difflib
from collections.abc import Collection
from typing import Any

from linemend.errors import UserError
from linemend.project.frame_set import FrameSet


def did_you_mean(word: str, known: Collection[str]) -> str:
    by_lower = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word.lower(), by_lower, 1):
        return f"the nearest is {by_lower[close[0]]!r}"
    return f"known: {', '.join(known)}"


def refuse_unknown(table: dict[str, Any], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise UserError(f"unknown key {key!r} ({did_you_mean(key, known)})")


def load_frames(table: dict[str, Any], key: str) -> FrameSet | None:
    if key not in table:
        return None
    if type(table[key]) not in (str, int):
        raise UserError(f'{key} must be text such as "0-1199, 1500"')
    try:
        return FrameSet.parse(str(table[key]))
    except ValueError as problem:
        raise UserError(f"{key}: {problem}") from None
