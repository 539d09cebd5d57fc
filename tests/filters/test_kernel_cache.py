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


def test_it_works_where_no_folder_can_be_written_to(run):
    assert run("import tempfile; tempfile.TemporaryFile = lambda dir: open('/none/such')") == [
        "False",
        "42",
        "1",
    ]
