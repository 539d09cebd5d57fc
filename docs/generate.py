"""Writes filters.md from the filters' own declarations: `python docs/generate.py`."""

from pathlib import Path

import tomlkit

from linemend_filters.core.registry import built_in_filters

PAGE = Path(__file__).with_name("filters.md")
INTRODUCTION = """\
# Filters

Each is a `filter` of the [project file](project-file.md) and an entry of the Add menu.
[Scripts](scripts.md) says which plugin each one matches, and how closely.
`python docs/generate.py` writes this page from the filters' declarations.
"""


def section(filter):
    lines = [f"## {filter.name}", "", filter.summary, ""]
    lines += ["| Parameter | Takes | Default | Meaning |", "|---|---|---|---|"]
    if keys := [f"`{key}`" for key in filter.inputs[1:]]:
        required = [key for key in filter().required_inputs() if key != "input"]
        default = "required" if len(required) == len(keys) else ", ".join(required) + " required"
        listed = ", ".join(keys if len(keys) < 5 else [*keys[:3], "…", keys[-1]])
        cells = (
            listed,
            "an earlier step's name",
            default if required else "unset",
            filter.input_help,
        )
        lines.append(f"| {' | '.join(cells)} |")
    for param in filter.params():
        default = (
            "unset" if param.default is None else f"`{tomlkit.item(param.default).as_string()}`"
        )
        lines.append(f"| `{param.name}` | {param.kind.describe()} | {default} | {param.help} |")
    return "\n".join(lines) + "\n"


def page():
    return "\n".join([INTRODUCTION, *map(section, built_in_filters().values())])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
