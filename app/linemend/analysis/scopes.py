"""Counts every sample of a picture into a waveform and a vectorscope."""

from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import SAMPLE_TYPES, Scalar, inlined, kernel, reads, types, writes
from linemend_filters.core.frame import Format, Frame, Plane

LEVELS = 256
_MAX_COLUMNS = 512
_COUNTS = writes(types.int32, 2)


class Scopes(NamedTuple):
    """Counts of samples by their 8-bit level."""

    # By luma, and by place from left to right.
    waveform: Plane
    # By V, and by U; None for a grey picture.
    vectors: Plane | None
    # How many luma samples lie under and over the legal range, and how many of chroma outside it.
    low: int
    high: int
    chroma: int

    @property
    def histogram(self) -> Plane:
        counts: Plane = self.waveform.sum(1)
        return counts


def legal_range(format: Format, plane: int) -> tuple[int, int]:
    """Return the lowest and the highest legal code value of a plane of integers."""
    if format.full_range:
        return 0, format.peak
    return 16 * format.scale, (240 if plane else 235) * format.scale


@inlined
def _level(sample: Scalar, shift: int) -> Scalar:
    """Return the 8-bit level. A sample may exceed its format's peak."""
    wide: Scalar = np.int64(sample)
    return min(wide >> shift, LEVELS - 1)


@kernel(*[(reads(t, 2, "A"), types.int64, reads(types.int32, 1), _COUNTS) for t in SAMPLE_TYPES])
def _count_levels(luma: Plane, shift: int, bins: Plane, out: Plane) -> None:
    for y in range(luma.shape[0]):
        for x in range(luma.shape[1]):
            out[_level(luma[y, x], shift), bins[x]] += 1


@kernel(*[(*[reads(t, 2, "A")] * 2, types.int64, _COUNTS) for t in SAMPLE_TYPES])
def _count_pairs(u: Plane, v: Plane, shift: int, out: Plane) -> None:
    for y in range(u.shape[0]):
        for x in range(u.shape[1]):
            out[
                _level(v[y, x], shift),
                _level(u[y, x], shift),
            ] += 1


def measure_scopes(frame: Frame) -> Scopes:
    """Measure a frame of integer samples."""
    format, (luma, *chroma), vectors = frame.format, frame.planes, None
    width, shift = luma.shape[1], format.bits - 8
    columns = min(width, _MAX_COLUMNS)
    waveform = np.zeros((LEVELS, columns), np.int32)
    _count_levels(luma, shift, np.arange(width, dtype=np.int32) * columns // width, waveform)
    if chroma:
        _count_pairs(chroma[0], chroma[1], shift, vectors := np.zeros((LEVELS, LEVELS), np.int32))

    def count_illegal(index: int) -> tuple[int, int]:
        plane, (low, high) = frame.planes[index], legal_range(format, index)
        return int(np.count_nonzero(plane < low)), int(np.count_nonzero(plane > high))

    outside = sum(sum(count_illegal(index)) for index in range(1, len(frame.planes)))
    return Scopes(waveform, vectors, *count_illegal(0), outside)
