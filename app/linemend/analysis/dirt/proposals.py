"""The filters that one zone needs, each with its evidence."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from linemend.analysis.dirt.gains import DEPTH
from linemend.analysis.dirt.remedies import Remedy, completed, faded, levelled, mended, unevenness
from linemend.analysis.dirt.strips import SHOWN, Strip
from linemend.analysis.dirt.survey import Survey
from linemend.analysis.dirt.zones import Zone
from linemend.project.model import Step
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.frame import Format
from linemend_filters.sides import SIDES, Margins, Side, is_vertical, lines_per_chroma
from linemend_filters.spec import Filter

_PROTECTIONS = ((16, 235), (16, 255), (10, 235), (10, 255))


class Levels(NamedTuple):
    """The mean code value of each line of a side, from the edge inwards, over sampled frames."""

    side: Side
    plane: int
    frames: int
    before: list[float]
    after: list[float]


class Proposal(NamedTuple):
    step: Step
    reason: str
    # From 0 to 1.
    confidence: float
    levels: tuple[Levels, ...] = ()


def levelling(values: dict[Side, dict[int, float]], inset: Margins, format: Format) -> Rektlvls:
    """From each side's values by line, where the picture begins `inset` into the format."""
    lines: dict[bool, dict[int, float]] = {False: {}, True: {}}
    for side, own in values.items():
        size = format.width if is_vertical(side) else format.height
        for line, value in own.items():
            number = line + inset.of(side)
            lines[is_vertical(side)][number if side in ("left", "top") else size - 1 - number] = (
                value
            )
    rows, columns = lines.values()
    return Rektlvls(tuple(rows), tuple(rows.values()), tuple(columns), tuple(columns.values()))


def _confidence(evidence: float) -> float:
    return round(evidence**2 / (evidence**2 + 9), 2)


def _listed(sides: list[Side]) -> str:
    return " and ".join(filter(None, [", ".join(sides[:-1]), sides[-1]]))


class ZoneFit:
    """The remedies for one zone's sides, and the filters that they make."""

    def __init__(self, survey: Survey, zone: Zone) -> None:
        self.format, self.bars, self._cuttings = survey.format, zone.bars, survey.cuttings
        every = product(SIDES, range(survey.format.plane_count))
        self.strips = {(s, p): strip for s, p in every if (strip := survey.strip(zone, p, s))}
        self.steady = levelled({side: strip for (side, p), strip in self.strips.items() if not p})
        self.remedies: dict[tuple[Side, int], Remedy] = {}
        for (side, plane), strip in self.strips.items():
            has_bar = zone.bars.of(side) > 0
            first = faded(strip, has_bar) if plane else self.steady[side]
            self.remedies[side, plane] = completed(strip, first, has_bar)
        self.protection = self._protection()
        self.after = {
            key: mended(self.strips[key], remedy, self.protection)
            for key, remedy in self.remedies.items()
            if remedy.depth
        }

    @property
    def follows_luma(self) -> bool:
        return any(remedy.followed for (_, plane), remedy in self.remedies.items() if not plane)

    def distance(self, other: "ZoneFit") -> float:
        """The largest difference between their rektlvls values, on sides that both could see."""
        gaps = [0.0]
        for side in self.steady.keys() & other.steady.keys():
            a, b = self.steady[side], other.steady[side]
            gaps += [abs(a.values.get(i, 0) - b.values.get(i, 0)) for i in a.values | b.values]
            gaps += [100.0 * abs(a.filled - b.filled)]
        return max(gaps)

    def _protection(self) -> tuple[int, int]:
        """The usual one, unless it leaves much dirt in the shadows or the highlights."""
        levels = [
            (self.strips[key], Remedy(r.values)) for key, r in self.remedies.items() if r.values
        ]

        def error(protection: tuple[int, int]) -> float:
            strips = (mended(strip, remedy, protection).levels for strip, remedy in levels)
            return sum(float(np.abs(np.diff(s[:, :5], axis=1)).mean()) for s in strips)

        return min(_PROTECTIONS, key=lambda p: error(p) * (1 if p == _PROTECTIONS[0] else 1.01))

    def remaining(self) -> dict[int, float]:
        """By frame: how much more uneven its worst side still is at the edge than further in."""
        errors: dict[int, float] = defaultdict(float)
        for strip in self.after.values():
            steps = unevenness(strip)
            excess = steps[:, : DEPTH // 2].max(1) - np.median(steps[:, DEPTH // 2 :], 1)
            for n, value in zip(strip.frames, excess.tolist(), strict=True):
                errors[n] = max(errors[n], value)
        return errors

    def _levels(self, key: tuple[Side, int]) -> Levels:
        def means(strip: Strip) -> list[float]:
            return list(strip.samples[:, :SHOWN].mean(axis=(0, 2)).round(2).tolist())

        before = self.strips[key]
        return Levels(*key, len(before.frames), means(before), means(self.after.get(key, before)))

    def bar_levels(self, bars: Margins, are_cropped: bool) -> tuple[Levels, ...]:
        """The outer lines of the frame, with these bars and once they are cropped or cleaned."""
        found = []
        for side in [side for side in SIDES if bars.of(side) and (side, 0) in self.strips]:
            picture, black = self._levels((side, 0)), float(self.format.black(0))
            outer = [self._cuttings[n].outermost[side] for n in self.strips[side, 0].frames]
            left = self.bars.of(side) - bars.of(side) * are_cropped
            after = ([black] * min(left, SHOWN) + picture.after)[:SHOWN]
            found.append(picture._replace(before=np.mean(outer, 0).round(2).tolist(), after=after))
        return tuple(found)

    def _proposal(self, filter: Filter, keys: list[tuple[Side, int]], reason: str) -> Proposal:
        sides = [side for side in SIDES if side in dict(keys)]
        measured = [key for key in keys if key in self.remedies]
        evidence = min(
            (self.remedies[k].evidence for k in measured if self.remedies[k].depth), default=30
        )
        text = reason.format(_listed(sides))
        return Proposal(
            Step(filter), text, _confidence(evidence), tuple(map(self._levels, measured))
        )

    def lines(self, key: tuple[Side, int], count: int, inset: Margins) -> int:
        """Counted from the edge of the picture that a filter is given, in the plane's samples."""
        side, plane = key
        return count and count + inset.on_plane(self.format, plane).of(side)

    def proposals(self, inset: Margins, format: Format, filled: Margins) -> Iterator[Proposal]:
        """For a picture of `format` with `inset` lines of bar left, of which `filled` are to go."""
        if keys := [key for key, remedy in self.remedies.items() if remedy.values]:
            levels = levelling({key[0]: self.remedies[key].values for key in keys}, inset, format)
            yield self._proposal(
                Rektlvls(**levels.changed(), prot_val=self.protection),
                keys,
                "Lines at the {} are darker or brighter than the picture, by a steady gain.",
            )
        yield from self._followers(inset)
        yield from self._fills(inset, filled)

    def _followers(self, inset: Margins) -> Iterator[Proposal]:
        groups: dict[tuple[bool, bool], list[tuple[Side, int]]] = defaultdict(list)
        for key, remedy in self.remedies.items():
            if remedy.followed:
                groups[remedy.blur is None, key[1] > 0].append(key)
        for (invents, is_chroma), keys in sorted(groups.items()):
            own, counts = [self.remedies[key] for key in keys], {side: [0, 0, 0] for side in SIDES}
            for key, remedy in zip(keys, own, strict=True):
                counts[key[0]][key[1]] = self.lines(key, remedy.followed, inset)
            what = "Chroma at the {}" if is_chroma else "Luma at the {}"
            if invents:
                radius = min((remedy.radius for remedy in own if remedy.radius), default=0)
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

    def _fills(self, inset: Margins, filled: Margins) -> Iterator[Proposal]:
        def empty(side: Side, planes: range) -> int:
            keys = [(side, plane) for plane in planes if (side, plane) in self.remedies]
            return max(
                (self.lines(key, self.remedies[key].filled, inset) for key in keys), default=0
            )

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
