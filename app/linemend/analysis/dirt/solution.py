"""Puts the zones together: one crop for all frames, and steps for the frames of each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from linemend.analysis.dirt.proposals import Proposal, ZoneFit
from linemend.analysis.dirt.survey import Survey
from linemend.analysis.dirt.zones import Zone
from linemend.project.frame_set import FrameSet
from linemend.project.model import Step
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.frame import Format
from linemend_filters.geometry.clean_bars import CleanBars
from linemend_filters.geometry.crop import Crop
from linemend_filters.sides import NO_MARGINS, Margins
from linemend_filters.spec import Filter

_ORDER = (Rektlvls, Bbmod, ContinuityFixer, FillBorders, CleanBars)
_PINS = 3
# Compression alone can move a rektlvls value by this much from scene to scene.
_SAME_VALUE = 4.5


@dataclass(frozen=True)
class Solution:
    survey: Survey
    proposals: list[Proposal]
    # Where most error is left.
    pins: list[int]
    # The frames with a line to fix.
    dirty: FrameSet | None
    warnings: list[str]


def croppable(bars: Margins, format: Format) -> Margins:
    """As much as can go without splitting a chroma sample or swapping the fields."""
    left, right, top, bottom = bars.less(bars.excess(format))
    rows = (1 + format.interlaced) << format.shift_y
    return Margins(left, right, top - top % rows, bottom - bottom % rows * format.interlaced)


def _agreement(survey: Survey, zones: list[Zone]) -> float:
    """The share of plainly seen sides whose bar is their zone's."""
    seen = agreeing = 0
    for zone in zones:
        edges = survey.edges[zone.members]
        seen += edges["sure"].sum()
        agreeing += (edges["sure"] & (np.abs(edges["bar"] - zone.bars) <= 1)).sum()
    return round(float(agreeing / (seen + 1)), 2)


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
            edges["ink"] & (edges["bar"] <= np.add(zone.bars, 1)) & (np.array(zone.bars) > 4)
        ).any(1)
        if inked.any():
            n = int(edges["frame"][inked.argmax()])
            yield n, f"Something shows in the bars, first in frame {n}, and will be lost with them."


def _fitted(survey: Survey) -> list[tuple[Zone, ZoneFit]]:
    """Dirt that is no steady gain looks different in each scene, so it makes no zones."""
    fits = []
    for bars in dict.fromkeys(zone.bars for zone in survey.zones):
        own = [(zone, ZoneFit(survey, zone)) for zone in survey.zones if zone.bars == bars]
        are_alike = all(fit.distance(own[0][1]) < _SAME_VALUE for _, fit in own)
        if len(own) > 1 and (are_alike or any(fit.follows_luma for _, fit in own)):
            whole = Zone(bars, np.logical_or.reduce([zone.members for zone, _ in own]))
            own = [(whole, ZoneFit(survey, whole))]
        fits += own
    return fits


def solve(survey: Survey) -> Solution:
    fits = _fitted(survey)
    format, zones = survey.format, [zone for zone, _ in fits]
    least = Margins(*np.min([zone.bars for zone in zones], 0).tolist())
    crop, errors, dirty = croppable(least, format), dict[int, float](), list[tuple[int, int]]()
    # Equal steps of several zones become one.
    found: dict[tuple[int, Filter, Margins], tuple[Proposal, list[tuple[int, int]]]] = {}
    for zone, fit in fits:
        frames = survey.frames_of(zone).ranges
        taken = croppable(zone.bars, format)
        inset, region = zone.bars.less(taken), taken.less(crop)
        kept = Margins(
            *(bar * (bar > low) for bar, low in zip(zone.bars, least, strict=True))
        ).less(crop)
        filled = Margins(*(lines * (not bar) for lines, bar in zip(inset, kept, strict=True)))
        proposals = [
            (p, region) for p in fit.proposals(inset, Crop(*taken).check((format,)), filled)
        ]
        dirty += frames if fit.after else ()
        errors |= fit.remaining()
        if any(kept):
            reason = f"These frames have deeper bars: {zone.bars}."
            proposals.append(
                (
                    Proposal(
                        Step(CleanBars(*kept)),
                        reason,
                        _agreement(survey, [zone]),
                        fit.bar_levels(kept, are_cropped=False),
                    ),
                    NO_MARGINS,
                )
            )
        for proposal, within in proposals:
            filter = proposal.step.filter
            found.setdefault((_ORDER.index(type(filter)), filter, within), (proposal, []))[
                1
            ].extend(frames)
    proposals_in_order = []
    if any(crop):
        reason = f"Black bars in every frame: {least}."
        proposals_in_order.append(
            Proposal(
                Step(Crop(*crop)),
                reason,
                _agreement(survey, zones),
                fits[0][1].bar_levels(crop, are_cropped=True),
            )
        )
    for (_, filter, region), (proposal, ranges) in sorted(
        found.items(), key=lambda item: item[0][0]
    ):
        frames_set = FrameSet.of(ranges)
        step = Step(
            filter, frames=None if frames_set.count == survey.length else frames_set, region=region
        )
        proposals_in_order.append(proposal._replace(step=step))
    inked = dict(_ink_warnings(survey))
    pins = sorted({*_worst(errors, survey.length), *inked})
    return Solution(
        survey,
        proposals_in_order,
        pins,
        FrameSet.of(dirty) if dirty else None,
        list(inked.values()),
    )
