"""Faults of a whole picture's timing: a field that has jumped, and lines that jitter."""

import numpy as np

from linemend.analysis.dropouts.extent import Residual
from linemend.analysis.dropouts.motion import Compensated
from linemend.analysis.dropouts.pictures import PaddedPicture
from linemend_filters.core.frame import Plane
from linemend_filters.temporal.damage import BOTH_FIELDS

# The share of blocks that must agree on a jump.
_MIN_AGREEMENT = 0.7
# Jitter is measured on means of this many columns, so that shifts of a few stay linear.
_COLUMNS = 4


def measure_jump(compensated: Compensated) -> float:
    """Return the frame's lines by which a field lies too high or low; 0 if it is in its place.

    A field that has jumped is as far from the path of the two fields on each side as from that of
    the nearest. A camera that changes its course is four times as far from the first.
    """
    picture, references, vectors, parities = compensated
    if picture.field == BOTH_FIELDS or references.is_one_sided:
        return 0
    down = vectors[:4, ..., 1].reshape(4, -1) - parities[:4, None]
    offsets = (down[0::2] + down[1::2]) / 2
    near, far = np.median(offsets, 1).tolist()
    if abs(near) < 1.5 or not 0.65 < far / near < 1.5:
        return 0
    # A hand-held camera shakes by as much as the smallest jump.
    if abs(near) < 3 and (np.abs(offsets[1] - near) <= 0.5).mean() < _MIN_AGREEMENT:
        return 0
    across = np.median(vectors[0, ..., 0] + vectors[1, ..., 0])
    is_whole = (np.abs(offsets[0] - near) <= 0.5).mean() >= _MIN_AGREEMENT
    # It jumps by whole rows of its own, and not sideways.
    is_a_jump = (
        is_whole and abs(near - 2 * round(near / 2)) <= 0.5 and abs(across) <= abs(near) / 2 + 1
    )
    return float(abs(near)) if is_a_jump else 0


def measure_jitter(picture: PaddedPicture, residual: Residual) -> float:
    """Return about the RMS of the rows' sideways shifts, in columns.

    Each half of a row gives its own least-squares shift. Only a real one shows in both.
    """
    count = picture.width // (2 * _COLUMNS)
    if count < 8 or picture.height < 8:
        return 0

    def halves(plane: Plane) -> Plane:
        parts = plane[:, : 2 * count * _COLUMNS].reshape(len(plane), 2, count, _COLUMNS)
        return np.asarray(parts @ np.full(_COLUMNS, 1 / _COLUMNS, np.float32))

    own, error = halves(picture.visible), halves(residual.within(slice(None)))
    middle = own - error / 2
    slope = (middle[..., 2:] - middle[..., :-2]) / (2 * _COLUMNS)
    energy = np.square(slope).sum(2)
    steps = np.diff((error[..., 1:-1] * slope).sum(2) / (energy + 1), axis=0)
    has_detail = np.minimum(energy[1:], energy[:-1]).min(1) > 0.25 * count
    if has_detail.mean() < 0.1:
        return 0
    # For normal shifts, the median of the squared step is 0.91 of their variance.
    return float(np.sqrt(max(np.median(steps[has_detail].prod(1)), 0) / 0.91))
