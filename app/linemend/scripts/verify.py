"""Runs an exported script in its own engine, and compares its frames with ours."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.pixels import detached
from linemend.media.reader import Reader
from linemend.media.script_process import ScriptProcess, parse_format, parse_planes
from linemend.scripts.export import LANGUAGES, export_script
from linemend.scripts.writer import Options
from linemend.words import counted
from linemend_filters.core.frame import PLANE_NAMES, Format, Frame, Plane
from linemend_filters.temporal.spec import TemporalFilter

_SPREAD, _MAX_PINS, _MAX_EDGES = 12, 50, 24


class Difference(NamedTuple):
    # In code values.
    size: float
    n: int
    plane: int
    x: int
    y: int


class Verified(NamedTuple):
    engine: str
    frames: list[int]
    largest: Difference
    format: Format

    def __str__(self) -> str:
        compared = counted(len(self.frames), "frame")
        size, n, plane, x, y = self.largest
        if not size:
            return f"{self.engine} matches the preview: in {compared}, the largest difference is 0."
        unit = "in float" if self.format.is_float else f"of {self.format.peak}"
        return (
            f"{self.engine} differs from the preview: in {compared}, the largest difference is "
            f"{size:.5g} {unit}, in frame {n}, plane {PLANE_NAMES[plane]}, at x {x}, y {y}."
        )


def _evenly_spaced(frames: Iterable[int], most: int) -> list[int]:
    ordered = sorted(set(frames))
    return [ordered[round(at)] for at in np.linspace(0, len(ordered) - 1, min(most, len(ordered)))]


def frames_to_compare(chain: Chain, length: int) -> list[int]:
    """Choose a spread, the pins, both sides of each range's ends, and dropouts."""
    edges, mended = list[int](), list[int]()
    for node in chain.nodes():
        for first, last in node.frames.ranges if node.frames else ():
            edges += first - 1, first, last, last + 1
        if isinstance(node.filter, TemporalFilter) and node.filter.uses_dropouts:
            mended += filter(node.filter.changes, range(length))
    groups = range(length), chain.project.pins, edges, mended
    limits = _SPREAD, _MAX_PINS, _MAX_EDGES, _SPREAD
    inside = ([n for n in group if 0 <= n < length] for group in groups)
    return sorted(
        {n for group, most in zip(inside, limits, strict=True) for n in _evenly_spaced(group, most)}
    )


def _difference(n: int, ours: Frame, theirs: list[Plane]) -> Difference:
    found = []
    for index, (one, other) in enumerate(zip(ours.planes, theirs, strict=True)):
        sizes = np.abs(one.astype(np.float32) - other)
        # Where only one of them is no number, they are as far apart as can be.
        sizes = np.where(np.isnan(one) & np.isnan(other), 0, np.nan_to_num(sizes, nan=np.inf))
        y, x = divmod(int(sizes.argmax()), sizes.shape[1])
        found.append(Difference(float(sizes[y, x]), n, index, x, y))
    return max(found, key=lambda difference: difference.size)


def verify(
    chain: Chain,
    index: Index,
    script: Path,
    cancelled: Callable[[], bool] = lambda: False,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Verified:
    """Compare a whole script that was just written for this chain. `index` must be complete."""
    format, numbers, found = chain.output.format, frames_to_compare(chain, index.count), []
    with (
        closing(ScriptProcess(script, cancelled, is_export=True)) as process,
        closing(Reader(index)) as reader,
    ):
        served, length = parse_format(process.description), process.description["length"]
        if (served.layout, served.bits, length) != (format.layout, format.bits, index.count):
            raise UserError(
                f"{script} gives {length} frames of {served}, "
                f"but the preview has {index.count} of {format}."
            )

        @lru_cache(2 * chain.output.temporal_radius + 1)
        def source(n: int) -> tuple[Frame, int] | None:
            return (detached(reader.read(n, cancelled)), n) if 0 <= n < index.count else None

        for n in numbers:
            requested, reach = process.request(n), chain.output.temporal_radius
            around = {i: got for i in range(n - reach, n + reach + 1) if (got := source(i))}
            (ours,) = evaluate([chain.output], n, around[n][0], None, n, around.get)
            theirs = parse_planes(served, process.result(requested, cancelled)[1])
            found.append(_difference(n, ours, theirs))
            progress(len(found), len(numbers))
    largest = max(found, key=lambda difference: difference.size)
    return Verified(LANGUAGES[script.suffix.lower()], numbers, largest, format)


def verify_unsaved(
    chain: Chain,
    index: Index,
    suffix: str,
    options: Options,
    cancelled: Callable[[], bool] = lambda: False,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Verified:
    """Export the whole script to a temporary folder, and verify that."""
    with TemporaryDirectory(prefix="linemend-", ignore_cleanup_errors=True) as folder:
        script = Path(folder, f"script{suffix}").absolute()
        export_script(chain, script, replace(options, snippet=False).with_index(index))
        try:
            return verify(chain, index, script, cancelled, progress)
        except UserError as error:
            text = str(error).replace(f"{script} ", "The script ", 1)
            raise UserError(text.replace(str(script), "script")) from None
