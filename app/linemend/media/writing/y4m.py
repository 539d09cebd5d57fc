"""Uncompressed y4m, to a file or a pipe."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

import numpy as np

from linemend.media.writing.plan import Plan
from linemend_filters.core.frame import SUBSAMPLINGS, Frame

_FIELDS = {"progressive": "p", "tff": "t", "bff": "b"}
# By FFmpeg's number for the chroma siting. Left-sited is the norm.
SITINGS = {2: "420jpeg", 3: "420paldv"}
_SYNC_BYTES = 16 << 20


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
    """Write a file, and have the disk store it meanwhile, so that the last sync is short."""

    def synced() -> Iterator[Frame]:
        start, sync = 0, pool.submit(os.fsync, out.fileno())
        for frame in frames:
            yield frame
            if sync.done() and out.tell() - start >= _SYNC_BYTES:
                # The system reports a failed write to one sync alone, so none may be ignored.
                sync.result()
                start, sync = out.tell(), pool.submit(os.fsync, out.fileno())
        sync.result()

    with path.open("wb") as out, ThreadPoolExecutor(1, "linemend-sync") as pool:
        write_y4m(out, synced(), plan)
