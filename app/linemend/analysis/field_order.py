"""Detects the field order from motion, for captures that have no tag."""

import logging
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from itertools import islice, pairwise

import av
import numpy as np

from linemend.errors import Cancelled, UserError
from linemend.media.info import VideoInfo
from linemend.media.straight import StraightDecode
from linemend.project.dropouts import Scan
from linemend.project.model import Project
from linemend_filters.core.frame import FieldOrder, Plane

_MAX_FRAMES, _ENOUGH_VOTES, _MIN_VOTES = 300, 30, 8
# How much worse one pairing of fields must be than the other, for a frame to vote.
_MIN_COMBING_RATIO = 1.4
FIELD_ORDER_LABELS = {"tff": "top field first", "bff": "bottom field first"}
_log = logging.getLogger(__name__)


def _sum_columns(luma: Plane) -> Plane:
    """Sum each group of eight columns, which suppresses noise."""
    height, width = luma.shape[0] // 2 * 2, luma.shape[1] // 8
    return np.asarray(luma[:height, : width * 8].reshape(height, width, 8).sum(2, np.float32))


def _combing(top_from: Plane, bottom_from: Plane) -> float:
    """Measure the combing when one frame's top field is woven with another's bottom field."""
    woven = top_from.copy()
    woven[1::2] = bottom_from[1::2]
    return float(np.square(np.diff(woven, 2, axis=0)).sum())


def needs_field_order_check(project: Project, scan: Scan) -> bool:
    """Whether a scan that is about to begin has neither a tagged nor a chosen field order."""
    return not (scan.interlaced or project.field_order or scan.frames)


def detect_field_order(
    info: VideoInfo, cancelled: Callable[[], bool] = lambda: False
) -> FieldOrder | None:
    """Return the field order that the opening frames show; None if progressive or too still.

    A frame's second field is a third as far in time from the next frame's first field as the other
    two fields are from each other, so weaving the right pair gives less combing.
    """
    votes: Counter[FieldOrder] = Counter()
    try:
        with closing(StraightDecode(info).frames()) as frames:
            lumas = (
                _sum_columns(decoded.frame.planes[0]) for decoded in islice(frames, _MAX_FRAMES)
            )
            for one, following in pairwise(lumas):
                if cancelled():
                    raise Cancelled
                as_tff, as_bff = _combing(following, one), _combing(one, following)
                if max(as_tff, as_bff) > _MIN_COMBING_RATIO * min(as_tff, as_bff):
                    votes["tff" if as_tff < as_bff else "bff"] += 1
                if votes.total() >= _ENOUGH_VOTES:
                    break
    except (UserError, OSError, av.FFmpegError) as error:
        # The scan reports a damaged file to the user.
        _log.info("Stopped looking for the field order: %s", error)
    for order, count in votes.most_common(1):
        if count >= max(_MIN_VOTES, 0.9 * votes.total()):
            return order
    return None


def field_order_warning(order: FieldOrder) -> str:
    return (
        f"The video is taken as progressive, but it looks interlaced, {FIELD_ORDER_LABELS[order]}."
    )
