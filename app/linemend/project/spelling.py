"""Makes a project file case-insensitive, except in its paths and labels."""

import re
from typing import Any

from linemend.errors import UserError
from linemend.project.model import SOURCE_NAME
from linemend_filters.core.registry import find_filter

# Names, by their case-folded form.
Spellings = dict[str, list[str]]
# Strings and comments are matched only to be passed over.
_WORDS = re.compile(
    r"""'''.*?'''|\"\"\"(?:\\.|[^\\])*?\"\"\"|'[^'\n]*'|"(?:\\.|[^"\\\n])*"|#[^\n]*"""
    r"|(^[ \t]*\[\[?[a-z_. ]+\]|\b(?:true|false)\b)",
    re.DOTALL | re.IGNORECASE | re.MULTILINE,
)


def normalize_text(text: str) -> str:
    """Lower-case True, False and table headings, which the TOML parser reads itself."""
    return _WORDS.sub(lambda match: match[0].lower() if match[1] else match[0], text)


def normalize_table(table: dict[str, Any]) -> dict[str, Any]:
    """Respell keys, filter names and links between steps as the loader expects them."""
    normalized: dict[str, Any] = _lower_keys(table)
    steps, names = normalized.get("steps"), {SOURCE_NAME: [SOURCE_NAME]}
    if isinstance(steps, list) and all(isinstance(step, dict) for step in steps):
        for index, step in enumerate(steps):
            steps[index] = _normalize_step(step, names)
            if isinstance(name := step.get("name"), str):
                names.setdefault(name.casefold(), []).append(name)
    return normalized


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    spelled: dict[str, str] = {}
    for key in value:
        if (first := spelled.setdefault(key.lower(), key)) != key:
            raise UserError(f"{first!r} and {key!r} are the same key; keep one")
    return {lower: _lower_keys(value[key]) for lower, key in spelled.items()}


def _match_spelling(word: Any, known: Spellings) -> Any:
    """Return a word's one known spelling. Anything else is left for the loader to reject."""
    if isinstance(word, list):
        return [_match_spelling(entry, known) for entry in word]
    if not isinstance(word, str):
        return word
    alike = known.get(word.casefold(), [])
    return alike[0] if len(alike) == 1 else word


def _normalize_step(step: dict[str, Any], earlier_names: Spellings) -> dict[str, Any]:
    if not isinstance(name := step.get("filter"), str):
        return step
    if (kind := find_filter(name)) is None:
        return step
    keys = {declared.name.casefold(): [declared.name] for declared in kind.params()}
    links = {*kind.inputs, "mask"}
    if isinstance(when := step.get("when"), dict) and "of" in when:
        when["of"] = _match_spelling(when["of"], earlier_names)
    return {
        _match_spelling(key, keys): _match_spelling(value, earlier_names) if key in links else value
        for key, value in (step | {"filter": kind.name}).items()
    }
