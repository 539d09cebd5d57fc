"""`linemend paste`: read lines of a script as steps."""

import sys
from argparse import Namespace
from pathlib import Path

from linemend.commands.console import (
    open_input,
    probe_source,
    project_target,
    say,
    warn,
)
from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.files import decode_text, read_text, refuse_inputs
from linemend.project import edits, file
from linemend.scripts.reading.paste import read_steps


def run(options: Namespace) -> int:
    project, is_piped = open_input(options), options.script == "-"
    text = (
        decode_text(sys.stdin.buffer.read(), "The input", "replace")
        if is_piped
        else read_text(Path(options.script), "replace")
    )
    target = project_target(options, project)
    assert target
    refuse_inputs(target, [Path(options.script)])
    chain = Chain(project, probe_source(project))
    path = None if is_piped else Path(options.script)
    steps, problems, caveats = read_steps(text, chain.output.format, path)
    warn(map(str, [*problems, *caveats]))
    if not steps:
        raise UserError(f"Nothing in {'the input' if is_piped else options.script} gives a step.")
    project = edits.insert(project, len(project.steps), steps)
    warn(
        f"In step {index + 1}: {error}."
        for index, error in Chain(project, chain.info).errors.items()
    )
    file.save(project, target)
    say(f"Wrote {target}, with {', '.join(step.filter.name for step in steps)}.")
    return 0
