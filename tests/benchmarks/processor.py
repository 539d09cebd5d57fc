"""The vector width that the figures are measured at."""

import os
import sys

from llvmlite import binding

from linemend_filters.compute.native import target
from linemend_filters.compute.pool import thread_count

_NAMES = {512: "AVX-512", 256: "AVX2", 128: "128-bit vectors"}


def hold_to_avx2():
    """Have both code generators use nothing wider, in this process and in those that it starts."""
    features = binding.get_host_cpu_features()
    if not features.get("avx2"):
        sys.exit("This processor has no AVX2.")
    wider = "avx512", "avx10", "evex", "amx"
    features.update({name: False for name in features if name.startswith(wider)})
    os.environ["NUMBA_CPU_FEATURES"] = features.flatten()


def describe():
    has_more = target.vector_bits() < 512 and binding.get_host_cpu_features().get("avx512f")
    return (
        f"{thread_count()} cores of {binding.get_host_cpu_name()}, code for "
        f"{_NAMES[target.vector_bits()]}{', though it has AVX-512' if has_more else ''}"
    )
