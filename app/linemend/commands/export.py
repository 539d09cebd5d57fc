"""`linemend export`: write a script, and verify it in the real engine."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

from linemend.commands.console import build_index, confirm_output, progress_bar, say, warn
from linemend.engine import advice
from linemend.engine.chain import Chain, checked_chain
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.project.file import open_project
from linemend.scripts.export import Unavailable, export_script, language_of, script_for
from linemend.scripts.verify import verify, verify_unsaved
from linemend.scripts.writer import Exported, Options


def _index_if_needed(chain: Chain, options: Namespace) -> Index | None:
    """Index the source, if the script checks its frame count or is to be verified."""
    if not options.verify and (options.snippet or options.no_count):
        return None
    try:
        return build_index(chain.project, chain.info)
    except UserError as error:
        if options.verify:
            raise
        warn([f"{error} So the script does not check the frame count."])
        return None


def _verify(chain: Chain, index: Index, target: Path, settings: Options, script: Exported) -> None:
    with progress_bar() as token:
        report = partial(token.report, "Verifying")
        try:
            if settings.snippet:
                result = verify_unsaved(
                    chain, index, language_of(target), settings, progress=report
                )
            else:
                result = verify(chain, index, target, progress=report)
        except UserError as error:
            raise UserError(f"{target} is written, but not verified: {error}") from None
    if result.largest.size and all(step.verdict == "exact" for step in script.fidelity):
        raise UserError(f"{result} It should be equal; other versions of the plugins may be why.")
    print(result)


def run(options: Namespace) -> int:
    project = open_project(options.input)
    chain = checked_chain(project, options.source)
    target = confirm_output(options, [options.input, project.source, chain.info.path])
    settings = Options(options.snippet, options.plugins, options.leave_out)
    try:
        # Fail now if it is going to fail: counting the frames is slow.
        script_for(chain, language_of(target), settings)
    except Unavailable as error:
        raise UserError(f"{str(error).rstrip('.')}; --leave-out exports the rest.") from None
    if index := _index_if_needed(chain, options):
        settings = replace(settings, length=index.count)
    script = export_script(chain, target, settings)
    differing = [step for step in script.fidelity if step.verdict != "exact"]
    warn([*advice.warnings(chain, project.source), *(s.sentence(project) for s in differing)])
    needs = f" It needs {', '.join(script.packages)}." if script.packages else ""
    say(f"Wrote {target}.{needs}")
    if index and options.verify:
        _verify(chain, index, target, settings, script)
    return 0
