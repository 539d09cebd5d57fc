"""The project file: TOML, described in docs/project-file.md."""

import os
import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Any

import tomlkit

from linemend.consent import NotAllowedError
from linemend.errors import UserError, reason
from linemend.files import read_text, refuse_inputs, write_text
from linemend.project import dropout_keys, spelling, step_keys
from linemend.project.frame_rate import parse_rate
from linemend.project.keys import refuse_unknown
from linemend.project.limits import MAX_FRAME, MAX_STEPS, check_list_length, check_project_text
from linemend.project.model import Outlier, Project, Step
from linemend.project.source_path import source_path
from linemend_filters.core.params import Choice

FORMAT = 1
SUFFIX = ".linemend"
OVERRIDES = {
    "matrix": ("bt601", "bt709", "bt2020", "smpte240m", "fcc"),
    "range": ("limited", "full"),
    "field_order": ("progressive", "tff", "bff"),
}
_KEYS = ("format", "source", "join", "rate", "steps", "pins", "outliers", "dropouts")


class NewerFormatError(UserError):
    """A file is in a newer format, and may well be sound."""


def is_project(path: Path) -> bool:
    return path.suffix.lower() in (SUFFIX, ".toml")


def open_project(path: Path) -> Project:
    """Load the project in a file, or make an empty one for a video."""
    return load(path) if is_project(path) else Project(path.absolute())


def load(path: Path) -> Project:
    text = read_text(path)
    try:
        return loads(text, path.absolute().parent)
    except NotAllowedError:
        raise
    except UserError as error:
        raise UserError(f"{path}: {error}.") from None


def parse_toml(text: str) -> dict[str, Any]:
    """Parse a project's or a preset's TOML, and check its format version."""
    check_project_text(text)
    try:
        table = spelling.normalize_table(tomllib.loads(spelling.normalize_text(text)))
    except (ValueError, RecursionError) as error:
        hint = "; put a path with backslashes in single quotes" if "\\" in text else ""
        raise UserError(f"it is not valid TOML: {reason(error)}{hint}") from None
    version = table.get("format")
    if type(version) is not int or version < 1:
        raise UserError(f"the key 'format' is missing or wrong; begin with format = {FORMAT}")
    if version > FORMAT:
        raise NewerFormatError(
            f"it is in format {version}, from a newer Linemend; this one reads format {FORMAT}"
        )
    return table


def loads(text: str, folder: Path) -> Project:
    """Parse a project. A relative source is relative to `folder`."""
    table = parse_toml(text)
    refuse_unknown(table, [*_KEYS, *OVERRIDES])
    source, pins = table.get("source"), table.get("pins", [])
    if not isinstance(source, str) or not source:
        raise UserError("the key 'source' must give the video's path")
    video = source_path(source, folder)
    if any(ord(letter) < 32 for letter in source) and not os.path.exists(video):  # noqa: PTH110
        raise UserError("source has a control character; put backslashes in single quotes")
    if not isinstance(pins, list) or any(type(pin) is not int or pin < 0 for pin in pins):
        raise UserError("pins must be a list of frame numbers")
    try:
        check_list_length(len(pins))
    except ValueError as problem:
        raise UserError(f"pins: {problem}") from None
    outliers = _load_outliers(table.get("outliers", []))
    overrides: dict[str, Any] = {}
    for key in OVERRIDES.keys() & table.keys():
        try:
            overrides[key] = Choice.of(*OVERRIDES[key]).parse(table[key])
        except ValueError as problem:
            raise UserError(f"{key} {problem}") from None
    if max([*pins, *(outlier.frame for outlier in outliers)], default=0) > MAX_FRAME:
        raise UserError(f"pins: frame numbers go up to {MAX_FRAME:,}")
    if not isinstance(join := table.get("join", False), bool):
        raise UserError("join must be true or false")
    try:
        rate = parse_rate(str(table["rate"])) if "rate" in table else None
    except ValueError as problem:
        raise UserError(f"rate {problem}") from None
    return Project(
        video,
        step_keys.load_all(table.get("steps", [])),
        tuple(sorted({*pins, *(outlier.frame for outlier in outliers)})),
        outliers=outliers,
        dropouts=dropout_keys.load(table.get("dropouts", {})),
        join=join,
        rate=rate,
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


@lru_cache(MAX_STEPS)
def _step_text(step: Step, identity: int) -> str:
    return tomlkit.dumps(step_keys.dump(step))


def step_text(step: Step) -> str:
    """Serialize a step, cached because tomlkit is slow and the autosave asks often.

    Equal steps are cached apart, because 0 equals false.
    """
    return _step_text(step, id(step))


def dumps(project: Project, folder: Path | None) -> str:
    """Serialize a project. A source under `folder` is relative, so the two can move together."""
    source = project.source.absolute()
    if folder is not None and source.is_relative_to(folder):
        source = source.relative_to(folder)
    table: dict[str, Any] = {"format": FORMAT, "source": source.as_posix()}
    if project.join:
        table["join"] = True
    if project.rate:
        table["rate"] = str(project.rate)
    table |= {key: value for key in OVERRIDES if (value := getattr(project, key))}
    parts = [tomlkit.dumps(table) + f"pins = {list(map(int, project.pins))}\n" * bool(project.pins)]
    parts += [f"[[steps]]\n{step_text(step)}" for step in project.steps]
    parts += [f"[[outliers]]\n{tomlkit.dumps(outlier._asdict())}" for outlier in project.outliers]
    return "\n".join(parts) + dropout_keys.dumps(project.dropouts)


def save(project: Project, path: Path) -> None:
    refuse_inputs(path, [project.source])
    write_text(path, dumps(project, path.absolute().parent))
