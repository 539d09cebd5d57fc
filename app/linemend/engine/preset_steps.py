"""Moves steps between a chain and a preset, scaling code values between their depths."""

from dataclasses import replace
from typing import Any

from linemend.engine.chain import Chain
from linemend.project import edits, presets
from linemend.project.model import Project, Step
from linemend.project.presets import Preset
from linemend.project.sliders import slider_kinds
from linemend_filters.core.frame import Format


def _scale_code_value(value: Any, old: Format, new: Format) -> Any:
    if isinstance(value, tuple):
        return tuple(_scale_code_value(entry, old, new) for entry in value)
    scaled = new.peak if value == old.peak else min(value * new.unit / old.unit, new.peak)
    return round(scaled, 6) if new.is_float else max(round(scaled), 0)


def _steps_at_depth(preset: Preset, chain: Chain, picture: Format) -> list[Step]:
    alone = Project(chain.project.source, preset.steps)
    original, target = (
        Chain(alone, replace(chain.info, format=replace(picture, bits=bits)))
        for bits in (preset.bits, picture.bits)
    )
    steps = []
    for index, step in enumerate(preset.steps):
        old = original.format_for(index)
        new = target.format_for(index)
        kinds = slider_kinds(type(step.filter))
        changes = {
            name: _scale_code_value(value, old, new)
            for name, value in step.filter.changed().items()
            if old.bits != new.bits and name in kinds and kinds[name][0].is_code_value
        }
        steps.append(replace(step, filter=replace(step.filter, **changes)))
    return steps


def with_preset(chain: Chain, index: int, preset: Preset) -> Project:
    """Insert a preset's steps at `index`; or, if it is a mask, make it that step's mask."""
    if preset.is_mask:
        steps = _steps_at_depth(preset, chain, chain.input_of(index).format)
        return edits.add_mask(chain.project, index, steps)
    return edits.insert(
        chain.project, index, _steps_at_depth(preset, chain, chain.result_of(index - 1).format)
    )


def as_preset(chain: Chain, first: int, last: int, title: str) -> Preset:
    steps = presets.extract_steps(chain.project, first, last)
    picture, result = chain.input_of(first).format, chain.result_of(last).format
    is_mask = last in chain.side_steps() and chain.mask_for(last) == last
    summary = ", ".join(step.filter.name for step in steps)
    return Preset(title, summary, steps, picture.bits, is_mask or result.is_mask > picture.is_mask)
