"""Measurements along a clip, kept beside its index for the timeline."""

import logging
from typing import Literal

import numpy as np

from linemend.errors import UserError
from linemend.files import replacing
from linemend.media.index import Index
from linemend_filters.core.frame import Plane

Name = Literal["blockiness", "dirtiness"]
# Frame numbers, and a value for each.
Curve = tuple[Plane, Plane]
# A file with anything larger is damaged.
_MAX_VALUE = 1 << 30
_log = logging.getLogger(__name__)


def save_curve(index: Index, name: Name, curve: Curve) -> None:
    try:
        with replacing(index.sidecar_path(f".{name}")) as temporary:
            temporary.write_bytes(np.array(curve, "<f8").tobytes())
    except UserError as error:
        _log.warning("The %s curve was not saved: %s", name, error)


def load_curve(index: Index, name: Name) -> Curve:
    """Load a curve from the last scan of this video; it is empty if there was none."""
    try:
        rows = np.frombuffer(index.sidecar_path(f".{name}").read_bytes(), "<f8").reshape(2, -1)
        if (np.abs(rows) < _MAX_VALUE).all() and (rows[0] == np.unique(rows[0].round())).all():
            return rows[0], rows[1]
    except (OSError, ValueError) as error:
        _log.debug("No %s curve was loaded: %s", name, error)
    return np.empty(0), np.empty(0)
