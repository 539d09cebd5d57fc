"""Presets: steps kept as data, in the program's resources or in the user's own folder."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import tomlkit

from linemend.errors import UserError
from linemend.files import read_text, write_text
from linemend.folders import state_folder
from linemend.project import step_keys
from linemend.project.file import FORMAT, parse_toml
from linemend.project.keys import did_you_mean, refuse_unknown
from linemend.project.model import PICTURE, SOURCE, Project, Step
from linemend.project.sliders import WHEN, slider_kinds
from linemend.project.wiring import Wiring, free_name
from linemend_filters.core.params import BitDepth
from linemend_resources import FOLDER

SUFFIX = ".toml"
_MAX_SLIDERS = 6


class Preset(NamedTuple):
    title: str
    summary: str
    # Their source is the picture at the place where they are added.
    steps: tuple[Step, ...]
    # The depth of the picture for which their code values are given.
    bits: int = 8
    # Whether its result is a mask for a step, and not a picture.
    is_mask: bool = False


def user_folder() -> Path:
    return state_folder() / "presets"


def load(path: Path) -> Preset:
    text = read_text(path)
    try:
        table = parse_toml(text)
        refuse_unknown(table, ["format", "title", "summary", "bits", "mask", "steps"])
        title, summary = table.get("title", path.stem), table.get("summary", "")
        if not (isinstance(title, str) and title and isinstance(summary, str)):
            raise UserError("title and summary must be text")
        if not isinstance(is_mask := table.get("mask", False), bool):
            raise UserError("mask must be true or false")
        if not (steps := Project(path, step_keys.load_all(table.get("steps", []))).steps):
            raise UserError("it has no steps")
        bits = BitDepth().parse(table.get("bits", 8))
    except UserError as error:
        raise UserError(f"{path}: {error}.") from None
    except ValueError as problem:
        raise UserError(f"{path}: bits {problem}.") from None
    assert isinstance(bits, int)
    return Preset(title, summary, tuple(replace(s, preset=title) for s in steps), bits, is_mask)


@cache
def built_in() -> list[Preset]:
    return [load(path) for path in sorted((FOLDER / "presets").glob(f"*{SUFFIX}"))]


def _user_files() -> Iterator[tuple[Path, Preset | UserError]]:
    for path in sorted(user_folder().glob(f"*{SUFFIX}")):
        try:
            yield path, load(path)
        except UserError as error:
            yield path, error


def user_presets() -> tuple[list[Preset], list[str]]:
    """Return the user's presets, and an error message for each file that is not one."""
    found = [entry for _, entry in _user_files()]
    presets = [entry for entry in found if isinstance(entry, Preset)]
    return presets, [str(entry) for entry in found if isinstance(entry, UserError)]


def _slug(title: str) -> str:
    return re.sub(r"[\W_]+", "-", title.casefold()).strip("-")


def find_preset(name: str) -> Preset:
    """Find a preset by file name, or by title in any case; the user's come first."""
    if name.lower().endswith(SUFFIX):
        return load(Path(name))
    known = {_slug(preset.title): preset for preset in [*built_in(), *user_presets()[0]]}
    if _slug(name) not in known:
        raise UserError(f"There is no preset {name!r} ({did_you_mean(_slug(name), known)}).")
    return known[_slug(name)]


def _with_sliders(steps: list[Step]) -> list[Step]:
    """If the steps have no sliders, add one for each number that differs from its default."""
    if any(step.sliders for step in steps):
        return steps
    offered, labels = list[Step](), set[str]()
    for step in steps:
        changed = [
            name for name, value in step.filter.changed().items() if not isinstance(value, tuple)
        ]
        names = [name for name in slider_kinds(type(step.filter)) if name in changed]
        sliders = []
        for name in [*names, WHEN] if step.when else names:
            label = name if name not in labels else f"{name} {len(offered) + 1}"
            if len(labels) < _MAX_SLIDERS:
                labels.add(label)
                sliders.append((name, label))
        offered.append(replace(step, sliders=tuple(sliders)))
    return offered


def related_steps(project: Project, index: int) -> tuple[int, int]:
    """Return the first and the last of the steps that belong with this one."""
    flow, title = Wiring(project).flow(), project.steps[index].preset
    alike = [at for at, step in enumerate(project.steps) if title and step.preset == title]
    first, last = min([index, *alike]), max([index, *alike])
    return max(step for step in flow if step < first) + 1, last


def extract_steps(project: Project, first: int, last: int) -> tuple[Step, ...]:
    """Return steps `first` to `last` as a preset's, without their `frames`."""
    wiring = Wiring(project)
    picture = wiring.links[first][PICTURE]
    wiring.order = list(range(first, last + 1))
    for index in wiring.order:
        for taken in set(wiring.links[index].values()) - {picture, SOURCE, *wiring.order}:
            raise UserError(
                f"A preset takes one picture, but {project.describe_step(index)} also takes "
                f"{project.describe_step(taken)}; begin the preset there."
            )
    wiring.reroute(wiring.order, picture, SOURCE)
    steps = [replace(step, frames=None, preset=None) for step in wiring.project().steps]
    return tuple(_with_sliders(steps))


def file_of(title: str) -> Path:
    """Return the file of the user's preset with this title, or a path that is still free."""
    for path, entry in _user_files():
        if isinstance(entry, Preset) and _slug(entry.title) == _slug(title):
            return path
    # The ending keeps clear of the names that Windows reserves, such as con.
    stem = _slug(title)[:40] + "-preset"
    taken = (path.stem.casefold() for path in user_folder().glob(f"*{SUFFIX}"))
    return user_folder() / (free_name(taken, stem) + SUFFIX)


def save(preset: Preset) -> Path:
    if not _slug(preset.title):
        raise UserError("A preset's title needs a letter or a digit.")
    table = {
        "format": FORMAT,
        "title": preset.title,
        "summary": preset.summary,
        "bits": preset.bits,
    }
    table |= {"mask": preset.is_mask, "steps": [step_keys.dump(step) for step in preset.steps]}
    path = file_of(preset.title)
    # If this fails, writing says so.
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, tomlkit.dumps({key: value for key, value in table.items() if value}))
    return path
