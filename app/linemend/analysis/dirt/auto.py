"""The Auto buttons: one step's settings, or one line's value, from that step's own input."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from linemend.analysis.dirt import gains, remedies
from linemend.analysis.dirt.gains import DEPTH
from linemend.analysis.dirt.proposals import ZoneFit, make_rektlvls
from linemend.analysis.dirt.solution import croppable
from linemend.analysis.dirt.strips import Strip
from linemend.analysis.dirt.survey import Surveyor
from linemend.analysis.sampler import ProgressCallback, Sampler
from linemend.engine.advice import without_filled_lines
from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.frame import Frame, Plane
from linemend_filters.core.params import Axis
from linemend_filters.core.sides import NO_MARGINS, SIDES, Margins, lines_per_chroma
from linemend_filters.core.spec import Filter
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.clean_bars import CleanBars
from linemend_filters.geometry.crop import Crop
from linemend_filters.geometry.resize import Resize

_SAMPLES = 48
_MEASURED = (Crop, CleanBars, Rektlvls, Bbmod, ContinuityFixer, ReferenceFixer, FillBorders)


def has_auto(filter: Filter) -> bool:
    return isinstance(filter, (*_MEASURED, AddBorders, Resize))


class Auto:
    """Measures a step's settings from its input. Use an instance once, on any one thread."""

    def __init__(
        self, chain: Chain, index: int, cancelled: Callable[[], bool], progress: ProgressCallback
    ) -> None:
        self._chain = chain
        self._step = chain.project.steps[index]
        self._input = chain.input_of(index)
        region = self._step.region
        if region and index in chain.errors:
            raise UserError(f"{chain.errors[index]}.")
        self._sampler = Sampler(chain.info, self._input, cancelled, progress, region)

    def step(self) -> Filter:
        filter = self._step.filter
        if isinstance(filter, Resize):
            return without_filled_lines(filter, self._input) or filter
        if isinstance(filter, AddBorders):
            return replace(filter, **self._cropped_margins()._asdict())
        survey = Surveyor(self._sampler).sample(self._step.frames, _SAMPLES)
        if isinstance(filter, Crop | CleanBars):
            bars = Margins(*np.min([zone.bars for zone in survey.zones], 0).tolist())
            bars = bars if filter.keeps_size else croppable(bars, survey.format)
            return replace(filter, **bars._asdict())
        fit = ZoneFit(survey, max(survey.zones, key=lambda zone: int(zone.members.sum())))
        if isinstance(filter, Rektlvls):
            values = {side: remedy.values for side, remedy in fit.steady.items()}
            return replace(make_rektlvls(values, fit.bars, fit.format), prot_val=filter.prot_val)
        if isinstance(filter, FillBorders):
            empty = (fit.steady[side].filled if side in fit.steady else 0 for side in SIDES)
            return replace(filter, **Margins(*np.add(fit.bars, list(empty)).tolist())._asdict())
        return _fit_adaptive_fixer(filter, fit)

    def _cropped_margins(self) -> Margins:
        """Return the lines that have been cropped from each side of the source."""
        source, format = self._chain.source, self._input.format
        left, top, right, bottom = source.area_in(self._input, NO_MARGINS.area(source.format))
        lines = Margins(
            *(max(n, 0) for n in (-left, right - format.width, -top, bottom - format.height))
        )
        return lines.minus(lines.misalignment(format))

    def line(self, axis: Axis, number: int) -> float:
        """Return the rektlvls value that levels a line with the clean lines around it."""
        format, cut = self._sampler.format, dict[int, Plane]()
        if isinstance(self._step.filter, Rektlvls):
            format = replace(format, full_range=self._step.filter.full_range)
        size = format.height if axis == "row" else format.width
        if not -size <= number < size or size < 4 * DEPTH:
            raise UserError(f"{axis.title()} {number} has no lines around it to be measured by.")
        number %= size
        depth = min(number, size - 1 - number)
        start = max(depth - DEPTH + 2, 0)

        def take(n: int, frame: Frame) -> None:
            lines = frame.planes[0] if axis == "row" else frame.planes[0].T
            cut[n] = (lines if depth == number else lines[::-1])[start : start + 2 * DEPTH].copy()

        self._sampler.read_spread(_SAMPLES, take, self._step.frames)
        if not cut:
            raise UserError("There is no frame to measure.")
        levels = Strip(np.array(list(cut.values())), format, 0, list(cut)).levels
        means = levels.mean(axis=(0, 2))
        bar = int(np.argmax(means >= 0.15 * np.median(means[-DEPTH:])))
        if bar > depth - start or means.max() < 4:
            raise UserError(f"{axis.title()} {number} is black, so no value will mend it.")
        steps = gains.measure_log_ratios(levels[:, bar:])
        forced = depth - start - bar
        return gains.rekt_value(
            gains.fit_gains(steps, forced, is_open=bar > 0 or start == 0)[forced]
        )


def _fit_adaptive_fixer(filter: Filter, fit: ZoneFit) -> Filter:
    """Set bbmod or a least-squares fixer to cover every dirty line, as gently as works."""
    is_bbmod, counts, strengths = isinstance(filter, Bbmod), {side: [0, 0, 0] for side in SIDES}, []
    for (side, plane), remedy in fit.fixes.items():
        if remedy.depth:
            counts[side][plane] = fit.lines((side, plane), remedy.depth, fit.bars)
            options = (remedies.BLURS, ()) if is_bbmod else ((), remedies.RADII)
            chosen = remedies.choose_adaptive_fixer(
                fit.strips[side, plane], remedies.SideFix({}, remedy.depth), *options
            )
            strengths.append(chosen.blur if is_bbmod else chosen.radius)
    strength = min((value for value in strengths if value), default=0)
    if not is_bbmod:
        settings: dict[str, Any] = {side: tuple(lines) for side, lines in counts.items()}
        return replace(filter, **settings | {"radius": strength})
    settings = {
        s: max(n[0], max(n[1:]) * lines_per_chroma(fit.format, s)) for s, n in counts.items()
    }
    planes = [plane for plane in range(3) if any(n[plane] for n in counts.values())] or [0, 1, 2]
    return replace(filter, **settings | {"blur": strength or remedies.BLURS[0], "planes": planes})
