"""The filters that one zone needs, each with its evidence."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from linemend.analysis.dirt.gains import DEPTH
from linemend.analysis.dirt.remedies import (
    SideFix,
    add_adaptive_fixer,
    apply_fix,
    fit_chroma,
    fit_deep_gains,
    fit_luma_gains,
    keep_outer_values,
    unevenness,
)
from linemend.analysis.dirt.strips import PROFILE_LINES, Strip
from linemend.analysis.dirt.survey import Survey
from linemend.analysis.dirt.validation import Key, Trial, Verdict, judge, try_fix
from linemend.analysis.dirt.zones import Zone
from linemend.project.model import Step
from linemend.words import counted
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.frame import Format
from linemend_filters.core.sides import (
    NO_MARGINS,
    SIDES,
    Margins,
    Side,
    is_vertical,
    lines_per_chroma,
)
from linemend_filters.core.spec import Filter

_PROTECTIONS = ((16, 235), (16, 255), (10, 235), (10, 255))


class LineProfile(NamedTuple):
    """The mean code value of each line of a side, from the edge inwards, over sampled frames."""

    side: Side
    plane: int
    frames: int
    before: list[float]
    after: list[float]


class Proposal(NamedTuple):
    step: Step
    reason: str
    # The share of the checked frames that bear it out.
    confidence: float
    levels: tuple[LineProfile, ...] = ()
    # What was checked, in a sentence.
    evidence: str = ""
    trials: tuple[tuple[Key, Trial], ...] = ()


def make_rektlvls(values: dict[Side, dict[int, float]], inset: Margins, format: Format) -> Rektlvls:
    """Make rektlvls from each side's values by line; the picture begins `inset` in."""
    lines: dict[bool, dict[int, float]] = {False: {}, True: {}}
    for side, own in values.items():
        size = format.width if is_vertical(side) else format.height
        for line, value in own.items():
            number = line + inset.of(side)
            lines[is_vertical(side)][number if side in ("left", "top") else size - 1 - number] = (
                value
            )
    rows, columns = lines.values()
    return Rektlvls(
        tuple(rows),
        tuple(rows.values()),
        tuple(columns),
        tuple(columns.values()),
        full_range=format.full_range,
    )


def join_sides(sides: list[Side]) -> str:
    return " and ".join(filter(None, [", ".join(sides[:-1]), sides[-1]]))


class ZoneFit:
    """The fixes for one zone's sides, and the filters that they make."""

    def __init__(self, survey: Survey, zone: Zone, skipped: Collection[Side] = ()) -> None:
        self.format, self.bars, self._border_lines = survey.format, zone.bars, survey.border_lines
        every = product(
            [side for side in SIDES if side not in skipped], range(survey.format.plane_count)
        )
        both = {(s, p): pair for s, p in every if (pair := survey.strips(zone, p, s))}
        deep = {key: fix for key, pair in both.items() if (fix := fit_deep_gains(pair[0]))}
        self.strips, held_out = (
            {key: pair[i] if key in deep else pair[i].shallow() for key, pair in both.items()}
            for i in (0, 1)
        )
        self.steady = fit_luma_gains(
            {s: strip for (s, p), strip in self.strips.items() if not p and (s, p) not in deep}
        )
        self.steady |= {side: fix for (side, _), fix in deep.items()}
        self.fixes: dict[Key, SideFix] = {}
        for (side, plane), strip in self.strips.items():
            has_bar = zone.bars.of(side) > 0
            first = fit_chroma(strip, has_bar) if plane else self.steady[side]
            first = keep_outer_values(first) if strip.is_still else first
            self.fixes[side, plane] = add_adaptive_fixer(strip, first, has_bar)
        self.protection = self._protection()
        needed = {key: fix for key, fix in self.fixes.items() if fix.depth}
        self.after = {
            key: apply_fix(self.strips[key], r, self.protection) for key, r in needed.items()
        }
        self.trials = {key: try_fix(held_out[key], r, self.protection) for key, r in needed.items()}
        self._verdicts = judge(needed, self.trials)

    def fixes_with(self, verdict: Verdict) -> dict[Key, SideFix]:
        return {k: self.fixes[k] for k, (own, _) in self._verdicts.items() if own == verdict}

    @property
    def has_adaptive_luma_fix(self) -> bool:
        sure = self.fixes_with(Verdict.SURE)
        return any(fix.adaptive_lines for (_, plane), fix in sure.items() if not plane)

    def distance(self, other: "ZoneFit") -> float:
        """Return the largest difference in rektlvls values, on sides that both could see."""
        gaps = [0.0]
        for side in self.steady.keys() & other.steady.keys():
            a, b = self.steady[side], other.steady[side]
            gaps += [abs(a.values.get(i, 0) - b.values.get(i, 0)) for i in a.values | b.values]
            gaps += [100.0 * abs(a.filled - b.filled)]
        return max(gaps)

    def _protection(self) -> tuple[int, int]:
        """Choose prot_val: the default, unless it leaves much dirt in shadows or highlights."""
        levels = [
            (self.strips[key], SideFix(r.values)) for key, r in self.fixes.items() if r.values
        ]

        def error(protection: tuple[int, int]) -> float:
            strips = (apply_fix(strip, fix, protection).levels for strip, fix in levels)
            return sum(float(np.abs(np.diff(s[:, :5], axis=1)).mean()) for s in strips)

        if self.format.full_range:
            return _PROTECTIONS[0]
        return min(_PROTECTIONS, key=lambda p: error(p) * (1 if p == _PROTECTIONS[0] else 1.01))

    def remaining(self) -> dict[int, float]:
        """Return, by frame, how much more uneven the worst edge still is than further in."""
        errors: dict[int, float] = defaultdict(float)
        for strip in (self.after[key] for key in self.fixes_with(Verdict.SURE)):
            steps = unevenness(strip)
            excess = steps[:, : DEPTH // 2].max(1) - np.median(steps[:, DEPTH // 2 :], 1)
            for n, value in zip(strip.frames, excess.tolist(), strict=True):
                errors[n] = max(errors[n], value)
        return errors

    def _levels(self, key: Key) -> LineProfile:
        def means(strip: Strip) -> list[float]:
            return list(strip.samples[:, :PROFILE_LINES].mean(axis=(0, 2)).round(2).tolist())

        before = self.strips[key]
        return LineProfile(
            *key, len(before.frames), means(before), means(self.after.get(key, before))
        )

    def bar_levels(self, bars: Margins, are_cropped: bool) -> tuple[LineProfile, ...]:
        """Return the outer lines' levels, with these bars and once cropped or cleaned."""
        found = []
        for side in [side for side in SIDES if bars.of(side) and (side, 0) in self.strips]:
            picture, black = self._levels((side, 0)), float(self.format.black(0))
            outer = [self._border_lines[n].outermost[side] for n in self.strips[side, 0].frames]
            left = self.bars.of(side) - bars.of(side) * are_cropped
            after = ([black] * min(left, PROFILE_LINES) + picture.after)[:PROFILE_LINES]
            found.append(picture._replace(before=np.mean(outer, 0).round(2).tolist(), after=after))
        return tuple(found)

    def _proposal(self, filter: Filter, keys: list[Key], reason: str) -> Proposal:
        text = reason.format(join_sides([side for side in SIDES if side in dict(keys)]))
        levels = tuple(self._levels(key) for key in keys if key in self.strips)
        trials = {key: self.trials[key] for key in keys if key in self.trials}
        if not trials:
            return Proposal(Step(filter), text, 1, levels)
        worst = max(trials.values(), key=lambda trial: trial.before)
        evidence = (
            f"Checked on {counted(worst.frames, 'frame')}: the worst line is {worst.before} levels "
            f"off before and {worst.after} after, and better in {worst.improved} of them."
        )
        share = round(worst.improved / worst.frames, 2)
        return Proposal(Step(filter), text, share, levels, evidence, tuple(trials.items()))

    def lines(self, key: Key, count: int, inset: Margins) -> int:
        """Count lines from the edge of the filter's input, in the plane's own samples."""
        side, plane = key
        return count and count + inset.on_plane(self.format, plane).of(side)

    def proposals(self, inset: Margins, format: Format, filled: Margins) -> Iterator[Proposal]:
        """Yield steps for a picture with `inset` lines of bar left, `filled` of them to fill."""
        yield from self._fixers(self.fixes_with(Verdict.SURE), inset, format, filled)
        doubtful = self.fixes_with(Verdict.DOUBTFUL)
        for proposal in self._fixers(doubtful, inset, format, NO_MARGINS):
            sides = {levels.side for levels in proposal.levels}
            reasons = sorted({self._verdicts[key][1] for key in doubtful if key[0] in sides})
            reason = f"{proposal.reason} It is switched off, because {' and '.join(reasons)}."
            yield proposal._replace(step=replace(proposal.step, enabled=False), reason=reason)

    def _fixers(
        self, fixes: dict[Key, SideFix], inset: Margins, format: Format, filled: Margins
    ) -> Iterator[Proposal]:
        if keys := [key for key, fix in fixes.items() if fix.values]:
            levels = make_rektlvls({key[0]: fixes[key].values for key in keys}, inset, format)
            yield self._proposal(
                replace(levels, prot_val=self.protection),
                keys,
                "Lines at the {} are darker or brighter than the picture, by a steady gain.",
            )
        yield from self._adaptive_fixers(fixes, inset)
        yield from self._fills(fixes, inset, filled)

    def _adaptive_fixers(self, fixes: dict[Key, SideFix], inset: Margins) -> Iterator[Proposal]:
        groups: dict[tuple[bool, bool], list[Key]] = defaultdict(list)
        for key, fix in fixes.items():
            if fix.adaptive_lines:
                groups[fix.blur is None, key[1] > 0].append(key)
        for (is_continuity, is_chroma), keys in sorted(groups.items()):
            own, counts = [self.fixes[key] for key in keys], {side: [0, 0, 0] for side in SIDES}
            for key, fix in zip(keys, own, strict=True):
                counts[key[0]][key[1]] = self.lines(key, fix.adaptive_lines, inset)
            what = "Chroma at the {}" if is_chroma else "Luma at the {}"
            if is_continuity:
                radius = min((fix.radius for fix in own if fix.radius), default=0)
                filter: Filter = replace(
                    ContinuityFixer(*map(tuple, counts.values())), radius=radius
                )
                yield self._proposal(
                    filter, keys, what + " is off in a way that bbmod cannot follow."
                )
                continue
            # bbmod counts lines and lengths in luma pixels.
            margins = [
                max(counts[s]) * (lines_per_chroma(self.format, s) if is_chroma else 1)
                for s in SIDES
            ]
            blur = min(min(r.blur or 999 for r in own) << self.format.shift_x * is_chroma, 999)
            planes = tuple(sorted({plane for _, plane in keys}))
            ending = (
                " is faded or tinted."
                if is_chroma
                else " is off by an amount that varies along the line or in time."
            )
            yield self._proposal(
                Bbmod(*Margins(*margins), blur=blur, planes=planes), keys, what + ending
            )

    def _fills(
        self, fixes: dict[Key, SideFix], inset: Margins, filled: Margins
    ) -> Iterator[Proposal]:
        def empty(side: Side, planes: range) -> int:
            keys = [(side, plane) for plane in planes if (side, plane) in fixes]
            return max((self.lines(key, self.fixes[key].filled, inset) for key in keys), default=0)

        fields = self.format.interlaced
        luma = Margins(*(max(empty(side, range(1)), filled.of(side)) for side in SIDES))
        if any(luma):
            keys = [(side, 0) for side in SIDES if luma.of(side)]
            reason = "Lines at the {} hold no picture, and cannot be cropped."
            yield self._proposal(FillBorders(*luma, interlaced=fields), keys, reason)
        chroma = [empty(side, range(1, 3)) * lines_per_chroma(self.format, side) for side in SIDES]
        if keys := [(side, 1) for side, n in zip(SIDES, chroma, strict=True) if n > luma.of(side)]:
            filter = FillBorders(*Margins(*chroma), planes=(1, 2), interlaced=fields)
            yield self._proposal(filter, keys, "Lines at the {} have no colour.")
