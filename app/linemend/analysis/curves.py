"""Measurements along a clip, kept beside its index for the timeline."""

from contextlib import suppress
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
_MOST = 1 << 30


def store(index: Index, name: Name, curve: Curve) -> None:
    with suppress(UserError), replacing(index.companion(f".{name}")) as temporary:
        temporary.write_bytes(np.array(curve, "<f8").tobytes())


def stored(index: Index, name: Name) -> Curve:
    """From the last scan of this video; empty if there was none."""
    with suppress(OSError, ValueError):
        rows = np.frombuffer(index.companion(f".{name}").read_bytes(), "<f8").reshape(2, -1)
        if (np.abs(rows) < _MOST).all() and (rows[0] == np.unique(rows[0].round())).all():
            return rows[0], rows[1]
    return np.empty(0), np.empty(0)
