import sys
from argparse import Namespace

from linemend.commands.console import (
    frames_option,
    give_up_stdout,
    output_file,
    progress,
    say,
    warn,
)
from linemend.engine import advice
from linemend.engine.chain import checked_chain
from linemend.engine.render import Render
from linemend.errors import UserError, reason
from linemend.project.file import open_project


def _pipe(render: Render) -> None:
    if sys.stdout.isatty():
        raise UserError("-o - writes raw video; pipe it to an encoder, not to the terminal.")
    try:
        render.to_pipe(sys.stdout.buffer)
    except OSError as error:
        give_up_stdout()
        raise UserError(
            f"The output stopped taking frames after {render.done}: {reason(error)}."
        ) from None


def run(options: Namespace) -> int:
    frames, project = frames_option("--frames", options.frames), open_project(options.input)
    chain = checked_chain(project, options.source)
    piped = options.output == "-"
    target = (
        None if piped else output_file(options, [options.input, project.source, chain.info.path])
    )
    warn(advice.warnings(chain, project.source))
    render = Render(chain, frames, on_frame=lambda: bar.update())
    with progress("Rendering", render.total) as bar:
        if target is None:
            _pipe(render)
        else:
            render.to_file(target)
    warn(render.warnings)
    if target is not None:
        say(f"Wrote {render.done} frames of {chain.output.format} to {target}, video only.")
    return 0
