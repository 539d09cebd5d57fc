from argparse import Namespace

from linemend.commands.console import output_file, warn
from linemend.engine import advice
from linemend.engine.chain import checked_chain
from linemend.project.file import open_project
from linemend.scripts.export import export_script


def run(options: Namespace) -> int:
    project = open_project(options.input)
    chain = checked_chain(project, options.source)
    target = output_file(options, [options.input, project.source, chain.info.path])
    warn(
        [
            *advice.warnings(chain, project.source),
            *export_script(chain, target, options.snippet, options.plugins),
        ]
    )
    return 0
