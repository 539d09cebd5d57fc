from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from linemend.commands.console import indexed, output_file, progress, say, warn
from linemend.engine import advice
from linemend.engine.chain import Chain, checked_chain
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.project.file import open_project
from linemend.scripts.export import Unavailable, export_script, language_of, script_for
from linemend.scripts.verify import verify, verify_unsaved
from linemend.scripts.writer import Exported, Options


def _counted(chain: Chain, options: Namespace) -> Index | None:
    if not options.verify and (options.snippet or options.no_count):
        return None
    try:
        return indexed(chain.project, chain.info)
    except UserError as error:
        if options.verify:
            raise
        warn([f"{error} So the script does not check the frame count."])
        return None


def _verify(chain: Chain, index: Index, target: Path, how: Options, script: Exported) -> None:
    with progress("Verifying", 0) as bar:

        def tick(done: int, total: int) -> None:
            bar.total = total
            bar.update()

        try:
            if how.snippet:
                result = verify_unsaved(chain, index, language_of(target), how, progress=tick)
            else:
                result = verify(chain, index, target, progress=tick)
        except UserError as error:
            raise UserError(f"{target} is written, but not verified: {error}") from None
    if result.largest.size and all(step.verdict == "exact" for step in script.fidelity):
        raise UserError(f"{result} It should be equal; other versions of the plugins may be why.")
    print(result)


def run(options: Namespace) -> int:
    project = open_project(options.input)
    chain = checked_chain(project, options.source)
    target = output_file(options, [options.input, project.source, chain.info.path])
    how = Options(options.snippet, options.plugins, options.leave_out)
    try:
        # Whatever can be refused is, before the frames are counted.
        script_for(chain, language_of(target), how)
    except Unavailable as error:
        raise UserError(f"{str(error).rstrip('.')}; --leave-out exports the rest.") from None
    if index := _counted(chain, options):
        how = replace(how, length=index.count)
    script = export_script(chain, target, how)
    differing = [step for step in script.fidelity if step.verdict != "exact"]
    warn([*advice.warnings(chain, project.source), *(s.sentence(project) for s in differing)])
    say(f"Wrote {target}." + f" It needs {', '.join(script.packages)}." * bool(script.packages))
    if index and options.verify:
        _verify(chain, index, target, how, script)
    return 0
