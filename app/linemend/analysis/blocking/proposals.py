"""Turns the quantisers into amdct and degrain steps, each on the frames that need it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linemend.analysis.blocking.measurement import Measurement, measure_blocking
from linemend.analysis.blocking.quantiser import Estimate, estimate_quantisers
from linemend.analysis.outliers import choose_outliers
from linemend.analysis.sampler import ProgressCallback
from linemend.engine.chain import Chain
from linemend.project import edits
from linemend.project.frame_set import FrameSet
from linemend.project.limits import MAX_FRAME
from linemend.project.model import Outlier, Project, Step
from linemend.words import counted
from linemend_filters.core.frame import Plane
from linemend_filters.dct.amdct import Amdct
from linemend_filters.temporal.degrain import Degrain


class Strength(NamedTuple):
    # The effective quantiser that it suits best.
    quantiser: float
    # amdct's quant at qtype 2: for luma, for luma before degrain, and for chroma.
    luma: int
    before_degrain: int
    chroma: int


# Quants 1, 4 and 7 gain less than their neighbours. At a quantiser of 2, any quant can lose.
STRENGTHS = (
    Strength(2.1, 0, 0, 0),
    Strength(3.1, 2, 2, 2),
    Strength(4.6, 3, 3, 2),
    Strength(9, 5, 3, 3),
    Strength(13, 6, 5, 5),
    Strength(18, 8, 5, 5),
    Strength(28, 10, 8, 6),
)
# 32 grids gain a twelfth more than 16. 64 gain a little again, and are used up to this many pixels.
_MAX_PIXELS_AT_64_GRIDS = 1_000_000
# Too much smoothing loses more than too little.
_OVERSHOOT_COST = 1.5
# What a change of strength must save, in squared log ratios summed over the frames measured.
_CHANGE_PENALTY, _SAMPLED_CHANGE_PENALTY = 0.6, 3
NOTHING_TO_DEBLOCK = "There is no blocking worth removing, so no step was added."
_BASES = {
    "stream": "the stream's quantiser is {}",
    "loop filter": "H.264 has deblocked already; its QP is {}",
    "picture": "the picture shows a quantiser of {}",
    "earlier encode": "the picture shows an earlier, coarser encode, with a quantiser of {}",
}


class BlockingProposal(NamedTuple):
    step: Step
    reason: str


class Deblocking(NamedTuple):
    """What the analysis proposes, and why."""

    proposals: list[BlockingProposal]
    outliers: list[Outlier]
    # Sentences on what was measured.
    evidence: list[str]
    basis: str
    # The numbers of the frames measured, their quantisers, and the luma quant that each gets.
    frames: Plane
    quantisers: Plane
    quants: Plane


def _costs(effective: Plane) -> Plane:
    """Return how badly each of `STRENGTHS` suits each frame."""
    suited = np.array([strength.quantiser for strength in STRENGTHS])
    misfits = np.log(suited / np.clip(effective, 1.2, suited[-1])[:, None])
    costs: Plane = np.square(misfits) * np.where(misfits > 0, _OVERSHOOT_COST, 1)
    return costs


def _choose_strengths(costs: Plane, penalty: float) -> Plane:
    """Choose a strength for each frame, with few changes, by Viterbi's algorithm."""
    total, origins = np.zeros(len(STRENGTHS)), np.empty(costs.shape, np.int8)
    staying = np.arange(len(STRENGTHS))
    for at, row in enumerate(costs):
        changed = total.min() + penalty
        origins[at] = np.where(total <= changed, staying, total.argmin())
        total = np.minimum(total, changed) + row
    chosen, state = np.empty(len(costs), np.intp), int(total.argmin())
    for at in reversed(range(len(costs))):
        chosen[at], state = state, origins[at, state]
    return chosen


def _frames_where(wanted: Plane, numbers: Plane, measured: Measurement) -> FrameSet | None:
    """Return the frames that lie nearest to the wanted records; None if that is all."""
    if wanted.all():
        return None
    # The length of a video that was only sampled may be an estimate.
    end = measured.length if measured.is_complete else MAX_FRAME + 1
    bounds = np.concatenate([[0], (numbers[:-1] + numbers[1:] + 1) // 2, [end]])
    edges = bounds[np.flatnonzero(np.diff(wanted, prepend=False, append=False))].tolist()
    return FrameSet.of((a, b - 1) for a, b in zip(edges[::2], edges[1::2], strict=True))


def _amdct(quant: int, planes: tuple[int, ...], measured: Measurement, estimate: Estimate) -> Amdct:
    format = measured.info.format
    is_only_flagged = format.interlaced and not estimate.by_field
    luma_shift = 5 if format.width * format.height <= _MAX_PIXELS_AT_64_GRIDS else 4
    return Amdct(
        quant=quant,
        qtype=2,
        quality=1,
        shift=luma_shift if 0 in planes else Amdct.shift,
        planes=planes,
        interlaced=False if is_only_flagged else None,
    )


def _describe(quantisers: Plane) -> str:
    low, high = (round(value) for value in np.percentile(quantisers, [10, 90]))
    return str(low) if low == high else f"{low} to {high}"


def _degrain(effective: Plane) -> Degrain:
    """Set degrain. The coarser the quantiser, the more of what differs between frames is noise."""
    quantiser = float(np.percentile(effective, 35))
    return Degrain(radius=2, thsad=int(round(100 * quantiser ** (2 / 3), -1)))


def _evidence(measured: Measurement, estimate: Estimate) -> list[str]:
    frames = counted(len(measured.records), "frame")
    found = [
        f"Measured all {frames}."
        if measured.is_complete
        else f"Sampled {frames}, spread over the video."
    ]
    if (known := estimate.quantisers[estimate.quantisers > 0]).size:
        basis = _BASES[estimate.basis].format(_describe(known))
        found.append(f"{basis[0].upper()}{basis[1:]}.")
    else:
        found.append("The picture shows no block grid.")
    if estimate.origin and any(estimate.origin):
        found.append("The block grid has moved, to column {} and row {}.".format(*estimate.origin))
    return found


def propose(measured: Measurement, temporal: bool) -> Deblocking:
    numbers = np.array([record.n for record in measured.records], np.int64)
    if not len(numbers):
        return Deblocking(
            [], [], ["The picture is too small to measure."], "picture", *[numbers] * 3
        )
    estimate = estimate_quantisers(measured)
    penalty = _CHANGE_PENALTY if measured.is_complete else _SAMPLED_CHANGE_PENALTY
    chosen = _choose_strengths(_costs(estimate.effective), penalty)
    alone, before_degrain, chroma = np.array([strength[1:] for strength in STRENGTHS])[chosen].T
    luma, chroma = before_degrain if temporal else alone, chroma * measured.has_colour
    proposals = []
    for quant in sorted({*luma.tolist(), *chroma.tolist()} - {0}):
        parts: dict[tuple[int, ...], Plane] = {(0,): luma == quant, (1, 2): chroma == quant}
        if np.array_equal(luma == quant, chroma == quant):
            parts = {(0, 1, 2): luma == quant}
        for planes, wanted in parts.items():
            if wanted.any():
                frames = _frames_where(wanted, numbers, measured)
                what = {(0,): "Luma", (1, 2): "Chroma"}.get(planes, "Luma and chroma")
                where = "all frames" if frames is None else f"{wanted.mean():.0%} of the frames"
                basis = _BASES[estimate.basis].format(_describe(estimate.quantisers[wanted]))
                step = Step(_amdct(quant, planes, measured, estimate), frames=frames)
                proposals.append(BlockingProposal(step, f"{what} in {where}: {basis}."))
    # The steps for chroma alone go last.
    proposals.sort(
        key=lambda proposal: 0 not in proposal.step.filter.planes_of(measured.info.format)
    )
    if temporal and proposals:
        step = Step(
            _degrain(estimate.effective[luma > 0]),
            frames=_frames_where(luma > 0, numbers, measured),
        )
        proposals.append(
            BlockingProposal(step, "Averages away the noise that differs between frames.")
        )
    found = choose_outliers(measured.samples, measured.info.format) if proposals else []
    outliers, evidence = [each.outlier for each in found], _evidence(measured, estimate)
    return Deblocking(
        proposals, outliers, evidence, estimate.basis, numbers, estimate.quantisers, luma
    )


def find_blocking(
    chain: Chain,
    *,
    temporal: bool = False,
    full: bool = False,
    cancelled: Callable[[], bool] = lambda: False,
    progress: ProgressCallback = lambda stage, done, total: None,
) -> Deblocking:
    """Measure the source, and propose the steps that go before all others."""
    return propose(measure_blocking(chain.info, chain.source, full, cancelled, progress), temporal)


def has_amdct(project: Project) -> bool:
    return any(isinstance(step.filter, Amdct) and step.enabled for step in project.steps)


def with_deblocking(project: Project, found: Deblocking) -> Project:
    """Put the proposed steps first, where the blocks are still as they were coded."""
    for index, (step, _) in enumerate(found.proposals):
        project = edits.add(project, index, step.filter)
        project = edits.with_step(project, index, replace(project.steps[index], frames=step.frames))
    return edits.pin_outliers(project, found.outliers) if found.outliers else project


def auto_amdct(
    chain: Chain, index: int, cancelled: Callable[[], bool], progress: ProgressCallback
) -> tuple[Amdct | None, list[str]]:
    """Set one amdct step from its input, on its frames. Return None if they need nothing."""
    step = chain.project.steps[index]
    assert isinstance(step.filter, Amdct)
    measured = measure_blocking(chain.info, chain.input_of(index), False, cancelled, progress)
    own = [step.frames is None or record.n in step.frames for record in measured.records]
    if not any(own):
        return None, ["None of the step's frames could be measured."]
    estimate = estimate_quantisers(measured)
    strength = STRENGTHS[int(_costs(estimate.effective[own]).sum(axis=0).argmin())]
    quant = strength.luma if 0 in step.filter.planes else strength.chroma
    best = _amdct(quant, step.filter.planes, measured, estimate)
    tuned = replace(
        step.filter,
        quant=quant,
        adapt=0,
        qtype=2,
        shift=best.shift,
        interlaced=best.interlaced,
    )
    return tuned if quant else None, _evidence(measured, estimate)
