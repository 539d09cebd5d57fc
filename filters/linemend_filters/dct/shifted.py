"""The inner loop: the mean, over shifted 8×8 grids, of each block reshaped in the DCT domain.

The picture is cut into upright strips, one for each lane of the processor's vectors. So the
transforms read like scalar code and need no shuffling, and every access is aligned:

    picture   | strip 0 | strip 1 | ... | strip 7 |     each with 8 columns of overlap a side
    vector x    lane 0    lane 1          lane 7        column x of every strip

Rows stream through a ring of eight. Grids that start on the same row share one vertical
transform and one inverse, since their results can be summed between the two.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import lru_cache
from typing import Any

import numpy as np

from linemend_filters.compute.native.lanes import (
    F32,
    I32,
    I64,
    Lanes,
    Type,
    add_all,
    concatenate,
    sample_type,
)
from linemend_filters.compute.native.pixels import contiguous_rows
from linemend_filters.compute.native.routine import INDEX, CompiledRoutine, PlaneArgument, Routine
from linemend_filters.compute.native.target import vector_bits
from linemend_filters.compute.once import computed_once
from linemend_filters.compute.pool import bands, in_parallel
from linemend_filters.core.frame import Plane
from linemend_filters.dct.coefficients import (
    LEAST_ENERGY,
    NEAREST_BY_BLOCK,
    TABLE_COUNT,
    RowFilter,
    Steps,
)
from linemend_filters.dct.transform import fdct, idct

# Rows are copied this many samples at a time, so no plane may be narrower.
_COPIED = 32
_CACHE_LINE = 64


def _transpose(vectors: Sequence[Lanes]) -> list[Lanes]:
    """Transpose a matrix whose sides are powers of two, by perfect shuffles of 16 samples."""
    count, length = len(vectors), len(vectors[0])
    joined = max(16 // length, 1)
    parts = [concatenate(vectors[at : at + joined]) for at in range(0, count, joined)]
    zipped = [lane // 2 + lane % 2 * 16 for lane in range(32)]
    for _ in range(count.bit_length() - 1):
        pairs = zip(parts[: len(parts) // 2], parts[len(parts) // 2 :], strict=True)
        parts = [a.shuffle(zipped[at : at + 16], b) for a, b in pairs for at in (0, 16)]
    return [part.shuffle(range(at, at + count)) for part in parts for at in range(0, 16, count)]


class _Generator:
    """Emits the routine that filters a band of rows. `ShiftedDct` makes its arguments."""

    def __init__(self, type: Type, steps: Steps, lanes: int) -> None:
        self.routine = routine = Routine()
        self.builder, self.type, self.steps, self.lanes = routine.builder, type, steps, lanes
        self.source, self.out, self.line = (PlaneArgument(routine, type) for _ in range(3))
        self.source_rows, self.origins = (PlaneArgument(routine, I64) for _ in range(2))
        self.tables, self.strengths, self.rings = (PlaneArgument(routine, F32) for _ in range(3))
        self.top, self.bottom, self.width, self.strip, self.last_map_row = (
            routine.int_argument() for _ in range(5)
        )
        self.share, self.half, self.peak = (routine.float_argument(lanes) for _ in range(3))
        self.zero, self.samples = self.share.broadcast(0), self.line.row(INDEX(0))
        self.chunks = routine.plus(self.builder.lshr(self.strip, INDEX(3)), 2)
        with routine.loop(routine.plus(self.top, -14), self.bottom) as y:
            self._read_row(routine.plus(y, 7))
            with routine.if_at_least(y, routine.plus(self.top, -7)):
                self._filter_grids(y)
                self._write_row(y)

    def _vector(self, row: Any, index: Any, offset: int = 0) -> tuple[Any, Any]:
        """Return the place of vector `index + offset` in a row of floats."""
        start = self.builder.gep(row, [self.routine.times(index, self.lanes)])
        return start, INDEX(offset * self.lanes)

    def _load(self, row: Any, index: Any, offset: int = 0) -> Lanes:
        return self.rings.load(*self._vector(row, index, offset), self.lanes)

    def _store(self, row: Any, index: Any, offset: int, value: Lanes) -> None:
        self.rings.store(*self._vector(row, index, offset), value)

    def _ring_row(self, y: Any, is_sum: bool = False) -> Any:
        return self.rings.row(self.routine.plus(self.builder.and_(y, INDEX(7)), 8 * is_sum))

    def _column(self, x: Any, offset: int = 0) -> Any:
        """Return a column's eight vertical frequencies, and then their totals over the grids."""
        slot = self.builder.and_(self.routine.plus(x, offset), INDEX(15))
        return self._vector(self.rings.row(INDEX(16)), self.routine.times(slot, 16))[0]

    def _strip_places(self, x: Any) -> list[Any]:
        """Return where column x of each strip lies in the line."""
        return [self.builder.add(x, self.routine.times(self.strip, n)) for n in range(self.lanes)]

    def _copy_row(self, source: Any, target: Any) -> None:
        with self.routine.loop(INDEX(0), self.width, _COPIED) as x:
            self.line.store(target, x, self.line.load(source, x, _COPIED))

    def _read_row(self, y: Any) -> None:
        """Mirror a row out by eight samples a side, and put it into the ring."""
        routine, line, samples = self.routine, self.line, self.samples
        number = self.source_rows.scalar(self.source_rows.row(routine.plus(y, 7)), INDEX(0))
        row, ring = self.source.row(number), self._ring_row(y)
        self._copy_row(row, self.builder.gep(samples, [INDEX(8)]))
        for start, to in ((INDEX(0),) * 2, (routine.plus(self.width, by) for by in (-8, 8))):
            line.store(samples, to, line.load(row, start, 8).shuffle(range(7, -1, -1)))
        with routine.loop(INDEX(0), self.chunks) as chunk:
            x = routine.times(chunk, 8)
            strips = [line.load(samples, at, 8) for at in self._strip_places(x)]
            for offset, column in enumerate(_transpose(strips)):
                self._store(ring, x, offset, column.to(F32))

    def _filter_grids(self, y: Any) -> None:
        """Add the blocks that start on row y to the sums."""
        routine, builder = self.routine, self.builder
        origins = self.origins.row(builder.and_(y, INDEX(7)))
        count = self.origins.scalar(origins, INDEX(0))
        # A shifted block takes the strengths of the unshifted one at its bottom right.
        map_row = routine.minimum(builder.lshr(routine.plus(y, 8), INDEX(3)), self.last_map_row)
        strengths = self.strengths.row(map_row)
        with routine.if_at_least(count, INDEX(1)), routine.loop(INDEX(0), self.chunks) as chunk:
            start = routine.times(chunk, 8)
            rows = [self._ring_row(routine.plus(y, i)) for i in range(8)]
            with routine.loop(start, routine.plus(start, 8)) as x:
                column, frequencies = self._column(x), fdct([self._load(row, x) for row in rows])
                for v, value in enumerate([*frequencies, *[self.zero] * 8]):
                    self._store(column, INDEX(0), v, value)
            with routine.if_at_least(chunk, INDEX(1)):
                own, _ = self._vector(strengths, routine.times(chunk, 4))
                with routine.loop(INDEX(0), count) as grid:
                    origin = self.origins.scalar(origins, routine.plus(grid, 1))
                    self._filter_block(builder.add(routine.plus(start, -8), origin), own)
                with routine.if_at_least(chunk, INDEX(2)):
                    self._finish_columns(routine.plus(start, -8), y)

    def _filter_block(self, x: Any, strengths: Any) -> None:
        columns = [self._column(x, u) for u in range(8)]

        def filter_row(v: Any, inputs: list[Lanes], is_first: bool) -> None:
            tables = self.tables.row(v)
            change = RowFilter(
                self.routine,
                self.steps,
                lambda u, table: self._load(tables, INDEX(0), 8 * table + u),
                lambda which: self._load(strengths, INDEX(0), which),
            )
            row = idct(change(fdct(inputs), is_first))
            for column, value in zip(columns, row, strict=True):
                self._store(column, v, 8, self._load(column, v, 8) + value)

        filter_row(INDEX(0), [self._load(column, INDEX(0)) for column in columns], True)
        with self.routine.loop(INDEX(1), INDEX(8)) as v:
            inputs = [self._load(column, v) for column in columns]
            with self._unless_faint(inputs, v):
                filter_row(v, inputs, False)

    def _unless_faint(self, inputs: list[Lanes], v: Any) -> Any:
        """Return a context whose code is skipped where a row would add only zeros."""
        if not self.steps.skips_faint_rows:
            return nullcontext()
        energy = add_all([a.fma(a, b * b) for a, b in zip(inputs[:4], inputs[4:], strict=True)])
        least = self._load(self.tables.row(v), INDEX(0), 8 * LEAST_ENERGY)
        return self.builder.if_then((energy >= least).any())

    def _finish_columns(self, start: Any, y: Any) -> None:
        """Add eight columns, which no further grid reaches, to the sums."""
        sums = [self._ring_row(self.routine.plus(y, i), is_sum=True) for i in range(8)]
        with self.routine.loop(start, self.routine.plus(start, 8)) as x:
            column = self._column(x)
            totals = idct([self._load(column, INDEX(0), 8 + v) for v in range(8)])
            for row, value in zip(sums, totals, strict=True):
                self._store(row, x, 0, self._load(row, x) + value)

    def _write_row(self, y: Any) -> None:
        """Round the sums of row y, and clear them for the row that takes their place."""
        routine, sums = self.routine, self._ring_row(y, is_sum=True)
        with routine.loop(INDEX(0), self.strip, 8) as x:
            means = []
            for offset in range(8, 16):
                mean = self._load(sums, x, offset).fma(self.share, self.half)
                means.append(mean.min(self.peak).max(0).to(I32).to(self.type))
                self._store(sums, x, offset, self.zero)
            for at, samples in zip(self._strip_places(x), _transpose(means), strict=True):
                self.line.store(self.samples, at, samples)
        with routine.if_at_least(y, self.top):
            self._copy_row(self.samples, self.out.row(y))


@computed_once()
def _compile(type: Type, steps: Steps, lanes: int) -> CompiledRoutine:
    return _Generator(type, steps, lanes).routine.compile()


def _aligned_zeros(rows: int, floats: int) -> Plane:
    """Return rows that begin on cache lines; an odd number apart, so that they share no set."""
    pitch = (-(-4 * floats // _CACHE_LINE) | 1) * _CACHE_LINE
    raw = np.zeros(rows * pitch + _CACHE_LINE, np.uint8)
    aligned = raw[-raw.ctypes.data % _CACHE_LINE :][: rows * pitch]
    return aligned.view(F32).reshape(rows, -1)[:, :floats]


def _strengths_by_lane(maps: Plane, strip: int, lanes: int) -> Plane:
    """Arrange `maps` by row of blocks, chunk of eight columns, strength and strip."""
    blocks = np.arange(-1, strip // 8 + 1)[:, None] + np.arange(lanes) * (strip // 8)
    chosen = maps.take(blocks, 2, mode="clip").transpose(1, 2, 0, 3)
    return np.ascontiguousarray(chosen).reshape(len(chosen), -1)


@lru_cache(maxsize=16)
def _mirrored_rows(height: int) -> Plane:
    return np.pad(np.arange(height, dtype=I64), 7, "symmetric")


class ShiftedDct:
    """Filters planes over grids that start at these (x, y). Any thread may call."""

    def __init__(
        self, bits: int, grids: Sequence[tuple[int, int]], tables: Plane, steps: Steps
    ) -> None:
        self._lanes = lanes = vector_bits() // 32
        self._run = _compile(sample_type(bits), steps, lanes)
        self._is_by_block = NEAREST_BY_BLOCK in (steps.expansion, steps.smoothing)
        # For each row modulo 8, the number of grids that start on it, and then their columns.
        self._origins = np.zeros((8, 9), I64)
        for x, y in grids:
            self._origins[y, 0] += 1
            self._origins[y, self._origins[y, 0]] = x
        # Whole vectors, since AVX2's arithmetic cannot spread a number that it reads from memory.
        self._tables = _aligned_zeros(8, TABLE_COUNT * 8 * lanes)
        self._tables[:] = tables.reshape(-1, 8, 8).swapaxes(0, 1).repeat(lanes).reshape(8, -1)
        share = 1 / len(grids)
        # The plugin's mean is of whole numbers, so it has halves, and those go up.
        self._floats = share, 0.5 + (share / 2 if share < 1 else 0), (1 << bits) - 1

    def __call__(self, source: Plane, maps: Plane) -> Plane:
        """Return the filtered plane. It is the same for any number of threads or of lanes.

        `maps` holds four numbers for each block, or for all: the factors on smoothing's levels and
        on their step, and then expansion's.
        """
        (height, width), lanes = source.shape, self._lanes
        if width < _COPIED:
            return self(np.pad(source, [(0, 0), (0, _COPIED)], "symmetric"), maps)[:, :width].copy()
        source, out = contiguous_rows(source), np.empty(source.shape, source.dtype)
        strip = -(-width // (8 * lanes)) * 8
        strengths = _strengths_by_lane(maps, strip, lanes) if self._is_by_block else maps
        tables = _mirrored_rows(height), self._origins, self._tables, strengths

        def filter_band(band: tuple[int, int]) -> None:
            line = np.zeros(lanes * strip + 16, source.dtype)
            # Eight rows of samples, eight of sums, and room for 16 columns of 16 vectors.
            rings = _aligned_zeros(17 + 256 // (strip + 16), (strip + 16) * lanes)
            numbers = *band, width, strip, len(strengths) - 1
            self._run([source, out, line, *tables, rings], numbers, self._floats)

        in_parallel(filter_band, bands(height))
        return out
