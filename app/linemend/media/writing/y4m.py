"""Uncompressed y4m, to a file or a pipe."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from linemend.media.writing.plan import Plan
from linemend_filters.core.frame import SUBSAMPLINGS, Frame

_FIELDS = {"progressive": "p", "tff": "t", "bff": "b"}
# By FFmpeg's number for the chroma siting. Left-sited is the norm.
SITINGS = {2: "420jpeg", 3: "420paldv"}
_WRITE_BACK_BYTES = 4 << 20


def _header(plan: Plan) -> bytes:
    format, rate = plan.given, plan.source.rate
    if format.plane_count == 1:
        layout = "mono" + ("" if format.bits == 8 else str(format.bits))
    elif format.name == "yuv420p":
        layout = SITINGS.get(plan.chroma_location, "420mpeg2")
    else:
        layout = SUBSAMPLINGS[format.shifts(1)] + ("" if format.bits == 8 else f"p{format.bits}")
    aspect = plan.pixel_aspect.as_integer_ratio() if plan.pixel_aspect else (0, 0)
    return (
        f"YUV4MPEG2 W{format.width} H{format.height} "
        f"F{rate.numerator}:{rate.denominator} I{_FIELDS[format.field_order]} "
        f"A{aspect[0]}:{aspect[1]} C{layout} "
        f"XCOLORRANGE={'FULL' if format.full_range else 'LIMITED'}\n"
    ).encode()


def write_y4m(out: BinaryIO, frames: Iterable[Frame], plan: Plan) -> None:
    # It waits for the first frame, so that an early error leaves a pipe empty.
    header = _header(plan)
    for frame in frames:
        out.write(header + b"FRAME\n")
        header = b""
        for plane in frame.planes:
            out.write(np.ascontiguousarray(plane).data)
    out.flush()


def write_y4m_file(path: Path, frames: Iterable[Frame], plan: Plan) -> None:
    """Write a file, and have the disk take each frame meanwhile, not all at the end."""

    def written_back(out: BinaryIO) -> Iterator[Frame]:
        start = 0
        for frame in frames:
            yield frame
            if sys.platform == "linux" and out.tell() - start >= _WRITE_BACK_BYTES:
                # This starts the writing and does not wait. It is only advice, so it may fail.
                with suppress(OSError):
                    os.posix_fadvise(out.fileno(), start, 0, os.POSIX_FADV_DONTNEED)
                start = out.tell()

    with path.open("wb") as out:
        write_y4m(out, written_back(out), plan)
