"""Reads a clip, all of it or a sample, for its zones and the lines along their sides."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from linemend.analysis.dirt.colour_range import looks_full_range
from linemend.analysis.dirt.edges import measure_edges
from linemend.analysis.dirt.strips import BorderLines, Strip
from linemend.analysis.dirt.tape_rows import find_tape_rows
from linemend.analysis.dirt.unsteady_edges import steady_edges
from linemend.analysis.dirt.zones import Zone, find_zones
from linemend.analysis.sampler import Sampler
from linemend.errors import UserError
from linemend.project.frame_set import FrameSet
from linemend_filters.core.frame import Format, Frame, Plane
from linemend_filters.core.sides import SIDES, Side

SAMPLES = 120
# Frames that a zone's fit is given, at least and at most.
_MIN_FIT_FRAMES, _MAX_FIT_FRAMES = 16, 48
# Each round halves the gaps in which zones meet.
_MAX_ROUNDS, _MAX_FRAMES = 24, 3000
_MIN_SIZE = 32


@dataclass(frozen=True)
class Survey:
    format: Format
    # `EDGES` records, in frame order.
    edges: Plane
    zones: list[Zone]
    border_lines: dict[int, BorderLines]
    length: int
    # As in `SteadyEdges`.
    ramps: dict[Side, int]
    unsteady: dict[Side, tuple[int, int]]

    @property
    def is_complete(self) -> bool:
        return len(self.edges) == self.length

    def frames_of(self, zone: Zone) -> FrameSet:
        """Return a zone's frames. Each measured frame stands for those up to the next."""
        starts = np.concatenate([[0], self.edges["frame"][1:], [self.length]])
        turns = np.flatnonzero(np.diff(zone.members, prepend=False, append=False))
        return FrameSet.of((first, end - 1) for first, end in starts[turns].reshape(-1, 2).tolist())

    def tape_rows(self) -> tuple[int, int]:
        """Return the rows at the top and the bottom that a tape has in place of picture."""
        zone = max(self.zones, key=lambda zone: int(zone.members.sum()))
        numbers = [n for n in self.edges["frame"][zone.members].tolist() if n in self.border_lines]
        rows = [self.border_lines[n].outer_rows for n in _evenly_spaced(numbers, _MIN_FIT_FRAMES)]
        left, right = (zone.bars.of(side) + self.ramps.get(side, 0) for side in SIDES[:2])
        return find_tape_rows(rows, zone.bars._replace(left=left, right=right), self.format)

    def strips(self, zone: Zone, plane: int, side: Side) -> tuple[Strip, Strip] | None:
        """Return a side in frames to fit on, and in others to check on; of a still, the same."""
        numbers = [n for n in self.edges["frame"][zone.members].tolist() if n in self.border_lines]
        strip = Strip.of(((n, self.border_lines[n]) for n in numbers), plane, side, zone.bars)
        if strip is None:
            return None
        places = list(range(len(strip.frames)))
        fitted = _evenly_spaced(places, min(_MAX_FIT_FRAMES, len(places) - len(places) // 4))
        others = _evenly_spaced([i for i in places if i not in fitted], _MAX_FIT_FRAMES // 2)
        return strip.of_frames(fitted), strip.of_frames(others or fitted)


def _evenly_spaced(numbers: list[int], count: int) -> list[int]:
    return (
        numbers
        if len(numbers) <= count
        else [numbers[i * len(numbers) // count] for i in range(count)]
    )


class Surveyor:
    """Measures a clip's sides. Use an instance once, on any one thread."""

    def __init__(self, sampler: Sampler) -> None:
        self._sampler, self._format = sampler, sampler.format
        if min(sampler.format.width, sampler.format.height) < _MIN_SIZE:
            raise UserError(f"{sampler.format} is too small to tell dirty lines in.")
        self._edges: dict[int, Any] = {}
        self._border_lines: dict[int, BorderLines] = {}
        self._stride = 1

    def _measure(self, n: int, frame: Frame, keep: bool = True) -> None:
        frame = Frame(frame.planes, self._format)
        self._edges[n] = measure_edges(n, frame)
        if keep:
            self._border_lines[n] = BorderLines(frame, self._edges[n]["bar"].tolist())

    def _measure_in_sequence(self, n: int, frame: Frame) -> None:
        """Measure a frame, keeping the lines of ever fewer so that memory stays flat."""
        self._measure(n, frame, n % self._stride == 0)
        if len(self._border_lines) > SAMPLES:
            self._stride *= 2
            self._border_lines = {
                i: c for i, c in self._border_lines.items() if i % self._stride == 0
            }

    def _survey(self) -> Survey:
        if not self._edges:
            raise UserError("There is no frame to measure.")
        records = np.array([self._edges[n] for n in sorted(self._edges)])
        edges, ramps, unsteady = steady_edges(records, self._format)
        length = max(self._sampler.length, max(self._edges) + 1)
        zones = find_zones(edges, self._format)
        return Survey(self._format, edges, zones, self._border_lines, length, ramps, unsteady)

    def sample(self, within: FrameSet | None = None, count: int = SAMPLES) -> Survey:
        """Survey a sample of frames. Zone boundaries are known only to the nearest one."""
        self._sampler.read_spread(count, self._measure, within)
        return self._survey()

    def sample_keyframes(self, count: int) -> Survey:
        """Measure a few keyframes, without indexing even a short clip."""
        self._sampler.read_keyframes(count, self._measure)
        return self._survey()

    def run(self, full: bool, trusts_range: bool = False) -> Survey:
        """Survey the clip; unless it `trusts_range`, in the range that its levels show."""
        survey = self._run(full)
        if trusts_range or looks_full_range(survey.edges, self._format) == self._format.full_range:
            return survey
        self._format = replace(self._format, full_range=not self._format.full_range)
        self._edges, self._border_lines = {}, {}
        return self._run(full)

    def _run(self, full: bool) -> Survey:
        sampler = self._sampler
        if full or sampler.is_short:
            self._stride = max(sampler.length // (SAMPLES // 2), 1)
            sampler.read_all(self._measure_in_sequence)
        elif len(self.sample().zones) > 1:
            if not sampler.is_exact:
                sampler.index_all()
                self._edges, self._border_lines = {}, {}
                self.sample()
            sampler.read_frames({0, sampler.length - 1} - self._edges.keys(), self._measure)
            self._bisect_zone_changes()
        survey = self._survey()
        for zone in survey.zones:
            numbers = survey.edges["frame"][zone.members & survey.edges["sure"].any(1)].tolist()
            if len(self._border_lines.keys() & numbers) < _MIN_FIT_FRAMES:
                sampler.read_frames(
                    set(_evenly_spaced(numbers, _MIN_FIT_FRAMES)) - self._border_lines.keys(),
                    self._measure,
                )
        return survey

    def _bisect_zone_changes(self) -> None:
        for _ in range(_MAX_ROUNDS):
            survey = self._survey()
            labels = np.argmax([zone.members for zone in survey.zones], 0).tolist()
            pairs = pairwise(zip(survey.edges["frame"].tolist(), labels, strict=True))
            middles = {(a + b) // 2 for (a, old), (b, new) in pairs if old != new and b > a + 1}
            if not middles or len(self._edges) > _MAX_FRAMES:
                return
            self._sampler.read_frames(middles, lambda n, frame: self._measure(n, frame, keep=False))
