"""Works out each measured frame's quantiser, from the stream or from the picture."""

from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from linemend.analysis.blocking.grid import StepEstimate, estimate_step
from linemend.analysis.blocking.measurement import FrameRecord, GridEvidence, Measurement
from linemend_filters.core.frame import Plane

# A step is believed from this z-score on, in a frame whose grid is at least this strong.
_MIN_SCORE, _MIN_POOLED_SCORE, _MIN_STRENGTH = 5, 3.5, 0.12
# A step holds for later frames while their grid, over `_SPAN` frames, keeps this much strength.
_LASTING_SHARE, _SPAN, _MAX_GOP = 0.25, 5, 300
# Where no step shows, the least quantiser that gave a grid of each mean strength.
_BY_STRENGTH = ((0.17, 4.5), (0.1, 3))
# The stream is believed while the picture's quantiser lies between these multiples of its own.
_AGREEMENT = 0.6, 1.7
# Without prediction, all of a frame's error is on the grid, and more of it can be removed.
_INTRA_ONLY_FACTOR = 1.35
# H.264's QP, and the MPEG quantiser that leaves as much to remove after its loop filter.
_H264_QP, _H264_EQUIVALENT = (22, 26, 32, 42, 51), (1, 2.8, 4, 6.5, 10)


class Estimate(NamedTuple):
    # For each record, on MPEG's scale of 1 to 31; 0 where the frame is clean.
    quantisers: Plane
    basis: Literal["stream", "loop filter", "picture", "earlier encode"]
    # What the filter's strength goes by, which allows for how the frames were coded.
    effective: Plane
    # The block grid's offset across and down, if one shows.
    origin: tuple[int, int] | None
    # Whether the blocks lie in fields.
    by_field: bool


def _main_origin(evidence: list[GridEvidence]) -> tuple[int, int] | None:
    votes: Counter[tuple[int, int]] = Counter()
    for each in evidence:
        if each.origin:
            votes[each.origin] += round(1e4 * float(each.strengths.max(axis=1).min()) ** 2)
    return votes.most_common(1)[0][0] if votes else None


def _steps(
    evidence: list[GridEvidence], origin: tuple[int, int], strengths: Plane
) -> dict[int, StepEstimate]:
    """Return the estimates that can be believed, by the record's position."""
    histograms = {
        at: each.histograms
        for at, each in enumerate(evidence)
        if each.histograms is not None and each.origin == origin and strengths[at] >= _MIN_STRENGTH
    }
    estimates = ((at, estimate_step(counts)) for at, counts in histograms.items())
    if found := {at: estimate for at, estimate in estimates if estimate.score >= _MIN_SCORE}:
        return found
    # In a flat or small picture, no single frame has coefficients enough.
    best = sorted(histograms, key=lambda at: -strengths[at])[: max(len(evidence) // 8, 1)]
    pooled = estimate_step(np.sum([histograms[at] for at in best], axis=0)) if best else None
    return dict.fromkeys(best, pooled) if pooled and pooled.score >= _MIN_POOLED_SCORE else {}


def _local_mean(values: Plane, numbers: Plane, before: int, after: int) -> Plane:
    """Average over the records that lie within so many frames before and after each."""
    first, stop = np.searchsorted(numbers, [numbers - before, numbers + after + 1])
    sums = np.concatenate([[0], np.cumsum(values)])
    means: Plane = (sums[stop] - sums[first]) / (stop - first)
    return means


def _from_picture(numbers: Plane, strengths: Plane, steps: dict[int, StepEstimate]) -> Plane:
    """Carry each step on to the frames that follow it, for as long as their grid stays strong."""
    ahead, behind = (_local_mean(strengths, numbers, *span) for span in ((0, _SPAN), (_SPAN, 0)))
    lasting = np.minimum(ahead, behind)
    least = np.select([lasting >= each for each, _ in _BY_STRENGTH], [q for _, q in _BY_STRENGTH])
    if not steps:
        return least
    known = np.array(sorted(steps))
    values = np.array([steps[at].quantiser for at in known])
    before = np.maximum(np.searchsorted(known, np.arange(len(numbers)), "right") - 1, 0)
    after = np.minimum(np.searchsorted(known, np.arange(len(numbers))), len(known) - 1)
    since, until = numbers - numbers[known[before]], numbers[known[after]] - numbers
    # A sampled run may begin in the middle of its GOP, and is then nearer to the next step.
    is_next = (since < 0) | ((since > _MAX_GOP) & (until >= 0) & (until < since))
    chosen = np.where(is_next, after, before)
    is_alike = np.where(is_next, behind, ahead) >= _LASTING_SHARE * ahead[known[chosen]]
    return np.where(is_alike, values[chosen], np.minimum(least, values[chosen]))


def _inherited(records: list[FrameRecord], quantisers: Plane) -> Plane:
    """Blend each predicted frame's quantiser with its reference's, whose quality it keeps."""
    result, reference = quantisers.copy(), 0.0
    for at, record in enumerate(records):
        if record.type != "I" and reference and record.n == records[at - 1].n + 1:
            share = 0.25 if record.type == "P" else 0.15
            result[at] = reference ** (1 - share) * max(quantisers[at], 1) ** share
        reference = reference if record.type == "B" and reference else result[at]
    return result


def estimate_quantisers(measured: Measurement) -> Estimate:
    records = measured.records
    numbers = np.array([record.n for record in records])
    evidence, fields = [r.whole for r in records], [r.field for r in records if r.field]
    down = [sum(float(each.strengths[1].max()) for each in kind) for kind in (evidence, fields)]
    # Film that is only flagged as interlaced has its blocks in frames.
    by_field = down[1] > 0.75 * down[0]
    evidence = fields if down[1] > down[0] else evidence
    steps, strengths = {}, np.zeros(len(records))
    if origin := _main_origin(evidence):
        strengths = np.array([each.strengths[(0, 1), origin].min() for each in evidence])
        steps = _steps(evidence, origin, strengths)
    seen = _from_picture(numbers, strengths, steps)
    factor = _INTRA_ONLY_FACTOR if np.median(strengths) > 0.75 * np.percentile(strengths, 98) else 1
    from_picture = Estimate(
        seen, "picture", seen * factor, origin if seen.any() else None, by_field
    )
    coded = np.array([record.quantiser for record in records], float)
    if np.isnan(coded).mean() > 0.5:
        return from_picture
    # A decoder gives none for the last frame.
    coded = np.interp(numbers, numbers[~np.isnan(coded)], coded[~np.isnan(coded)])
    is_h264 = measured.info.codec == "h264"
    # H.264's step doubles with every 6, and is MPEG's at a quantiser of 1 for a QP of 10.
    own = 2 ** ((coded - 10) / 6) if is_h264 else coded
    ratio = float(np.median([steps[at].quantiser / max(own[at], 0.5) for at in steps] or [1]))
    if ratio > _AGREEMENT[1]:
        return from_picture._replace(basis="earlier encode")
    if is_h264:
        equivalent = np.interp(_inherited(records, coded), _H264_QP, _H264_EQUIVALENT)
        return Estimate(coded, "loop filter", equivalent, None, bool(fields))
    # A disc's own matrix can make the steps much finer than the quantiser says.
    effective = _inherited(records, coded) * (ratio if ratio < _AGREEMENT[0] else 1)
    factor = _INTRA_ONLY_FACTOR if all(record.type == "I" for record in records) else 1
    return Estimate(coded, "stream", effective * factor, origin, by_field)
