"""The bundled damaged clips, each with a project and a short tour."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from linemend.view.preferences import ViewState
from linemend.view.settings import ViewSettings
from linemend_resources import DEMOS, FOLDER


class Demo(NamedTuple):
    title: str
    project: Path
    state: ViewState
    tour: list[str]
    # For each hint but the last, the name of what the user does to follow it.
    done_when: list[str]
    # The name of the one to try next.
    following: str | None


@cache
def demos() -> dict[str, Demo]:
    tables = tomllib.loads((FOLDER / "demo" / "tours.toml").read_text("utf-8"))
    return {
        name: Demo(
            (table := tables[name])["title"],
            FOLDER / "demo" / f"{name}.linemend",
            ViewState(ViewSettings(mode=table["mode"]), table["frame"], table.get("step")),
            table["tour"],
            table["done_when"],
            following,
        )
        for name, following in zip(DEMOS, (*DEMOS[1:], None), strict=True)
    }
