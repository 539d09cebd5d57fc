"""Our compiler and calling convention, against numba's own."""

import sys
import tracemalloc

import numpy as np
import pytest

from linemend_filters.compute import jit
from linemend_filters.compute.compiler import pipeline, plain
from linemend_filters.compute.jit import SAMPLE_TYPES, inlined, reads, types, writes
from linemend_filters.compute.simd import LANES, load, store

PAIR = types.UniTuple(types.int64, 2)


@pytest.fixture(autouse=True)
def own_kernels(monkeypatch):
    monkeypatch.setattr(jit, "_kernels", [])


@inlined
def clamp(value, low, high):
    return min(max(value, low), high)


def mixed(plane, limits, scale, flag, out):
    scratch = np.zeros((2, LANES), np.float32)
    scratch[1, -1] = clamp(plane[-1, 0], limits[0], limits[1])
    store(out, 0, 1 + load(scratch, LANES) * scale - load(scratch, 0))
    return max(scale, 1.5, plane[0, 1]), min(limits), (not flag, int(-7.9 * plane[0, 1]))


def mixed_kernel():
    rest = PAIR, types.float32, types.boolean, writes(types.float32, 1)
    return jit.kernel(*[(reads(t, 2, "A"), *rest) for t in SAMPLE_TYPES])(mixed)


def test_results_equal_those_of_plain_numba():
    kernel, plane = mixed_kernel(), np.arange(12, dtype=np.uint8).reshape(3, 4)
    reference = plain.compile_entry(mixed, kernel.signatures[0])
    assert not kernel.is_cold(0) or kernel.compile(0)
    for arguments in [
        (plane, (0, 5), 0.1, True),
        (plane.T[::-1], (np.int32(-3), np.uint8(200)), 3, np.False_),
        (np.broadcast_to(np.uint8(9), (2, 2)), (True, 1 << 40), np.float32("nan"), 2),
    ]:
        ours, theirs = np.zeros((2, LANES), np.float32)
        assert repr(kernel(*arguments, ours)) == repr(reference((*arguments, theirs)))
        assert ours.tobytes() == theirs.tobytes()
    assert list(kernel._entries) == [0]


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (0, np.zeros((2, 2), np.int8)),
        (0, np.zeros((2, 2), np.uint32)),
        (0, np.zeros(4, np.uint8)),
        (0, [[0, 0]]),
        (1, (1, 2, 3)),
        (1, [1, 2]),
        (1, (1, None)),
        (1, (1, 1 << 70)),
        (2, None),
        (4, np.zeros(2 * LANES, np.float32)[::2]),
        (4, np.frombuffer(bytes(4 * LANES), np.float32)),
        (4, np.zeros(LANES, np.dtype(np.float32).newbyteorder())),
    ],
)
def test_arguments_of_other_types_are_refused(place, value):
    kernel = mixed_kernel()
    arguments = [np.zeros((2, 2), np.uint8), (0, 1), 1.0, False, np.zeros(LANES, np.float32)]
    kernel(*arguments)
    arguments[place] = value
    with pytest.raises(TypeError, match="kernel mixed"):
        kernel(*arguments)


def allocating(size, step):
    first, second = np.empty(size, np.uint8), np.empty((2, size))
    for index in range(0, size, step):
        first[index] = second[1, index] = 1
    return first.ctypes.data % 64 + second.ctypes.data % 64


def test_a_kernel_frees_its_arrays_and_raises_its_errors():
    kernel, size = jit.kernel((types.int64, types.int64))(allocating), 1_000_000
    assert kernel(size, step=1000) == 0
    references = sys.getrefcount(size)
    tracemalloc.start()
    try:
        kernel(size, 1000)
        with pytest.raises(ValueError, match="must not be zero"):
            kernel(size, 0)
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert held < size < peak and sys.getrefcount(size) == references
    with pytest.raises(ValueError, match="no valid size"):
        kernel(-1, 1)
    with pytest.raises(MemoryError):
        kernel(1 << 62, 1)


def test_plain_numba_takes_over_if_our_compiler_fails(monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delattr(pipeline, "_compiler")
    assert jit.kernel((types.int64,))(lambda n: clamp(n, 0, 5))(9) == 5
    assert "Each start will compile" in caplog.text and not list(tmp_path.iterdir())
