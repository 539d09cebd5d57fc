import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linemend_filters.compute.native import columns, objects, pairs, rows
from linemend_filters.compute.once import computed_once
from linemend_filters.core.frame import Format
from linemend_filters.expr.codegen import evaluate_expression
from linemend_filters.expr.language import expand_stack_ops
from linemend_filters.geometry.resample import KERNELS, AxisMap, Kernel, weights_of
from linemend_filters.masks.morphology import Maximum, Minimum
from tests.support.pictures import distance, make_frame, run


def plain(plane, taps, bits):
    """From and to more than 8 bits."""
    places = taps.starts[:, None] + np.arange(taps.weights.shape[1])
    sums = (plane[:, places].astype(int) * taps.weights).sum(2)
    return np.clip((sums + (1 << rows.FRACTION_BITS - 1)) >> rows.FRACTION_BITS, 0, (1 << bits) - 1)


def case(kernel, width, new_width, bits):
    axis = AxisMap(width, new_width, 0.3, width)
    taps = rows.Taps.of(
        *weights_of(Kernel(kernel, 3 if kernel == "lanczos" else 0, 0.5), axis), width
    )
    plane = np.random.default_rng(width).integers(0, 1 << bits, (5, width + 3))
    return plane.astype(np.uint8 if bits == 8 else np.uint16)[:, 3:], taps.for_depth(bits)


@given(
    st.sampled_from(KERNELS),
    st.integers(8, 300),
    st.integers(20, 400),
    st.sampled_from([8, 10, 16]),
)
def test_sums_along_rows_equal_those_of_the_transposed_plane(kernel, width, new_width, bits):
    plane, taps = case(kernel, width, new_width, bits)
    made = columns.HorizontalFilter(taps)(plane, bits)
    assert np.array_equal(
        made, rows.transpose(rows.filter_vertically(rows.transpose(plane), taps, bits))
    )
    assert bits == 8 or np.array_equal(made, plain(plane, taps, bits))


@pytest.mark.parametrize("new_width", [40, 333])
def test_without_avx2_the_sums_are_the_same(monkeypatch, new_width):
    for module in (pairs, columns):
        monkeypatch.setattr(module, "has_avx2", lambda: False)
    monkeypatch.setattr(rows, "_compile_filter", rows._compile_filter.__wrapped__)
    plane, taps = case("spline36", 200, new_width, 16)
    assert np.array_equal(columns.HorizontalFilter(taps)(plane, 16), plain(plane, taps, 16))


def test_stack_moves_are_written_out():
    assert expand_stack_ops("0 x y swap2 ?") == "y x 0 ?"
    assert expand_stack_ops("x 2 * y dup1 > swap 1 ?") == "y x 2 * > x 2 * 1 ?"
    assert expand_stack_ops(doubling := "x" + " dup +" * 40) == doubling


@pytest.mark.parametrize("kind", [Maximum, Minimum])
def test_many_passes_at_once_equal_one_after_another(kind):
    stepwise = frame = make_frame(Format(70, 30), content="footage")
    for _ in range(6):
        stepwise = run(kind(), stepwise)
    assert distance(run(kind(repeat=6), frame), stepwise) == 0


@pytest.mark.parametrize("bits", [8, 16, 32])
def test_sums_of_bytes_in_words_equal_those_in_floats(bits):
    planes = list(np.random.default_rng(0).integers(0, 256, (2, 9, 50), np.uint8))
    text = "x y - x y + min x y - abs x + +"
    words, floats = (evaluate_expression(t, planes, bits) for t in (text, f"{text} 1 *"))
    assert np.array_equal(words, floats)


def test_threads_that_ask_at_once_share_one_result():
    entered, calls = threading.Event(), []

    @computed_once()
    def slow(key):
        calls.append(key)
        entered.set()
        time.sleep(0.05)
        return object()

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(slow, 1)
        entered.wait()
        assert slow(1) is first.result()
    assert calls == [1]


def test_a_large_routine_is_compiled_once_and_a_damaged_file_is_not_run(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(objects, "_MIN_CACHED_CHARACTERS", 0)
    texts = [f"define i32 @run() {{ ret i32 {n} }}" for n in (1, 2)]
    codes = list(map(objects.object_code, texts))
    assert codes[0] != codes[1]
    written = {file: file.stat().st_ino for file in tmp_path.iterdir()}
    assert list(map(objects.object_code, texts)) == codes
    assert len(written) == 2
    for file, identity in written.items():
        assert file.stat().st_ino == identity
        file.write_bytes(file.read_bytes()[:-9])
    assert list(map(objects.object_code, texts)) == codes
