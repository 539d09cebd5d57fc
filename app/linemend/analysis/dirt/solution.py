"""Puts the zones together: one crop for all frames, and steps for the frames of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from linemend.analysis.dirt.proposals import Proposal, ZoneFit, join_sides
from linemend.analysis.dirt.survey import Survey
from linemend.analysis.dirt.validation import Verdict
from linemend.analysis.dirt.zones import MAX_WANDER, Zone
from linemend.project.frame_set import FrameSet
from linemend.project.model import Step
from linemend.words import counted
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.frame import Format
from linemend_filters.core.sides import NO_MARGINS, SIDES, Margins, Side
from linemend_filters.geometry.clean_bars import CleanBars
from linemend_filters.geometry.crop import Crop

_ORDER = (Rektlvls, Bbmod, ContinuityFixer, FillBorders, CleanBars)
_MAX_PINS = 3
# Compression alone can move a rektlvls value by this much from scene to scene.
_VALUE_TOLERANCE = 4.5
# In 8-bit levels: what a fix may leave of a ramp.
_MAX_RAMP_ERROR = 6


@dataclass(frozen=True)
class Solution:
    survey: Survey
    proposals: list[Proposal]
    # Where most error is left.
    pins: list[int]
    # The frames with a line to fix.
    dirty: FrameSet | None
    warnings: list[str]
    # Whether the bars are made black and kept, and not cropped.
    masks: bool = False


def croppable(bars: Margins, format: Format) -> Margins:
    """Return as much of the bars as can go without splitting chroma or swapping the fields."""
    left, right, top, bottom = bars.minus(bars.misalignment(format))
    rows = (1 + format.interlaced) << format.shift_y
    return Margins(left, right, top - top % rows, bottom - bottom % rows * format.interlaced)


def _round_up_to_croppable(lines: int, side: Side, format: Format) -> int:
    """Return the fewest lines from these on that can be cropped."""
    while croppable(NO_MARGINS._replace(**{side: lines}), format).of(side) != lines:
        lines += 1
    return lines


def _bar_proposal(step: Step, reason: str, survey: Survey, zones: list[Zone]) -> Proposal:
    """Make a proposal for bars, counting the frames that show them and those that agree."""
    seen = agreeing = 0
    for zone in zones:
        edges = survey.edges[zone.members]
        sure = edges["sure"] & (np.array(zone.bars) > 0)
        seen += int(sure.any(1).sum())
        agreeing += int(
            (sure.any(1) & (~sure | (np.abs(edges["bar"] - zone.bars) <= 1)).all(1)).sum()
        )
    evidence = (
        f"The bars end there in {agreeing} of the {counted(seen, 'frame')} that show them plainly."
    )
    return Proposal(
        step, reason, round(agreeing / seen, 2) if seen else 1, evidence=evidence if seen else ""
    )


def _worst_frames(errors: dict[int, float], length: int) -> list[int]:
    pins: list[int] = []
    for n in sorted(errors, key=lambda n: -errors[n]):
        if len(pins) < _MAX_PINS and all(abs(n - other) > length // 20 for other in pins):
            pins.append(n)
    return sorted(pins)


def _overlay_warnings(survey: Survey) -> Iterator[tuple[int, str]]:
    for zone in survey.zones:
        edges = survey.edges[zone.members]
        overlaid = (
            edges["overlay"]
            & edges["sure"]
            & (edges["bar"] <= np.add(zone.bars, 1))
            & (np.array(zone.bars) > 4)
        ).any(1)
        if overlaid.any():
            n = int(edges["frame"][overlaid.argmax()])
            yield n, f"Something shows in the bars, first in frame {n}, and will be lost with them."


class _ExtraCrops:
    """The sides on which more than the bar is cropped, and which therefore need no fixer."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self.lines, self.reasons = survey, dict[Side, int](), list[str]()
        self._min_bars = Margins(*np.min([zone.bars for zone in survey.zones], 0).tolist())
        for side, (low, high) in survey.unsteady.items():
            # The line after the deepest bar is dirty whenever the bar is that deep.
            why = f"The {side} edge moves between {low} and {high} lines, too much for line fixers."
            self._add(side, high + 1, why)
        top, bottom = survey.tape_rows()
        if top:
            self._add(
                "top",
                top,
                f"A half line, time code or captions take {counted(top, 'row')} at the top.",
            )
        if bottom:
            self._add(
                "bottom",
                bottom,
                f"Head switching or a half line takes {counted(bottom, 'row')} at the bottom.",
            )

    def _add(self, side: Side, lines: int, reason: str) -> None:
        # A deeper bar that only some frames have is no cause to crop all of them.
        if (
            side not in self._survey.unsteady
            or self._survey.unsteady[side][1] <= self._min_bars.of(side) + 1
        ):
            self.lines[side] = max(
                _round_up_to_croppable(lines, side, self._survey.format), self.lines.get(side, 0)
            )
            self.reasons.append(reason)

    def add_unmended_ramps(self, fit: ZoneFit) -> bool:
        """Cut the soft edges that steady gains do not even. Returns whether there are any."""
        sure, sides = fit.fixes_with(Verdict.SURE), []
        for side, ramp in self._survey.ramps.items():
            fix, trial = sure.get((side, 0)), fit.trials.get((side, 0))
            is_steady = fix and not (fix.adaptive_lines or fix.filled)
            is_even = is_steady and trial and trial.after < _MAX_RAMP_ERROR and not trial.is_still
            if (
                not is_even
                and side not in self.lines
                and 0 < self._min_bars.of(side) >= fit.bars.of(side) - 3
            ):
                self.lines[side] = _round_up_to_croppable(
                    self._min_bars.of(side) + ramp - 1, side, fit.format
                )
                sides.append(side)
        if sides:
            self.reasons.append(
                f"The soft edge at the {join_sides(sides)} goes too: no gain evens it."
            )
        return bool(sides)

    def applied_to(self, zone: Zone) -> Zone:
        """Deepen a zone's bars by these crops, and round soft edges up to be croppable."""
        format, bars = self._survey.format, zone.bars._asdict()
        for side in SIDES:
            if side in self._survey.ramps and bars[side]:
                bars[side] = _round_up_to_croppable(bars[side], side, format)
            bars[side] = max(bars[side], self.lines.get(side, 0))
        return zone._replace(bars=Margins(**bars))


def _fit_zones(survey: Survey, cuts: _ExtraCrops) -> list[tuple[Zone, ZoneFit]]:
    """Fit each zone. Those that differ only by dirt with no constant gain are merged."""

    def fit_zone(zone: Zone) -> tuple[Zone, ZoneFit]:
        return zone, ZoneFit(
            survey, zone, [s for s, n in cuts.lines.items() if zone.bars.of(s) == n]
        )

    zones, fits = [cuts.applied_to(zone) for zone in survey.zones], []
    for bars in dict.fromkeys(zone.bars for zone in zones):
        own = [fit_zone(zone) for zone in zones if zone.bars == bars]
        are_alike = all(fit.distance(own[0][1]) < _VALUE_TOLERANCE for _, fit in own)
        if len(own) > 1 and (are_alike or any(fit.has_adaptive_luma_fix for _, fit in own)):
            own = [fit_zone(Zone(bars, np.logical_or.reduce([zone.members for zone, _ in own])))]
        fits += own
    return fits


def _zone_proposals(
    survey: Survey, zone: Zone, fit: ZoneFit, min_bars: Margins, crop: Margins
) -> Iterator[Proposal]:
    """Yield a zone's steps, for the picture after `crop`; all frames have bars of `min_bars`."""
    pairs = list(zip(zone.bars, min_bars, strict=True))
    # A bar that is only a line or two deeper in some scenes is filled there, so that none shows.
    kept = Margins(*(bar * (bar > low + MAX_WANDER) for bar, low in pairs))
    taken = croppable(Margins(*map(max, kept, min_bars)), survey.format)
    inset, region = zone.bars.minus(taken), taken.minus(crop)
    filled = Margins(*(lines * (not bar) for lines, bar in zip(inset, kept, strict=True)))
    for proposal in fit.proposals(inset, Crop(*taken).check((survey.format,)), filled):
        yield proposal._replace(step=replace(proposal.step, region=region))
    if any(kept):
        step = Step(CleanBars(*kept.minus(crop)))
        reason = f"These frames have deeper bars: {zone.bars}."
        levels = fit.bar_levels(kept.minus(crop), are_cropped=False)
        yield _bar_proposal(step, reason, survey, [zone])._replace(levels=levels)


def solve(survey: Survey, masks: bool = False) -> Solution:
    """Turn a survey into steps. With `masks`, bars are made black and the frame keeps its size."""
    cuts = _ExtraCrops(survey)
    fits = _fit_zones(survey, cuts)
    if cuts.add_unmended_ramps(max(fits, key=lambda pair: int(pair[0].members.sum()))[1]):
        fits = _fit_zones(survey, cuts)
    min_bars = Margins(*np.min([zone.bars for zone, _ in fits], 0).tolist())
    cropped = croppable(min_bars, survey.format)
    errors = dict[int, float]()
    dirty = list[tuple[int, int]]()
    # Equal steps of several zones become one.
    found: dict[Step, tuple[Proposal, list[tuple[int, int]]]] = {}
    for zone, fit in fits:
        frames = survey.frames_of(zone).ranges
        has_black_line = any(0 < lines <= MAX_WANDER for lines in zone.bars.minus(min_bars))
        dirty += frames if has_black_line or fit.fixes_with(Verdict.SURE) else ()
        errors |= fit.remaining()
        for proposal in _zone_proposals(
            survey, zone, fit, min_bars, NO_MARGINS if masks else cropped
        ):
            found.setdefault(proposal.step, (proposal, []))[1].extend(frames)
    proposals = []
    if any(cropped):
        bars = Margins(*np.min([zone.bars for zone in survey.zones], 0).tolist())
        reasons = (
            [f"Black bars in every frame: {bars}.", *cuts.reasons] if any(bars) else cuts.reasons
        )
        step = Step(CleanBars(*cropped) if masks else Crop(*cropped))
        levels = fits[0][1].bar_levels(cropped, are_cropped=not masks)
        proposals.append(
            _bar_proposal(step, " ".join(reasons), survey, survey.zones)._replace(levels=levels)
        )
    for step in sorted(found, key=lambda step: _ORDER.index(type(step.filter))):
        proposal, own = found[step][0], FrameSet.of(found[step][1])
        proposals.append(
            proposal._replace(
                step=replace(step, frames=None if own.count == survey.length else own)
            )
        )
    overlaid = dict(_overlay_warnings(survey))
    pins = sorted({*_worst_frames(errors, survey.length), *overlaid})
    dirty_frames = FrameSet.of(dirty) if dirty else None
    return Solution(survey, proposals, pins, dirty_frames, list(overlaid.values()), masks)
