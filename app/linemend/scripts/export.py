from dataclasses import replace
from pathlib import Path

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.files import check_target, refuse_inputs, write_text
from linemend.media.index import Index
from linemend.project.model import PICTURE
from linemend.project.wiring import Wiring
from linemend.scripts.avs import AvsWriter
from linemend.scripts.fidelity import Fidelity
from linemend.scripts.patches import write_patches
from linemend.scripts.vpy import VpyWriter
from linemend.scripts.writer import Exported, Options, ScriptWriter
from linemend.tasks import Token

LANGUAGES = {".vpy": "VapourSynth", ".avs": "AviSynth+"}
_WRITERS: dict[str, type[ScriptWriter]] = {".vpy": VpyWriter, ".avs": AvsWriter}
_DEFAULTS = Options()


class UnavailableStepError(UserError):
    """A step cannot be written in the language."""


def unavailable(script: Exported) -> list[Fidelity]:
    return [step for step in script.fidelity if step.verdict == "unavailable"]


def _leave_out(chain: Chain, lacking: list[Fidelity]) -> tuple[Chain, list[Fidelity]]:
    """Switch off the unavailable steps, and those that take them as a mask or reference."""
    project, wiring = chain.project, Wiring(chain.project)
    gone = {step.step: step._replace(verdict="left out") for step in lacking}
    beside = gone.keys() & chain.side_steps()
    for index in wiring.flow()[1:]:
        others = [taken for key, taken in wiring.links[index].items() if key != PICTURE]
        needed = beside & {step for taken in others for step in wiring.needed_for(taken)}
        if needed and project.steps[index].enabled:
            note = f"it needs {project.describe_step(min(needed))}."
            gone.setdefault(index, Fidelity(index, "left out", note))
    steps = (replace(s, enabled=False) if i in gone else s for i, s in enumerate(project.steps))
    return Chain(replace(project, steps=tuple(steps)), chain.info), list(gone.values())


def draft(chain: Chain, suffix: str, options: Options = _DEFAULTS, stem: str = "") -> Exported:
    """Write a script named `stem`, which is usable only if no step is unavailable."""
    writer, stem = _WRITERS[suffix], stem or chain.info.path.stem
    script = writer(chain, options, stem).write()
    if options.leaves_out and unavailable(script):
        chain, left_out = _leave_out(chain, unavailable(script))
        script = writer(chain, options, stem).write(left_out)
    return script


def script_for(chain: Chain, suffix: str, options: Options = _DEFAULTS, stem: str = "") -> Exported:
    script = draft(chain, suffix, options, stem)
    for step in unavailable(script):
        raise UnavailableStepError(step.sentence(chain.project))
    return script


def language_of(target: Path) -> str:
    if target.suffix.lower() not in _WRITERS:
        raise UserError(f"Cannot export to {target}: the name must end in .vpy or .avs.")
    return target.suffix.lower()


def step_script(chain: Chain, index: int, suffix: str) -> Exported:
    """Write one step's lines alone, to paste into a script at the step's place."""
    chain = chain.with_output_at(index)
    chain.raise_errors()
    if chain.output.index != index:
        step = chain.project.describe_step(index)
        raise UserError(f"There is no line for {step}: it is off, or changes nothing.")
    script = _WRITERS[suffix](chain, Options(snippet=True), chain.info.path.stem).write_step(index)
    for lacking in unavailable(script):
        raise UnavailableStepError(lacking.sentence(chain.project))
    return script


def snippet_host(chain: Chain, snippet: Path, options: Options) -> str:
    """Write a script that runs a snippet's file on the source, as a source filter gives it."""
    whole = replace(options, snippet=False, patches=False)
    return _WRITERS[language_of(snippet)](chain, whole, snippet.stem).snippet_host(snippet)


def write_sidecars(
    script: Exported, chain: Chain, folder: Path, index: Index | None, token: Token
) -> None:
    """Write the files that a script reads from its folder. Patches need the complete index."""
    for name in script.file_names:
        refuse_inputs(folder / name, [chain.info.path, chain.project.source])
    if script.patches:
        assert index and index.complete
        write_patches(script.patches, chain, index, folder / script.patches.name, token)
    for name, listed in script.files.items():
        write_text(folder / name, listed)


def export_script(
    chain: Chain,
    target: Path,
    options: Options = _DEFAULTS,
    index: Index | None = None,
    token: Token | None = None,
) -> Exported:
    """Write a script and the files beside it, in the language of `target`'s suffix."""
    refuse_inputs(target, [chain.info.path])
    check_target(target)
    script = script_for(chain, language_of(target), options, target.stem)
    write_sidecars(script, chain, target.parent, index, token or Token())
    write_text(target, script.text)
    return script
