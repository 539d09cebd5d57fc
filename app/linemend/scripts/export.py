from dataclasses import replace
from pathlib import Path

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.files import refuse_inputs, write_text
from linemend.project.model import PICTURE
from linemend.project.wiring import Wiring
from linemend.scripts.avs import AvsWriter
from linemend.scripts.fidelity import Fidelity
from linemend.scripts.vpy import VpyWriter
from linemend.scripts.writer import Exported, Options, ScriptWriter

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


def export_script(chain: Chain, target: Path, options: Options = _DEFAULTS) -> Exported:
    """Write a script and its list files, in the language of `target`'s suffix."""
    refuse_inputs(target, [chain.info.path])
    script = script_for(chain, language_of(target), options, target.stem)
    for name, listed in script.files.items():
        refuse_inputs(target.with_name(name), [chain.info.path])
        write_text(target.with_name(name), listed)
    write_text(target, script.text)
    return script
