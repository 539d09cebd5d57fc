"""`linemend params`: list or change the values in a script, without running it."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from linemend.commands.console import confirm_output, say, write_output
from linemend.errors import UserError
from linemend.files import check_target
from linemend.scripts.tuning.saving import changed_lines, read_file, write_file
from linemend.scripts.tuning.script import UserScript, parse_value


def _parse_setting(script: UserScript, setting: str) -> tuple[str, Any]:
    id, equals, text = (part.strip() for part in setting.partition("="))
    if not equals:
        raise UserError(f"--set takes ID=VALUE, not {setting!r}.")
    return id, parse_value(text, isinstance(script.control(id).value, list))


def _listing(script: UserScript, as_json: bool) -> str:
    listed = [
        {
            "id": control.id,
            "line": script.outline.line_at(control.site.span.start),
            "call": control.call,
            "name": control.name,
            "value": control.value,
        }
        for control in script.controls.values()
    ]
    if as_json:
        return json.dumps(listed, indent=2) + "\n"
    return "".join(f"{c['line']:>5}  {c['id']} = {json.dumps(c['value'])}\n" for c in listed)


def run(options: Namespace) -> int:
    if bool(options.set) != bool(options.output):
        raise UserError("--set and -o go together: one gives a value, the other the file to write.")
    old = read_file(Path(options.script))
    script = old.script.with_values(dict(_parse_setting(old.script, s) for s in options.set or ()))
    if options.output:
        check_target(Path(options.output))
        target = confirm_output(options, [old.path])
        write_file(old._replace(path=target, script=script))
        for number, before, after in changed_lines(old.script, script):
            say(f"{number:>5} - {before}\n{number:>5} + {after}")
        say(f"Wrote {target}.")
    elif not script.controls:
        say(f"{old.path} passes and assigns no number or boolean.")
    if options.json or not options.output:
        write_output("-", _listing(script, options.json))
    return 0
