"""The project file: TOML, described in docs/project-file.md."""

import os
import tomllib
from pathlib import Path
from typing import Any

import tomlkit

from linemend.consent import NotAllowed
from linemend.errors import UserError, reason
from linemend.files import read_text, refuse_inputs, write_text
from linemend.project import dropout_keys, spelling
from linemend.project.keys import did_you_mean, load_frames, refuse_unknown
from linemend.project.model import Outlier, Project, Step
from linemend.project.source_path import source_path
from linemend_filters.frame import MAX_SIZE
from linemend_filters.params import Choice, Number
from linemend_filters.registry import all_filters
from linemend_filters.sides import SIDES, Margins
from linemend_filters.spec import Filter, FilterError

FORMAT = 1
SUFFIX = ".linemend"
OVERRIDES = {
    "matrix": ("bt601", "bt709", "bt2020", "smpte240m", "fcc"),
    "range": ("limited", "full"),
    "field_order": ("progressive", "tff", "bff"),
}


def is_project(path: Path) -> bool:
    return path.suffix.lower() in (SUFFIX, ".toml")


def open_project(path: Path) -> Project:
    """The project in a file, or an empty one for a video."""
    return load(path) if is_project(path) else Project(path.absolute())


def load(path: Path) -> Project:
    text = read_text(path)
    try:
        return loads(text, path.absolute().parent)
    except NotAllowed:
        raise
    except UserError as error:
        raise UserError(f"{path}: {error}.") from None


def loads(text: str, folder: Path) -> Project:
    """`folder` is what a relative source is relative to."""
    try:
        table = spelling.usual_table(tomllib.loads(spelling.usual_text(text)))
    except (ValueError, RecursionError) as error:
        hint = "; put a path with backslashes in single quotes" if "\\" in text else ""
        raise UserError(f"it is not valid TOML: {reason(error)}{hint}") from None
    version = table.get("format")
    if type(version) is not int or version < 1:
        raise UserError(f"the key 'format' is missing or wrong; begin with format = {FORMAT}")
    if version > FORMAT:
        raise UserError(
            f"it is in format {version}, from a newer Linemend; this one reads format {FORMAT}"
        )
    refuse_unknown(table, ["format", "source", "steps", "pins", "outliers", "dropouts", *OVERRIDES])
    source, steps, pins = table.get("source"), table.get("steps", []), table.get("pins", [])
    if not isinstance(source, str) or not source:
        raise UserError("the key 'source' must give the video's path")
    video = source_path(source, folder)
    if any(ord(letter) < 32 for letter in source) and not os.path.exists(video):  # noqa: PTH110
        raise UserError("source has a control character; put backslashes in single quotes")
    if not isinstance(steps, list) or not all(isinstance(step, dict) for step in steps):
        raise UserError("each of the steps must begin with [[steps]]")
    if not isinstance(pins, list) or any(type(pin) is not int or pin < 0 for pin in pins):
        raise UserError("pins must be a list of frame numbers")
    outliers = _load_outliers(table.get("outliers", []))
    overrides: dict[str, Any] = {}
    for key in OVERRIDES.keys() & table.keys():
        try:
            overrides[key] = Choice.of(*OVERRIDES[key]).parse(table[key])
        except ValueError as problem:
            raise UserError(f"{key} {problem}") from None
    return Project(
        video,
        tuple(_load_step(number, step) for number, step in enumerate(steps, 1)),
        tuple(sorted({*pins, *(outlier.frame for outlier in outliers)})),
        outliers=outliers,
        dropouts=dropout_keys.load(table.get("dropouts", {})),
        **overrides,
    )


def _load_outliers(tables: object) -> tuple[Outlier, ...]:
    outliers = []
    for number, table in enumerate(tables if isinstance(tables, list) else [None], 1):
        match table:
            case {"frame": int(n), "label": str(label), "x": int(x), "y": int(y), **others} if (
                min(n, x, y) >= 0 and not others
            ):
                outliers.append(Outlier(n, label, x, y))
            case _:
                raise UserError(
                    f"outlier {number} must have just a label and the numbers frame, x and y"
                )
    return tuple(outliers)


def _load_step(number: int, table: dict[str, Any]) -> Step:
    name, filters = table.get("filter"), all_filters()
    if not isinstance(name, str):
        raise UserError(f"step {number}: the key 'filter' must name a filter")
    if name not in filters:
        raise UserError(f"step {number}: unknown filter {name!r} ({did_you_mean(name, filters)})")
    kind = filters[name]
    params = [declared.name for declared in kind.params()]
    try:
        refuse_unknown(
            table, [*params, "filter", "enabled", "name", "frames", "region", *kind.inputs]
        )
        if not isinstance(table.get("enabled", True), bool):
            raise UserError("enabled must be true or false")
        if "name" in table and not (isinstance(table["name"], str) and table["name"]):
            raise UserError("name must be text")
        return Step(
            kind(**{key: table[key] for key in params if key in table}),
            table.get("enabled", True),
            table.get("name"),
            _load_inputs(kind, table),
            load_frames(table, "frames"),
            _load_region(table.get("region", {})),
        )
    except (UserError, FilterError) as error:
        problem = str(error).removeprefix(f"{name}: ")
        raise UserError(f"step {number} ({name}): {problem}") from None


def _load_inputs(kind: type[Filter], table: dict[str, Any]) -> tuple[str | None, ...]:
    """`input` lists them all, or each has its own key."""
    listed = table.get("input")
    if isinstance(listed, list):
        if len(listed) != len(kind.inputs) or table.keys() & kind.inputs[1:]:
            raise UserError(f"input must list one name each for: {', '.join(kind.inputs)}")
        names = listed
    else:
        names = [table.get(key) for key in kind.inputs]
    for key, name in zip(kind.inputs, names, strict=True):
        if not isinstance(name, str) and (name is not None or key != "input"):
            raise UserError(f"{key} must be the name of an earlier step")
    return tuple(names)


def _load_region(table: object) -> Margins:
    if not isinstance(table, dict):
        raise UserError("region must give the lines to leave out, as in { left = 240, top = 2 }")
    try:
        refuse_unknown(table, SIDES)
        return Margins(*(int(Number(0, MAX_SIZE).parse(table.get(side, 0))) for side in SIDES))
    except (UserError, ValueError) as problem:
        raise UserError(
            f"region: {'each side ' * isinstance(problem, ValueError)}{problem}"
        ) from None


def _dump_step(step: Step) -> dict[str, Any]:
    table: dict[str, Any] = {"filter": step.filter.name}
    if step.name is not None:
        table["name"] = step.name
    if len(step.inputs) > 1 and all(step.inputs):
        table["input"] = step.inputs
    else:
        pairs = zip(step.filter.inputs, step.inputs, strict=True)
        table |= {key: name for key, name in pairs if name is not None}
    table |= step.filter.changed()
    if step.frames is not None:
        table["frames"] = str(step.frames)
    if step.region:
        table["region"] = tomlkit.inline_table()
        table["region"].update(step.region.arguments())
    if not step.enabled:
        table["enabled"] = False
    return table


def step_text(step: Step) -> str:
    return tomlkit.dumps(_dump_step(step))


def dumps(project: Project, folder: Path | None) -> str:
    """A source in or under `folder` is written relative to it, so the two can move together."""
    source = project.source.absolute()
    if folder is not None and source.is_relative_to(folder):
        source = source.relative_to(folder)
    table: dict[str, Any] = {"format": FORMAT, "source": source.as_posix()}
    table |= {key: value for key in (*OVERRIDES, "pins") if (value := getattr(project, key))}
    if project.steps:
        table["steps"] = [_dump_step(step) for step in project.steps]
    if project.outliers:
        table["outliers"] = [outlier._asdict() for outlier in project.outliers]
    return tomlkit.dumps(table) + dropout_keys.dumps(project.dropouts)


def save(project: Project, path: Path) -> None:
    refuse_inputs(path, [project.source])
    write_text(path, dumps(project, path.absolute().parent))
