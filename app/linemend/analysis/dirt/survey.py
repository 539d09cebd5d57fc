"""Reads a clip, all of it or a sample, for its zones and the lines along their sides."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from linemend.analysis.dirt.colour_range import looks_full_range
from linemend.analysis.dirt.edges import edges_of
from linemend.analysis.dirt.strips import Cuttings, Strip
from linemend.analysis.dirt.tape_rows import find_tape_rows
from linemend.analysis.dirt.unsteady_edges import steady
from linemend.analysis.dirt.zones import Zone, zones_of
from linemend.analysis.sampler import Sampler
from linemend.errors import UserError
from linemend.project.frame_set import FrameSet
from linemend_filters.core.frame import Format, Frame, Plane
from linemend_filters.core.sides import SIDES, Side

SAMPLES = 120
# Frames that a zone's fit is given, at least and at most.
_FEWEST, _MOST = 16, 48
# Each round halves the gaps in which zones meet.
_MAX_ROUNDS, _MAX_FRAMES = 24, 3000
_SMALLEST = 32


@dataclass(frozen=True)
class Survey:
    format: Format
    # `EDGES` records, in frame order.
    edges: Plane
    zones: list[Zone]
    cuttings: dict[int, Cuttings]
    length: int
    # As in `Steadied`.
    ramps: dict[Side, int]
    unsteady: dict[Side, tuple[int, int]]

    @property
    def is_complete(self) -> bool:
        return len(self.edges) == self.length

    def frames_of(self, zone: Zone) -> FrameSet:
        """Each measured frame stands for those up to the next."""
        starts = np.concatenate([[0], self.edges["frame"][1:], [self.length]])
        turns = np.flatnonzero(np.diff(zone.members, prepend=False, append=False))
        return FrameSet.of((first, end - 1) for first, end in starts[turns].reshape(-1, 2).tolist())

    def tape_rows(self) -> tuple[int, int]:
        """Return the rows at the top and the bottom that a tape has in place of picture."""
        zone = max(self.zones, key=lambda zone: int(zone.members.sum()))
        numbers = [n for n in self.edges["frame"][zone.members].tolist() if n in self.cuttings]
        rows = [self.cuttings[n].outer_rows for n in _spread(numbers, _FEWEST)]
        left, right = (zone.bars.of(side) + self.ramps.get(side, 0) for side in SIDES[:2])
        return find_tape_rows(rows, zone.bars._replace(left=left, right=right), self.format)

    def strips(self, zone: Zone, plane: int, side: Side) -> tuple[Strip, Strip] | None:
        """Return a side in frames to fit on, and in others to check on; of a still, the same."""
        numbers = [n for n in self.edges["frame"][zone.members].tolist() if n in self.cuttings]
        strip = Strip.of(((n, self.cuttings[n]) for n in numbers), plane, side, zone.bars)
        if strip is None:
            return None
        places = list(range(len(strip.frames)))
        fitted = _spread(places, min(_MOST, len(places) - len(places) // 4))
        others = _spread([i for i in places if i not in fitted], _MOST // 2)
        return strip.of_frames(fitted), strip.of_frames(others or fitted)


def _spread(numbers: list[int], count: int) -> list[int]:
    return (
        numbers
        if len(numbers) <= count
        else [numbers[i * len(numbers) // count] for i in range(count)]
    )


class Surveyor:
    """Use once, on any one thread."""

    def __init__(self, sampler: Sampler) -> None:
        self._sampler, self._format = sampler, sampler.format
        if min(sampler.format.width, sampler.format.height) < _SMALLEST:
            raise UserError(f"{sampler.format} is too small to tell dirty lines in.")
        self._edges: dict[int, Any] = {}
        self._cuttings: dict[int, Cuttings] = {}
        self._stride = 1

    def _take(self, n: int, frame: Frame, keep: bool = True) -> None:
        frame = Frame(frame.planes, self._format)
        self._edges[n] = edges_of(n, frame)
        if keep:
            self._cuttings[n] = Cuttings(frame, self._edges[n]["bar"].tolist())

    def _take_in_turn(self, n: int, frame: Frame) -> None:
        """Keeps ever fewer of the frames, so that memory stays flat."""
        self._take(n, frame, n % self._stride == 0)
        if len(self._cuttings) > SAMPLES:
            self._stride *= 2
            self._cuttings = {i: c for i, c in self._cuttings.items() if i % self._stride == 0}

    def _survey(self) -> Survey:
        if not self._edges:
            raise UserError("There is no frame to measure.")
        records = np.array([self._edges[n] for n in sorted(self._edges)])
        edges, ramps, unsteady = steady(records, self._format)
        length, zones = (
            max(self._sampler.length, max(self._edges) + 1),
            zones_of(edges, self._format),
        )
        return Survey(self._format, edges, zones, self._cuttings, length, ramps, unsteady)

    def sample(self, within: FrameSet | None = None, count: int = SAMPLES) -> Survey:
        """Where zones meet is only known to the nearest sample."""
        self._sampler.spread(count, self._take, within)
        return self._survey()

    def glance(self, count: int) -> Survey:
        """Measure a few keyframes, without indexing even a short clip."""
        self._sampler.keyframes(count, self._take)
        return self._survey()

    def run(self, full: bool, trusts_range: bool = False) -> Survey:
        """Unless it `trusts_range`, the survey's format has the range that the levels show."""
        survey = self._run(full)
        if trusts_range or looks_full_range(survey.edges, self._format) == self._format.full_range:
            return survey
        self._format = replace(self._format, full_range=not self._format.full_range)
        self._edges, self._cuttings = {}, {}
        return self._run(full)

    def _run(self, full: bool) -> Survey:
        sampler = self._sampler
        if full or sampler.is_short:
            self._stride = max(sampler.length // (SAMPLES // 2), 1)
            sampler.every(self._take_in_turn)
        elif len(self.sample().zones) > 1:
            if not sampler.is_exact:
                sampler.index_all()
                self._edges, self._cuttings = {}, {}
                self.sample()
            sampler.at({0, sampler.length - 1} - self._edges.keys(), self._take)
            self._find_the_changes()
        survey = self._survey()
        for zone in survey.zones:
            numbers = survey.edges["frame"][zone.members & survey.edges["sure"].any(1)].tolist()
            if len(self._cuttings.keys() & numbers) < _FEWEST:
                sampler.at(set(_spread(numbers, _FEWEST)) - self._cuttings.keys(), self._take)
        return survey

    def _find_the_changes(self) -> None:
        for _ in range(_MAX_ROUNDS):
            survey = self._survey()
            labels = np.argmax([zone.members for zone in survey.zones], 0).tolist()
            pairs = pairwise(zip(survey.edges["frame"].tolist(), labels, strict=True))
            middles = {(a + b) // 2 for (a, old), (b, new) in pairs if old != new and b > a + 1}
            if not middles or len(self._edges) > _MAX_FRAMES:
                return
            self._sampler.at(middles, lambda n, frame: self._take(n, frame, keep=False))
