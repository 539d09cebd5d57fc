"""Makes letter case count for nothing in a project file, except in its paths and labels."""

import re
from typing import Any

from linemend.errors import UserError
from linemend.project.model import SOURCE_NAME
from linemend_filters.core.registry import all_filters, normalize_name

# Names, by their case-folded form.
Spellings = dict[str, list[str]]
# Strings and comments are matched only to be passed over.
_WORDS = re.compile(
    r"""'''.*?'''|\"\"\"(?:\\.|[^\\])*?\"\"\"|'[^'\n]*'|"(?:\\.|[^"\\\n])*"|#[^\n]*"""
    r"|(^[ \t]*\[\[?[a-z_. ]+\]|\b(?:true|false)\b)",
    re.DOTALL | re.IGNORECASE | re.MULTILINE,
)


def usual_text(text: str) -> str:
    """With True, False and the tables' headings in lower case, since TOML reads those itself."""
    return _WORDS.sub(lambda match: match[0].lower() if match[1] else match[0], text)


def usual_table(table: dict[str, Any]) -> dict[str, Any]:
    """With keys, filters and the names that link steps spelled as the loader expects them."""
    usual: dict[str, Any] = _lowered(table)
    steps, names = usual.get("steps"), {SOURCE_NAME: [SOURCE_NAME]}
    if isinstance(steps, list) and all(isinstance(step, dict) for step in steps):
        for index, step in enumerate(steps):
            steps[index] = _usual_step(step, names)
            if isinstance(name := step.get("name"), str):
                names.setdefault(name.casefold(), []).append(name)
    return usual


def _lowered(value: Any) -> Any:
    if isinstance(value, list):
        return [_lowered(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    spelled: dict[str, str] = {}
    for key in value:
        if (first := spelled.setdefault(key.lower(), key)) != key:
            raise UserError(f"{first!r} and {key!r} are the same key; keep one")
    return {lower: _lowered(value[key]) for lower, key in spelled.items()}


def _among(word: Any, known: Spellings) -> Any:
    """The one known spelling of the word. Anything else is left for the loader to judge."""
    if isinstance(word, list):
        return [_among(entry, known) for entry in word]
    if not isinstance(word, str):
        return word
    alike = known.get(word.casefold(), [])
    return alike[0] if len(alike) == 1 else word


def _usual_step(step: dict[str, Any], earlier_names: Spellings) -> dict[str, Any]:
    if not isinstance(name := step.get("filter"), str):
        return step
    kinds = {normalize_name(known): kind for known, kind in all_filters().items()}
    if (kind := kinds.get(normalize_name(name))) is None:
        return step
    keys = {declared.name.casefold(): [declared.name] for declared in kind.params()}
    links = {*kind.inputs, "mask"}
    if isinstance(when := step.get("when"), dict) and "of" in when:
        when["of"] = _among(when["of"], earlier_names)
    return {
        _among(key, keys): _among(value, earlier_names) if key in links else value
        for key, value in (step | {"filter": kind.name}).items()
    }
