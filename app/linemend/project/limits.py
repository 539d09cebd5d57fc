"""How large a project may be. docs/limits.md states these."""

import re

from linemend.errors import UserError

MAX_STEPS = 10_000
MAX_FRAME = 999_999_999
# Frames or ranges in one list, and pins.
MAX_LISTED = 2_000_000
_STEP_HEADING = re.compile(r"^[ \t]*\[\[[ \t]*steps[ \t]*\]\]", re.IGNORECASE | re.MULTILINE)


def check_step_count(count: int) -> None:
    if count > MAX_STEPS:
        raise UserError(f"a project may have {MAX_STEPS:,} steps, and not {count:,}")


def check_project_text(text: str) -> None:
    """Refuse too many steps before the text is parsed, which would take long."""
    check_step_count(len(_STEP_HEADING.findall(text)))


def check_list_length(count: int) -> None:
    """Raise ValueError for too long a list; the caller says which list it is."""
    if count > MAX_LISTED:
        raise ValueError(f"a list may have {MAX_LISTED:,} entries, and this has more")
