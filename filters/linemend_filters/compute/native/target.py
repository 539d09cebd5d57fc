"""The processor that code is generated for.

It is this machine's, unless numba's NUMBA_CPU_NAME and NUMBA_CPU_FEATURES name a lesser one.
"""

import os
from functools import cache

from llvmlite import binding


def cpu_name() -> str:
    return os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()


@cache
def cpu_features() -> str:
    """Return the features in LLVM's form, such as "+avx2,-avx512f"."""
    default = "" if cpu_name() == "generic" else binding.get_host_cpu_features().flatten()
    return os.environ.get("NUMBA_CPU_FEATURES", default)


@cache
def has_avx2() -> bool:
    return "+avx2" in cpu_features().split(",")


def vector_bits() -> int:
    """Return the width of the widest vector register."""
    return 512 if "+avx512f" in cpu_features().split(",") else 256 if has_avx2() else 128
