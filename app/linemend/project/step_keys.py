"""A step as a table of the project file."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import tomlkit

from linemend.errors import UserError
from linemend.project.keys import did_you_mean, load_frames, refuse_unknown
from linemend.project.model import MASK, MEASURED, PICTURE, Step
from linemend.project.sliders import slider_kinds
from linemend_filters.core.condition import STATISTICS, Condition
from linemend_filters.core.frame import MAX_SIZE
from linemend_filters.core.params import Number
from linemend_filters.core.registry import all_filters, find_filter, plugin_errors
from linemend_filters.core.sides import SIDES, Margins
from linemend_filters.core.spec import Filter, FilterError
from linemend_filters.merging.limit_filter import LimitFilter

T = TypeVar("T")
_COMMON_KEYS = "filter", "enabled", "name", "frames", "region", MASK, "limit", "when"
LIMIT_KEYS = "thr", "elast", "brighten_thr", "thrc"


def load_all(tables: object) -> tuple[Step, ...]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise UserError("each of the steps must begin with [[steps]]")
    return tuple(_load(number, table) for number, table in enumerate(tables, 1))


def _load(number: int, table: dict[str, Any]) -> Step:
    name = table.get("filter")
    if not isinstance(name, str):
        raise UserError(f"step {number}: the key 'filter' must name a filter")
    if (kind := find_filter(name)) is None or kind.name != name:
        advice = "if it comes from a plugin, install that"
        if name in plugin_errors:
            advice = f"its plugin failed to load with {plugin_errors[name]}"
        hint = did_you_mean(name, all_filters())
        raise UserError(f"step {number}: unknown filter {name!r} ({hint}); {advice}")
    params = [declared.name for declared in kind.params()]
    try:
        refuse_unknown(table, [*params, *_COMMON_KEYS, *kind.inputs, "preset", "sliders"])
        if not isinstance(table.get("enabled", True), bool):
            raise UserError("enabled must be true or false")
        when, of = _load_key(table, "when", _load_condition) or (None, None)
        return Step(
            filter=kind(**{key: table[key] for key in params if key in table}),
            enabled=table.get("enabled", True),
            name=_load_text(table, "name", "text"),
            inputs=_load_inputs(kind, table),
            frames=load_frames(table, "frames"),
            region=_load_key(table, "region", _load_region),
            mask=None if MASK in kind.inputs else _load_link(table, MASK),
            limit=_load_key(table, "limit", _load_limit),
            when=when,
            of=of,
            preset=_load_text(table, "preset", "text"),
            sliders=_load_key(table, "sliders", lambda value: _load_sliders(kind, value)) or (),
        )
    except (UserError, FilterError) as error:
        problem = str(error).removeprefix(f"{name}: ")
        raise UserError(f"step {number} ({name}): {problem}") from None


def _load_text(table: dict[str, Any], key: str, meaning: str) -> str | None:
    if key in table and not (isinstance(table[key], str) and table[key]):
        raise UserError(f"{key} must be {meaning}")
    return table.get(key)


def _load_link(table: dict[str, Any], key: str) -> str | None:
    return _load_text(table, key, "the name of an earlier step")


def _load_key(table: dict[str, Any], key: str, load: Callable[[Any], T]) -> T | None:
    try:
        return load(table[key]) if key in table else None
    except (UserError, ValueError) as error:
        problem = str(error).removeprefix(f"{LimitFilter.name}: ")
        raise UserError(f"{key}{':' * (not problem.startswith('must'))} {problem}") from None


def _load_inputs(kind: type[Filter], table: dict[str, Any]) -> tuple[str | None, ...]:
    """Read a step's links: either `input` lists them in order, or each has its own key."""
    required = [key for key in kind().required_inputs() if key != PICTURE]
    if isinstance(listed := table.get(PICTURE), list):
        keys = kind.inputs[: len(listed)]
        is_whole = {*required} <= {*keys, *table} and 0 < len(listed) == len(keys)
        if not is_whole or table.keys() & keys[1:]:
            raise UserError(f"input must list one name each for: {', '.join(kind.inputs)}")
        table = table | dict(zip(keys, listed, strict=True))
    return tuple(_load_link(dict.fromkeys(required) | table, key) for key in kind.inputs)


def _load_region(table: object) -> Margins:
    if not isinstance(table, dict):
        raise UserError("must give the lines to leave out, as in { left = 240, top = 2 }")
    refuse_unknown(table, SIDES)
    try:
        return Margins(*(int(Number(0, MAX_SIZE).parse(table.get(side, 0))) for side in SIDES))
    except ValueError as problem:
        raise UserError(f"each side {problem}") from None


def _load_limit(value: object) -> LimitFilter:
    table: dict[str, Any] = value if isinstance(value, dict) else {"thr": value}
    refuse_unknown(table, LIMIT_KEYS)
    return LimitFilter(**table)


def _load_condition(value: object) -> tuple[Condition, str | None]:
    table: dict[str, Any] = value if isinstance(value, dict) else {"statistic": value}
    refuse_unknown(table, ["statistic", "above", "below", "plane", MEASURED])
    statistic = Condition(table.get("statistic", "")).statistic
    thresholds = [table[key] for key in ("above", "below") if key in table]
    if len(thresholds) > 1 or not (thresholds or statistic == Condition.statistic):
        raise UserError(
            f'must give above or below, as in {{ statistic = "{statistic}", below = 0.2 }}'
        )
    threshold = thresholds[0] if thresholds else STATISTICS[statistic][1]
    condition = Condition(statistic, threshold, "below" in table, table.get("plane", 0))
    return condition, _load_link(table, MEASURED)


def _load_sliders(kind: type[Filter], table: object) -> tuple[tuple[str, str], ...]:
    if not isinstance(table, dict) or not all(isinstance(v, str) and v for v in table.values()):
        raise UserError('must give parameters their labels, as in { rx = "Halo width" }')
    known = {name.lower(): name for name in slider_kinds(kind)}
    refuse_unknown(table, known)
    return tuple((known[key], label) for key, label in table.items())


def _inline(values: Mapping[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update(values)
    return table


def _dump_condition(when: Condition, of: str | None) -> Any:
    if when == Condition() and not of:
        return when.statistic
    others = {key: value for key, value in (("plane", when.plane), (MEASURED, of)) if value}
    side = "below" if when.below else "above"
    return _inline({"statistic": when.statistic, side: when.threshold, **others})


def dump(step: Step) -> dict[str, Any]:
    table: dict[str, Any] = {"filter": step.filter.name, "name": step.name}
    if len(step.inputs) > 1 and all(step.inputs):
        table[PICTURE] = step.inputs
    else:
        table |= zip(step.filter.inputs, step.inputs, strict=False)
    table |= step.filter.changed()
    if step.mask:
        table[MASK] = step.mask
    if step.limit:
        changed = step.limit.changed()
        table["limit"] = _inline(changed) if changed.keys() - {"thr"} else step.limit.thr
    table |= {
        "frames": None if step.frames is None else str(step.frames),
        "when": step.when and _dump_condition(step.when, step.of),
        "region": step.region and _inline(step.region.arguments()),
        "enabled": None if step.enabled else False,
        "preset": step.preset,
        "sliders": _inline(dict(step.sliders)) if step.sliders else None,
    }
    return {key: value for key, value in table.items() if value is not None}
