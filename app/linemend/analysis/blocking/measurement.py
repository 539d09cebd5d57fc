"""Reads a video, or a sample of it, and records the signs of quantisation in each frame."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

from linemend.analysis import frame_quality
from linemend.analysis.blocking import grid
from linemend.analysis.outlier_scan import Sample, is_dark
from linemend.analysis.sampler import ProgressCallback, refuse_float
from linemend.engine.evaluate import evaluate
from linemend.engine.node import Node
from linemend.errors import Cancelled
from linemend.media.index import Index
from linemend.media.info import VideoInfo
from linemend.media.quantisers import MPEG_FAMILY, CodedFrame, read_coded
from linemend.project.model import SOURCE
from linemend_filters.core.frame import Frame, Plane

# In pixels: a video up to this size is read whole, and of a longer one this much is sampled.
_SHORT, _SAMPLED = 6e8, 2.5e8
_MAX_SHORT_FRAMES, _MIN_RUNS, _MAX_RUNS = 2500, 8, 100
# A run starts at a keyframe. Where that tells nothing, it must hold a whole GOP of the source.
_RUN_LENGTH, _BLIND_RUN_LENGTH = 6, 18
# A fainter grid than this is not looked into.
_FAINT_GRID = 0.04
_OUTLIER_SAMPLES = 150


class GridEvidence(NamedTuple):
    """What the pixels of one frame, or of its first field, show."""

    # For each of the 8 offsets across, and down.
    strengths: Plane
    # The strongest offsets, and the histograms there; None without any grid.
    origin: tuple[int, int] | None
    histograms: Plane | None


class FrameRecord(NamedTuple):
    n: int
    type: str
    quantiser: float | None
    whole: GridEvidence
    # Only for interlaced video.
    field: GridEvidence | None


@dataclass
class Measurement:
    info: VideoInfo
    # Whether every frame was read; else `length` and the frames' numbers may be estimates.
    is_complete: bool
    length: int
    records: list[FrameRecord] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    has_colour: bool = False


def _grid_evidence(luma: Plane, bits: int) -> GridEvidence:
    picture = grid.window(luma, bits)
    strengths = grid.grid_strengths(picture)
    if strengths.max(axis=1).min() < _FAINT_GRID:
        return GridEvidence(strengths, None, None)
    x, y = strengths.argmax(axis=1).tolist()
    return GridEvidence(strengths, (x, y), grid.size_histograms(picture, x, y))


def _record(coded: CodedFrame, frame: Frame, is_resized: bool) -> FrameRecord:
    luma, format = frame.planes[0], frame.format
    by_field = _grid_evidence(luma[::2], format.bits) if format.interlaced else None
    quantiser = None if is_resized else coded.quantiser
    return FrameRecord(coded.n, coded.type, quantiser, _grid_evidence(luma, format.bits), by_field)


def _has_colour(frame: Frame) -> bool:
    return any(plane[::4, ::4].std() > frame.format.scale for plane in frame.planes[1:])


def _run_starts(info: VideoInfo, length: int) -> tuple[list[int] | None, int]:
    """Return where to sample and for how many frames; None for a video that is quickly read."""
    pixels = info.format.width * info.format.height
    if length * pixels <= _SHORT and length <= _MAX_SHORT_FRAMES:
        return None, 0
    run_length = _RUN_LENGTH if info.codec in (*MPEG_FAMILY, "mjpeg") else _BLIND_RUN_LENGTH
    count = min(max(int(_SAMPLED / pixels / run_length), _MIN_RUNS), _MAX_RUNS)
    return [(2 * run + 1) * length // (2 * count) for run in range(count)], run_length


def _estimate_length(index: Index) -> int:
    """Return the number of frames. A bare stream's is guessed from its size, at ¼ bit a pixel."""
    info = index.info
    if index.complete or info.estimated_frames:
        return index.length
    size = sum(file.stat().st_size for file in info.input.files)
    return max(size * 8 * 4 // (info.format.width * info.format.height), 1)


def measure_blocking(
    info: VideoInfo,
    node: Node,
    full: bool,
    cancelled: Callable[[], bool],
    progress: ProgressCallback,
) -> Measurement:
    """Measure the pictures that `node` gives: all of them if `full`, or if that is quick."""
    refuse_float(node)
    index = Index(info)
    index.load()
    length, format = _estimate_length(index), node.format
    starts, run_length = (None, 0) if full else _run_starts(info, length)
    found, seen = Measurement(info, starts is None, length), set[int]()
    total, black = len(starts) * run_length if starts else length, 0 if format.full_range else 16
    if min(format.width, format.height >> format.interlaced) < grid.MIN_SIZE:
        return found
    with closing(read_coded(info, length, starts, run_length)) as frames:
        for coded in frames:
            if cancelled():
                raise Cancelled
            if coded.n in seen:
                continue
            (frame,) = evaluate([node], coded.n, coded.frame)
            found.records.append(_record(coded, frame, node.resized_by != SOURCE))
            if len(seen) % (total // _OUTLIER_SAMPLES + 1) == 0:
                is_usable = not is_dark(frame_quality.sketch(frame), black)
                quality = frame_quality.measure(frame)
                found.samples.append(Sample(coded.n, coded.n * 20 // length, is_usable, quality))
                found.has_colour = found.has_colour or _has_colour(frame)
            seen.add(coded.n)
            progress("Measuring", len(seen), total)
    found.records.sort(key=lambda record: record.n)
    if found.is_complete:
        found.length = len(found.records)
    return found
