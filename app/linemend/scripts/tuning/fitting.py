"""Turns a setting of one of our filters into values for the arguments that a call has."""

from typing import Any, NamedTuple

from linemend.scripts.tuning.declarations import read_filter
from linemend.scripts.tuning.script import Control, UserScript
from linemend.syntax.outline import CallSite, Line
from linemend_filters.core.frame import Format
from linemend_filters.core.params import LineValues, NumberList
from linemend_filters.core.spec import Filter

# Every subsampling allows a crop of this much.
_PROBE = 4


class Fitted(NamedTuple):
    # By the controls' ids.
    values: dict[str, Any]
    # The parameters that the call cannot be given as it is written.
    missing: dict[str, Any]


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _shaped(control: Control, value: Any) -> Any:
    """Return a value as a list or as one number, like the control's; None if it is neither."""
    if isinstance(control.value, list):
        return _plain(value) if isinstance(value, tuple) else [value] * len(control.value)
    return (value[0] if value else None) if isinstance(value, tuple) else value


def _first(value: Any) -> Any:
    return value[0] if isinstance(value, tuple) and value else value


def fit_call(
    script: UserScript, line: Line, call: CallSite, wanted: Filter, format: Format
) -> Fitted:
    """Find the values with which a call comes nearest to this setting."""

    def read(changed: dict[Control, Any]) -> Filter | None:
        arguments = {control.site.place.name: value for control, value in changed.items()}
        return read_filter(script.outline, line, call, format, arguments)

    def by_probing(control: Control, name: str, present: Filter) -> Any:
        """Return the value for an argument of another name, if it moves the parameter."""
        old, new, own = _first(getattr(present, name)), _first(getattr(wanted, name)), control.value

        def result(value: float) -> Any:
            return (probed := read({control: value})) and _first(getattr(probed, name))

        if isinstance(own, list | bool) or not isinstance(new, int | float):
            return None
        for by in (_PROBE, -_PROBE):
            moved = result(own + by)
            if isinstance(moved, int | float) and isinstance(old, int | float) and moved != old:
                guess = round(own + (new - old) * by / (moved - old))
                if result(guess) == new:
                    return guess
        return None

    present = read({})
    assert present
    controls = [
        control
        for control in script.controls_of[line.number]
        if control.site.place.call is call
        and control.site.is_whole
        and not control.site.place.suffix
    ]
    named = {control.name.lower(): control for control in controls}
    params = {param.name.lower(): param for param in wanted.params()}
    found: dict[Control, Any] = {}
    for key, param in params.items():
        if getattr(wanted, param.name) == getattr(present, param.name):
            continue
        if key in named:
            found[named[key]] = _shaped(named[key], getattr(wanted, param.name))
        elif not isinstance(param.kind, NumberList):
            others = (control for control in controls if control.name.lower() not in params)
            probed = ((control, by_probing(control, param.name, present)) for control in others)
            found.update([(control, value) for control, value in probed if value is not None][:1])
    for param in params.values():
        if isinstance(param.kind, LineValues):
            # Lines and their values change together, or not at all.
            pair = [named.get(param.name), named.get(param.kind.lines)]
            has_one = len(getattr(wanted, param.name)) == 1
            if not all(
                control and (has_one or isinstance(control.value, list)) for control in pair
            ):
                found = {control: value for control, value in found.items() if control not in pair}
    found = {control: value for control, value in found.items() if value is not None}
    if (got := read(found)) is None:
        found, got = {}, present
    missing = {
        name: _plain(getattr(wanted, name))
        for name in (param.name for param in params.values())
        if got.shown(name, format) != wanted.shown(name, format)
    }
    return Fitted({control.id: value for control, value in found.items()}, missing)
