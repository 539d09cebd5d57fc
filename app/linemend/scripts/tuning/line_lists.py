"""Finds the pairs of lists, such as rownum and rowval, that the line editor can edit."""

from typing import Any, NamedTuple

from linemend.scripts.tuning.ranges import declared_param
from linemend.scripts.tuning.script import Control, UserScript
from linemend_filters.core.frame import MAX_SIZE
from linemend_filters.core.params import Axis, LineValues
from linemend_filters.core.spec import Param


class LineLists(NamedTuple):
    param: Param
    axis: Axis
    numbers: Control
    values: Control

    def read(self, script: UserScript) -> tuple[Any, Any]:
        """Return the lines' numbers and values in an edit of the script."""
        return script.controls[self.numbers.id].value, script.controls[self.values.id].value


def find_line_lists(script: UserScript, line: int) -> list[LineLists]:
    """Return a line's pairs of lists that are of one length, and within the editor's range."""
    lists = [control for control in script.controls_of[line] if isinstance(control.value, list)]
    named = {(control.site.place.call, control.name.lower()): control for control in lists}
    found = []
    for control in lists:
        param = declared_param(script, control)
        if not (param and isinstance(kind := param.kind, LineValues)):
            continue
        if partner := named.get((control.site.place.call, kind.lines)):
            pair = LineLists(param, kind.axis, partner, control)
            numbers, values = pair.read(script)
            fit = all(type(n) is int and abs(n) <= MAX_SIZE for n in numbers) and all(
                kind.number.low <= value <= kind.number.high for value in values
            )
            found += [pair] if fit and len(numbers) == len(values) else []
    return found
