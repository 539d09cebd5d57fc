"""Runs an exported script in its own engine, and compares its frames with ours."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.files import write_text
from linemend.media.index import Index
from linemend.media.reader import Reader
from linemend.media.script_process import ScriptProcess, parse_format, parse_planes
from linemend.scripts.export import LANGUAGES, export_script, snippet_host
from linemend.scripts.output_frames import frame_evaluator
from linemend.scripts.writer import Options
from linemend.tasks import Token
from linemend.words import counted
from linemend_filters.core.frame import PLANE_NAMES, Format, Frame, Plane
from linemend_filters.temporal.spec import TemporalFilter

_SPREAD, _MAX_PINS, _MAX_EDGES = 12, 50, 24
_SOURCE_FILTER_ROUNDING = Fraction(1, 10_000)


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
    # The mean difference of all samples, in code values.
    mean: float
    # A sentence, if the rate is not the preview's.
    rate_problem: str

    def __str__(self) -> str:
        return f"{self._describe_pictures()} {self.rate_problem}".rstrip()

    def _describe_pictures(self) -> str:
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


def _difference(n: int, ours: Frame, theirs: list[Plane]) -> tuple[Difference, float]:
    """Return the largest difference between two frames, and the mean."""
    found, total = [], 0.0
    for index, (one, other) in enumerate(zip(ours.planes, theirs, strict=True)):
        sizes = np.abs(one.astype(np.float32) - other)
        # Where only one of them is no number, they are as far apart as can be.
        sizes = np.where(np.isnan(one) & np.isnan(other), 0, np.nan_to_num(sizes, nan=np.inf))
        y, x = divmod(int(sizes.argmax()), sizes.shape[1])
        found.append(Difference(float(sizes[y, x]), n, index, x, y))
        total += float(sizes.sum(dtype=np.float64))
    samples = sum(plane.size for plane in theirs)
    return max(found, key=lambda difference: difference.size), total / samples


def _compare_rates(served: Fraction, own: Fraction, is_snippet: bool) -> str:
    """Describe a difference in rate. A source filter may round a rate that a snippet leaves."""
    if abs(served - own) <= own * (_SOURCE_FILTER_ROUNDING if is_snippet else 0):
        return ""
    rates = f"{float(served):.6g} fps, but the preview has {float(own):.6g}"
    if is_snippet:
        return f"BestSource gives {rates}; check the rate in your script."
    return f"The script gives {rates}."


def _compare(chain: Chain, index: Index, script: Path, is_snippet: bool, token: Token) -> Verified:
    format, numbers, found = chain.output.format, frames_to_compare(chain, index.count), []
    cancelled = token.is_cancelled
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
        # A script as the source may have no rate, and its export then has none.
        rate = Fraction(*process.description["rate"]) or chain.info.rate
        at_frame = frame_evaluator(index, reader, chain.output.temporal_radius, cancelled)
        for n in numbers:
            requested = process.request(n)
            (ours,) = at_frame([chain.output], n)
            theirs = parse_planes(served, process.result(requested, cancelled)[1])
            found.append(_difference(n, ours, theirs))
            token.report("Comparing", len(found), len(numbers))
    return Verified(
        LANGUAGES[script.suffix.lower()],
        numbers,
        max((difference for difference, _ in found), key=lambda difference: difference.size),
        format,
        mean=float(np.mean([mean for _, mean in found])),
        rate_problem=_compare_rates(rate, chain.info.rate, is_snippet),
    )


@contextmanager
def _temporary_script(name: str) -> Iterator[Path]:
    """Yield a path in a temporary folder, which errors then leave out."""
    with TemporaryDirectory(prefix="linemend-", ignore_cleanup_errors=True) as folder:
        script = Path(folder, name).absolute()
        try:
            yield script
        except UserError as error:
            text = str(error).replace(f"{script} ", "The script ", 1)
            raise UserError(text.replace(str(script), "script")) from None


def verify(
    chain: Chain,
    index: Index,
    script: Path,
    options: Options | None = None,
    token: Token | None = None,
) -> Verified:
    """Run a file that was just written for this chain. `index` must be complete."""
    token = token or Token()
    if not (options and options.snippet):
        return _compare(chain, index, script, False, token)
    with _temporary_script(f"host{script.suffix}") as host:
        write_text(host, snippet_host(chain, script.absolute(), options.with_index(index)))
        return _compare(chain, index, host, True, token)


def verify_unsaved(
    chain: Chain, index: Index, suffix: str, options: Options, token: Token | None = None
) -> Verified:
    """Export to a temporary folder, and verify that."""
    with _temporary_script(f"script{suffix}") as script:
        export_script(chain, script, options.with_index(index), index, token)
        return verify(chain, index, script, options, token)
