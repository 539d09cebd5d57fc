"""A script's text with its controls. An edit makes a new one."""

import json
import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from linemend.errors import UserError
from linemend.scripts.tuning.declarations import known_call, parameter_name, value_of
from linemend.syntax.editing import edit_site, replace_spans
from linemend.syntax.encoding import printable
from linemend.syntax.outline import Line, Outline, ValueSite
from linemend.syntax.tokens import Language, Scalar

Value = Scalar | list[Scalar]
_LANGUAGES: dict[str, Language] = {".vpy": "vpy", ".py": "vpy", ".avs": "avs", ".avsi": "avs"}
_MAX_VALUE = 1e30


@dataclass(frozen=True, eq=False)
class Control:
    """A number, a boolean or a list of those, which a call is passed or a name is assigned."""

    # It stays the same through edits of values, and of other calls' lines.
    id: str
    name: str
    line: Line
    site: ValueSite

    @property
    def value(self) -> Value:
        value: Value = value_of(self.site)
        return value

    @property
    def call(self) -> str | None:
        return self.site.place.call.name if self.site.place.call else None


def language_of(path: Path) -> Language:
    if path.suffix.lower() not in _LANGUAGES:
        raise UserError(f"{path} is no script: its name must end in .vpy or .avs.")
    return _LANGUAGES[path.suffix.lower()]


def _parse_scalar(word: str) -> Any:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    try:
        return int(word.replace("$", "0x"), 16 if re.search(r"[$xX]", word) else 10)
    except ValueError:
        try:
            return float(word)
        except ValueError:
            # It goes on as text, for the control to name in its refusal.
            return word


def parse_value(text: str, is_list: bool) -> Any:
    """Read a typed value. A list's brackets and commas may be left out."""
    if is_list:
        return [_parse_scalar(word) for word in re.findall(r"[^\s,\[\]()]+", text)]
    return _parse_scalar(text)


def _entries(control: Control, value: Any) -> list[Scalar]:
    """Check a new value, and return it as a list."""
    old, is_list = control.value, isinstance(control.value, list)
    entries = value if isinstance(value, list) else [value]
    kinds = {isinstance(entry, bool) for entry in (old if isinstance(old, list) else [old])}

    def fits(entry: object) -> bool:
        is_number = isinstance(entry, int | float) and abs(entry) < _MAX_VALUE
        return is_number and isinstance(entry, bool) in (kinds or {False})

    if is_list != isinstance(value, list) or not all(map(fits, entries)):
        one, many = ("true or false",) * 2 if kinds == {True} else ("a number", "numbers")
        wanted = f"a list of {many}" if is_list else one
        raise UserError(f"{control.id} must be {wanted}, not {json.dumps(value)[:60]}.")
    return entries


class UserScript:
    def __init__(self, text: str, language: Language) -> None:
        self.text, self.language = text, language
        self.outline = Outline(text, language)
        self.controls: dict[str, Control] = {}
        # By their numbers: the lines that have a call or a control, and each one's controls.
        self.lines = {line.number: line for line in self.outline.lines if line.calls or line.sites}
        self.controls_of: dict[int, list[Control]] = {number: [] for number in self.lines}
        seen: Counter[str] = Counter()
        for line in self.lines.values():
            for site in line.sites:
                name, call = self._name(site), site.place.call
                id = re.sub(r"[^\w.\[\]]", "", f"{call.function}.{name}" if call else name) or "_"
                seen[id] += 1
                id += f":{seen[id]}" if seen[id] > 1 else ""
                self.controls[id] = Control(id, printable(name), line, site)
                self.controls_of[line.number].append(self.controls[id])

    def _name(self, site: ValueSite) -> str:
        call, name, suffix = site.place
        if call and isinstance(name, int):
            known = known_call(self.outline, call)
            declared = parameter_name(
                self.outline, call, name, known.order.split() if known else ()
            )
            name = declared or f"arg{name + 1}"
        return f"{name}{suffix}"

    def line_text(self, line: Line) -> str:
        return printable(self.outline.source(line.span)[:400])

    def control(self, id: str) -> Control:
        if id not in self.controls:
            raise UserError(f"The script has no control {id!r}; linemend params lists them.")
        return self.controls[id]

    def spellings(self, id: str) -> dict[Scalar, str]:
        """Return how a control's values are written."""
        constants = self.controls[id].site.constants if id in self.controls else ()
        return {value: self.outline.source(span) for span, value in constants}

    def with_values(
        self, values: Mapping[str, Any], saved: "UserScript | None" = None
    ) -> "UserScript":
        """Return the script with these controls changed, and nothing else.

        A value that is the `saved` script's again is written as it was there.
        """
        changes = []
        for id, value in values.items():
            control = self.control(id)
            spellings = (saved or self).spellings(id)
            changes += edit_site(self.outline, control.site, _entries(control, value), spellings)
        new = parse_script(replace_spans(self.text, changes), self.language)
        wanted = [values.get(id, control.value) for id, control in self.controls.items()]
        if not _are_close([control.value for control in new.controls.values()], wanted):
            raise UserError(
                f"{', '.join(values)} cannot take that without more of the line changing."
            )
        return new


def _are_close(one: Any, other: Any) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_are_close, one, other))
    return list not in (type(one), type(other)) and math.isclose(one, other, rel_tol=1e-15)


@lru_cache(8)
def parse_script(text: str, language: Language) -> UserScript:
    return UserScript(text, language)


def carry_edits(
    saved: UserScript, edited: UserScript, onto: UserScript
) -> tuple[UserScript, list[Control]]:
    """Repeat edits on a script that has changed meanwhile, in the lines that have not.

    It also returns the edited controls that have no place there.
    """

    def by_text(script: UserScript) -> dict[tuple[str, int, int, int], Control]:
        texts = {n: script.outline.source(line.span) for n, line in script.lines.items()}
        counts, seen, found = Counter(texts.values()), Counter[str](), {}
        for number, text in texts.items():
            seen[text] += 1
            for at, control in enumerate(script.controls_of[number]):
                # Equal lines are told apart by their order, as long as none comes or goes.
                found[text, seen[text], counts[text], at] = control
        return found

    targets, values, left = by_text(onto), {}, []
    for key, control in by_text(saved).items():
        if (new := edited.controls[control.id]).value == control.value:
            continue
        if key in targets:
            values[targets[key].id] = new.value
        elif control.id not in onto.controls or onto.controls[control.id].value != new.value:
            left.append(new)
    return onto.with_values(values), left
