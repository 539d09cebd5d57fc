"""Moves steps between a chain and a preset, whose code values go with a depth."""

from dataclasses import replace
from typing import Any

from linemend.engine.chain import Chain
from linemend.project import edits, presets
from linemend.project.model import Project, Step
from linemend.project.presets import Preset
from linemend.project.sliders import slider_kinds
from linemend_filters.core.frame import Format


def _scaled(value: Any, old: Format, new: Format) -> Any:
    if isinstance(value, tuple):
        return tuple(_scaled(entry, old, new) for entry in value)
    scaled = new.peak if value == old.peak else min(value * new.unit / old.unit, new.peak)
    return round(scaled, 6) if new.is_float else max(round(scaled), 0)


def _fitted(preset: Preset, chain: Chain, picture: Format) -> list[Step]:
    alone = Project(chain.project.source, preset.steps)
    meant, real = (
        Chain(alone, replace(chain.info, format=replace(picture, bits=bits)))
        for bits in (preset.bits, picture.bits)
    )
    steps = []
    for index, step in enumerate(preset.steps):
        old, new, kinds = (
            meant.format_for(index),
            real.format_for(index),
            slider_kinds(type(step.filter)),
        )
        changes = {
            name: _scaled(value, old, new)
            for name, value in step.filter.changed().items()
            if old.bits != new.bits and name in kinds and kinds[name][0].is_code_value
        }
        steps.append(replace(step, filter=replace(step.filter, **changes)))
    return steps


def with_preset(chain: Chain, index: int, preset: Preset) -> Project:
    """With its steps inserted as number `index` on; or, if it is a mask, as that step's mask."""
    if preset.is_mask:
        steps = _fitted(preset, chain, chain.input_of(index).format)
        return edits.add_mask(chain.project, index, steps)
    return edits.insert(
        chain.project, index, _fitted(preset, chain, chain.result_of(index - 1).format)
    )


def as_preset(chain: Chain, first: int, last: int, title: str) -> Preset:
    steps = presets.extracted(chain.project, first, last)
    picture, result = chain.input_of(first).format, chain.result_of(last).format
    is_mask = last in chain.side_steps() and chain.mask_for(last) == last
    summary = ", ".join(step.filter.name for step in steps)
    return Preset(title, summary, steps, picture.bits, is_mask or result.is_mask > picture.is_mask)
