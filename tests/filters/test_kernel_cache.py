import os
import subprocess
import sys

import pytest

KERNEL = """
from linemend_filters.compute.jit import kernel, types

@kernel((types.int64,))
def doubled(n):
    return 2 * n
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "sample.py").write_text(KERNEL)

    def run(first=""):
        """Whether the kernel was cold, its result, and how often it was compiled."""
        code = f"{first}\nfrom sample import doubled as d\n"
        code += "print(d.is_cold, d(21), len(d._dispatcher.stats.cache_misses))"
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-c", code], cwd=tmp_path, env=variables, text=True
        ).split()

    return run


def test_damaged_machine_code_is_compiled_again(run, tmp_path):
    assert run() == ["True", "42", "1"]
    assert run() == ["False", "42", "0"]
    (code,) = tmp_path.rglob("*.nbc")
    data = bytearray(code.read_bytes())
    data[200:1200] = bytes(1000)
    code.write_bytes(data)
    assert run() == ["True", "42", "1"]
    for file in [*tmp_path.rglob("*.nbi"), *tmp_path.rglob("*.crc")]:
        file.write_bytes(b"torn") if file.suffix == ".nbi" else file.unlink()
    assert run()[1] == "42"
    assert run() == ["False", "42", "0"]


HELPERS = {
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
from numba.extending import intrinsic

@intrinsic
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
def doubled(n):
    return outer(n) + constant(n) + OFFSET
""",
}


@pytest.mark.parametrize("changed", ["inner", "vector", "constants"])
def test_a_change_to_what_a_kernel_inlines_compiles_it_again(run, tmp_path, changed):
    for name, text in HELPERS.items():
        (tmp_path / f"{name}.py").write_text(text)
    assert run() == ["True", "321", "1"]
    (tmp_path / f"{changed}.py").write_text(HELPERS[changed].replace("100", "1000"))
    assert run() == ["True", "1221", "1"]
    if changed == "vector":
        assert run() == ["False", "1221", "0"]


def test_it_works_where_no_folder_can_be_written_to(run):
    assert run("import tempfile; tempfile.TemporaryFile = lambda dir: open('/none/such')") == [
        "False",
        "42",
        "1",
    ]
