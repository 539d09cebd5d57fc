"""`linemend preset`: list, add or save presets."""

from argparse import Namespace

from linemend.commands.console import (
    find_step,
    open_input,
    probe_source,
    project_target,
    say,
    warn,
    write_output,
)
from linemend.commands.permissions import confirm, is_interactive
from linemend.engine.chain import Chain
from linemend.engine.preset_steps import as_preset, with_preset
from linemend.errors import UserError
from linemend.project import file, presets, sliders
from linemend.project.keys import did_you_mean
from linemend.project.model import Project


def _list() -> None:
    (own, problems), text = presets.user_presets(), ""
    warn(problems)
    for preset in sorted([*presets.built_in(), *own], key=lambda preset: preset.is_mask):
        labels = dict.fromkeys(label for step in preset.steps for _, label in step.sliders)
        text += f"{preset.title}{' (a mask)' if preset.is_mask else ''}\n    {preset.summary}\n"
        text += f"    Sliders: {', '.join(labels) or 'none'}\n"
    write_output("-", text)


def _with_settings(project: Project, title: str, settings: list[str]) -> Project:
    known = {slider.label.casefold(): slider for slider in sliders.sliders_of(project, title)}
    for setting in settings:
        label, _, value = (part.strip() for part in setting.rpartition("="))
        if label.casefold() not in known:
            hint = did_you_mean(label or value, known)
            raise UserError(f"--set needs a slider and a number, not {setting!r} ({hint}).")
        try:
            project = sliders.set_slider(project, known[label.casefold()], float(value))
        except ValueError as problem:
            raise UserError(f"--set {setting!r}: {problem}.") from None
    return project


def _add(chain: Chain, options: Namespace) -> None:
    preset, old = presets.find_preset(options.name), chain.project
    if (target := project_target(options, old)) is None:
        raise UserError("Adding a preset needs -o, with the project to write.")
    if preset.is_mask and not old.steps:
        raise UserError(f"{preset.title} is a mask, but there is no step to give it to.")
    step = find_step(old, options.step) if options.step else len(old.steps) - 1
    project = with_preset(chain, step + (not preset.is_mask), preset)
    for title in {s.preset for s in project.steps} - {s.preset for s in old.steps} - {None}:
        project = _with_settings(project, str(title), options.set)
    Chain(project, chain.info).raise_errors()
    file.save(project, target)
    say(f"Wrote {target}, with {preset.title}.")


def _save(chain: Chain, options: Namespace) -> None:
    project, path = chain.project, presets.file_of(options.name)
    if not project.steps:
        raise UserError(f"{options.input} has no steps to save.")
    run = 0, len(project.steps) - 1
    if options.step:
        run = presets.related_steps(project, find_step(project, options.step))
    asks = path.exists() and not options.overwrite and is_interactive()
    if asks and not confirm(f"You have a preset called {options.name}. Replace it?"):
        raise UserError(f"{path} was left as it is.")
    say(f"Wrote {presets.save(as_preset(chain, *run, options.name))}.")


def run(options: Namespace) -> int:
    if options.name is None:
        _list()
    elif options.input is None:
        raise UserError("Give a video or a project after the preset's name.")
    elif options.save and (options.output or options.set):
        raise UserError("--save goes with neither -o nor --set.")
    else:
        project = open_input(options)
        (_save if options.save else _add)(Chain(project, probe_source(project)), options)
    return 0
