"""Puts the zones together: one crop for all frames, and steps for the frames of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from linemend.analysis.dirt.proposals import Proposal, ZoneFit, listed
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
_PINS = 3
# Compression alone can move a rektlvls value by this much from scene to scene.
_SAME_VALUE = 4.5
# In 8-bit levels: what a fix may leave of a ramp.
_EVEN = 6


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
    """As much as can go without splitting a chroma sample or swapping the fields."""
    left, right, top, bottom = bars.less(bars.excess(format))
    rows = (1 + format.interlaced) << format.shift_y
    return Margins(left, right, top - top % rows, bottom - bottom % rows * format.interlaced)


def _rounded_up(lines: int, side: Side, format: Format) -> int:
    """Return the fewest lines from these on that can be cropped."""
    while croppable(NO_MARGINS._replace(**{side: lines}), format).of(side) != lines:
        lines += 1
    return lines


def _bar_proposal(step: Step, reason: str, survey: Survey, zones: list[Zone]) -> Proposal:
    """With the number of frames in which its bars are plainly seen, and of those that agree."""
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
        step, reason, round(agreeing / seen, 2) if seen else 1, evidence=evidence * bool(seen)
    )


def _worst(errors: dict[int, float], length: int) -> list[int]:
    pins: list[int] = []
    for n in sorted(errors, key=lambda n: -errors[n]):
        if len(pins) < _PINS and all(abs(n - other) > length // 20 for other in pins):
            pins.append(n)
    return sorted(pins)


def _ink_warnings(survey: Survey) -> Iterator[tuple[int, str]]:
    for zone in survey.zones:
        edges = survey.edges[zone.members]
        inked = (
            edges["ink"]
            & edges["sure"]
            & (edges["bar"] <= np.add(zone.bars, 1))
            & (np.array(zone.bars) > 4)
        ).any(1)
        if inked.any():
            n = int(edges["frame"][inked.argmax()])
            yield n, f"Something shows in the bars, first in frame {n}, and will be lost with them."


class _Cuts:
    """The sides on which more than the bar goes, and which so need no fixer."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self.lines, self.reasons = survey, dict[Side, int](), list[str]()
        self._least = Margins(*np.min([zone.bars for zone in survey.zones], 0).tolist())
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
            or self._survey.unsteady[side][1] <= self._least.of(side) + 1
        ):
            self.lines[side] = max(
                _rounded_up(lines, side, self._survey.format), self.lines.get(side, 0)
            )
            self.reasons.append(reason)

    def add_unmended_ramps(self, fit: ZoneFit) -> bool:
        """Cut the soft edges that steady gains do not even. Returns whether there are any."""
        sure, sides = fit.remedies_with(Verdict.SURE), []
        for side, ramp in self._survey.ramps.items():
            remedy, trial = sure.get((side, 0)), fit.trials.get((side, 0))
            is_steady = remedy and not (remedy.followed or remedy.filled)
            is_even = is_steady and trial and trial.after < _EVEN and not trial.is_still
            if (
                not is_even
                and side not in self.lines
                and 0 < self._least.of(side) >= fit.bars.of(side) - 3
            ):
                self.lines[side] = _rounded_up(self._least.of(side) + ramp - 1, side, fit.format)
                sides.append(side)
        if sides:
            self.reasons.append(f"The soft edge at the {listed(sides)} goes too: no gain evens it.")
        return bool(sides)

    def applied_to(self, zone: Zone) -> Zone:
        """A soft edge has no last line of bar to fill, so it goes up to where it can be cropped."""
        format, bars = self._survey.format, zone.bars._asdict()
        for side in SIDES:
            if side in self._survey.ramps and bars[side]:
                bars[side] = _rounded_up(bars[side], side, format)
            bars[side] = max(bars[side], self.lines.get(side, 0))
        return zone._replace(bars=Margins(**bars))


def _fitted(survey: Survey, cuts: _Cuts) -> list[tuple[Zone, ZoneFit]]:
    """Dirt that is no steady gain looks different in each scene, so it makes no zones."""

    def fitted(zone: Zone) -> tuple[Zone, ZoneFit]:
        return zone, ZoneFit(
            survey, zone, [s for s, n in cuts.lines.items() if zone.bars.of(s) == n]
        )

    zones, fits = [cuts.applied_to(zone) for zone in survey.zones], []
    for bars in dict.fromkeys(zone.bars for zone in zones):
        own = [fitted(zone) for zone in zones if zone.bars == bars]
        are_alike = all(fit.distance(own[0][1]) < _SAME_VALUE for _, fit in own)
        if len(own) > 1 and (are_alike or any(fit.follows_luma for _, fit in own)):
            own = [fitted(Zone(bars, np.logical_or.reduce([zone.members for zone, _ in own])))]
        fits += own
    return fits


def _zone_proposals(
    survey: Survey, zone: Zone, fit: ZoneFit, least: Margins, crop: Margins
) -> Iterator[Proposal]:
    """For the picture that `crop` leaves, where all frames have bars of `least` lines or more."""
    pairs = list(zip(zone.bars, least, strict=True))
    # A bar that is only a line or two deeper in some scenes is filled there, so that none shows.
    kept = Margins(*(bar * (bar > low + MAX_WANDER) for bar, low in pairs))
    taken = croppable(Margins(*map(max, kept, least)), survey.format)
    inset, region = zone.bars.less(taken), taken.less(crop)
    filled = Margins(*(lines * (not bar) for lines, bar in zip(inset, kept, strict=True)))
    for proposal in fit.proposals(inset, Crop(*taken).check((survey.format,)), filled):
        yield proposal._replace(step=replace(proposal.step, region=region))
    if any(kept):
        step, reason = (
            Step(CleanBars(*kept.less(crop))),
            f"These frames have deeper bars: {zone.bars}.",
        )
        levels = fit.bar_levels(kept.less(crop), are_cropped=False)
        yield _bar_proposal(step, reason, survey, [zone])._replace(levels=levels)


def solve(survey: Survey, masks: bool = False) -> Solution:
    """With `masks`, what would be cropped is made black, so that the frame keeps its size."""
    cuts = _Cuts(survey)
    fits = _fitted(survey, cuts)
    if cuts.add_unmended_ramps(max(fits, key=lambda pair: int(pair[0].members.sum()))[1]):
        fits = _fitted(survey, cuts)
    least = Margins(*np.min([zone.bars for zone, _ in fits], 0).tolist())
    gone, errors, dirty = (
        croppable(least, survey.format),
        dict[int, float](),
        list[tuple[int, int]](),
    )
    # Equal steps of several zones become one.
    found: dict[Step, tuple[Proposal, list[tuple[int, int]]]] = {}
    for zone, fit in fits:
        frames = survey.frames_of(zone).ranges
        has_black_line = any(0 < lines <= MAX_WANDER for lines in zone.bars.less(least))
        dirty += frames if has_black_line or fit.remedies_with(Verdict.SURE) else ()
        errors |= fit.remaining()
        for proposal in _zone_proposals(survey, zone, fit, least, NO_MARGINS if masks else gone):
            found.setdefault(proposal.step, (proposal, []))[1].extend(frames)
    proposals = []
    if any(gone):
        bars = Margins(*np.min([zone.bars for zone in survey.zones], 0).tolist())
        reasons = [f"Black bars in every frame: {bars}."] * any(bars) + cuts.reasons
        step = Step(CleanBars(*gone) if masks else Crop(*gone))
        levels = fits[0][1].bar_levels(gone, are_cropped=not masks)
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
    inked = dict(_ink_warnings(survey))
    pins = sorted({*_worst(errors, survey.length), *inked})
    dirty_frames = FrameSet.of(dirty) if dirty else None
    return Solution(survey, proposals, pins, dirty_frames, list(inked.values()), masks)
