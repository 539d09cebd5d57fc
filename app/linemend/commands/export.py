"""`linemend export`: write a script, and verify it in the real engine."""

from argparse import Namespace
from pathlib import Path

from linemend.commands.console import (
    build_index,
    check_outputs,
    confirm_output,
    load_chain,
    open_input,
    progress_bar,
    say,
    warn,
    write_output,
)
from linemend.engine import advice
from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.timing.frame_times import index_timecodes, looks_uneven, measure_drift
from linemend.scripts.export import UnavailableStepError, export_script, language_of, script_for
from linemend.scripts.verify import verify
from linemend.scripts.writer import Exported, Options


def _is_uneven(chain: Chain, index: Index | None) -> bool:
    return measure_drift(index).first_frame is not None if index else looks_uneven(chain.info)


def _index_if_needed(chain: Chain, options: Namespace) -> Index | None:
    """Index the source, if the script checks its frame count, has patches or is to be verified."""
    is_needed = options.verify or options.timecodes or options.patches
    if not is_needed and (options.snippet or options.no_count):
        return None
    try:
        return build_index(chain.project, chain.info)
    except UserError as error:
        if is_needed:
            raise
        warn([f"{error} So the script does not check the frame count."])
        return None


def _verify(chain: Chain, index: Index, target: Path, settings: Options, script: Exported) -> None:
    with progress_bar("Verifying") as token:
        try:
            result = verify(chain, index, target, settings, token)
        except UserError as error:
            raise UserError(f"{target} is written, but not verified: {error}") from None
    if result.largest.size and all(step.verdict == "exact" for step in script.fidelity):
        raise UserError(f"{result} It should be equal; other versions of the plugins may be why.")
    if result.rate_problem and not settings.snippet:
        raise UserError(str(result))
    print(result)


def _confirm_sidecars(script: Exported, options: Namespace, inputs: list[Path]) -> None:
    """Refuse to write over an input, and ask before a patch file is replaced."""
    target = Path(options.output)
    names = [str(target.with_name(name)) for name in script.file_names]
    check_outputs(names, inputs, options.timecodes)
    if script.patches:
        output = target.with_name(script.patches.name)
        confirm_output(Namespace(output=output, overwrite=options.overwrite), inputs)


def run(options: Namespace) -> int:
    project = open_input(options)
    chain = load_chain(project, options.source)
    inputs = [options.input, project.source, chain.info.path]
    check_outputs(filter(None, [options.timecodes]), inputs, options.output)
    target = confirm_output(options, inputs)
    settings = Options(options.snippet, options.plugins, options.leave_out, options.patches)
    try:
        # Fail now if it is going to fail: counting the frames is slow.
        script = script_for(chain, language_of(target), settings, target.stem)
    except UnavailableStepError as error:
        raise UserError(f"{str(error).rstrip('.')}; --leave-out exports the rest.") from None
    _confirm_sidecars(script, options, inputs)
    if index := _index_if_needed(chain, options):
        settings = settings.with_index(index)
    with progress_bar() as token:
        script = export_script(chain, target, settings, index, token)
    if options.patches and not script.patches:
        warn(["No dropout is mended, so there is no patch file."])
    differing = [step for step in script.fidelity if step.verdict != "exact"]
    warn([*advice.warnings(chain, project.source), *(s.sentence(project) for s in differing)])
    warn(script.warnings)
    if index and options.timecodes:
        write_output(options.timecodes, index_timecodes(index))
    elif not options.snippet and _is_uneven(chain, index):
        warn(["The source's frame times vary; add --timecodes FILE to write them."])
    needs = f" It needs {', '.join(script.packages)}." if script.packages else ""
    patches = f" and {target.with_name(script.patches.name)}" if script.patches else ""
    say(f"Wrote {target}{patches}.{needs}")
    if index and options.verify:
        _verify(chain, index, target, settings, script)
    return 0
