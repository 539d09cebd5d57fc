import importlib
import os
import subprocess
import sys

import pytest

from linemend_filters.compute import jit, kernel_cache

FILES = {
    "inner": """
from linemend_filters.compute.jit import inlined

@inlined
def inner(n):
    return n + 100
""",
    "outer": """
from inner import inner
from linemend_filters.compute.jit import inlined

@inlined
def outer(n):
    return inner(n)
""",
    "vector": """
from linemend_filters.compute.intrinsics import Intrinsic

@Intrinsic
def constant(context, n):
    return n(n), lambda context, builder, signature, values: values[0].type(100)
""",
    "constants": "OFFSET = 100",
    "sample": """
from constants import OFFSET
from outer import outer
from vector import constant
from linemend_filters.compute.jit import kernel, types

@kernel((types.int64,))
def total(n):
    return outer(n) + constant(n) + OFFSET
""",
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Return a function that imports the kernel as a new process would."""
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(jit, "_kernels", [])
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(kernel_cache, "_user_folder", lambda: tmp_path / "user")

    def forget():
        kernel_cache._file_checksum.cache_clear()
        for name in FILES:
            sys.modules.pop(name, None)

    def start():
        forget()
        return importlib.import_module("sample").total

    yield start
    forget()


def run(kernel):
    return kernel.is_cold(0), kernel(21)


def test_cached_code_runs_without_numba(start, tmp_path):
    assert run(start()) == (True, 321)
    code = "import sys, sample; print(sample.total(21), 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).split() == [
        b"321",
        b"False",
    ]


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:200] + b"\xcc" + data[201:], lambda data: data[:-1], bytes.swapcase],
)
def test_damaged_machine_code_is_compiled_again(start, tmp_path, damage):
    start()(21)
    (file,) = tmp_path.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert run(start()) == (True, 321)
    assert run(start()) == (False, 321)


@pytest.mark.parametrize("changed", ["inner", "vector", "constants"])
def test_a_change_to_what_a_kernel_inlines_compiles_it_again(start, tmp_path, changed):
    assert run(start()) == (True, 321)
    (tmp_path / f"{changed}.py").write_text(FILES[changed].replace("100", "1000"))
    assert run(start()) == (True, 1221)
    assert run(start()) == (False, 1221)


def test_old_code_is_not_cached_as_that_of_a_file_edited_since_its_import(start, tmp_path):
    running = start()
    (tmp_path / "inner.py").write_text(FILES["inner"].replace("100", "1000"))
    assert running(21) == 321
    assert run(start()) == (True, 1221)


def test_another_processor_does_not_get_this_ones_code(start, monkeypatch):
    start()(21)
    monkeypatch.setattr(kernel_cache, "_machine_tag", kernel_cache._machine_tag.__wrapped__)
    assert not start().is_cold(0)
    monkeypatch.setitem(os.environ, "NUMBA_CPU_NAME", "i386")
    assert start().is_cold(0)


def test_a_read_only_install_caches_in_the_users_folder(start, tmp_path):
    (tmp_path / "__pycache__").write_text("a file, so no folder can be made")
    assert run(start()) == (True, 321)
    assert run(start()) == (False, 321)
    assert [file.suffix for file in (tmp_path / "user").iterdir()] == [".kernel"]


def test_it_works_where_no_folder_can_be_written_to(start, tmp_path):
    for name in ("__pycache__", "user"):
        (tmp_path / name).write_text("a file, so no folder can be made")
    assert not start().can_be_cached()
    assert run(start()) == run(start()) == (True, 321)
