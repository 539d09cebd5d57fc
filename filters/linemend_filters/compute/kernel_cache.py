"""Validates numba's cache files for one kernel.

Numba would run damaged machine code, and it watches only the kernel's own source file, although
helpers and constants from other modules are compiled into the kernel too.
"""

import inspect
import logging
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_log = logging.getLogger(__name__)
_LIBRARIES = "numba", "numpy", "llvmlite"


@cache
def _file_checksum(path: str) -> bytes:
    return b"%d" % zlib.crc32(Path(path).read_bytes())


def _names_in(code: CodeType) -> list[str]:
    nested = (_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType))
    return [*code.co_names, *(name for names in nested for name in names)]


def _dependencies(value: object, seen: set[FunctionType]) -> Iterator[bytes]:
    """Yield a constant's value, or a function's file checksum and all that it refers to."""
    if isinstance(value, int | float | str | np.generic | np.ndarray):
        yield np.asarray(value).tobytes()
    elif isinstance(value, tuple):
        for entry in value:
            yield from _dependencies(entry, seen)
    elif callable(value) and isinstance(function := inspect.unwrap(value), FunctionType):
        if function in seen or str(function.__module__).partition(".")[0] in _LIBRARIES:
            return
        seen.add(function)
        yield _file_checksum(function.__code__.co_filename)
        names = _names_in(function.__code__)
        used = [function.__globals__.get(name) for name in names]
        modules = [vars(module) for module in used if isinstance(module, ModuleType)]
        used += [module.get(name) for module in modules for name in names]
        used += [cell.cell_contents for cell in function.__closure__ or ()]
        yield from _dependencies(tuple(used), seen)


class KernelCache:
    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
        python = "py{}{}".format(*sys.version_info)
        self._folder, self._pattern = Path(folder), f"{name}-*.{python}*.nb[ic]"
        self._checksum_file = Path(folder, f"{name}.{python}.crc")
        self._function = function

    @cached_property
    def _source_checksum(self) -> int:
        # Numba compiles again when either of these changes.
        stamp = f"{Path(self._function.__code__.co_filename).stat().st_mtime} {numba.__version__}"
        return zlib.crc32(b" ".join([stamp.encode(), *_dependencies(self._function, set())]))

    def _checksum(self) -> bytes:
        checksum = self._source_checksum
        for file in sorted(self._folder.glob(self._pattern)):
            checksum = zlib.crc32(file.read_bytes(), checksum)
        return b"%d" % checksum

    def validate(self) -> bool:
        """Return whether the files match their checksum. Stale or damaged ones are deleted."""
        try:
            if self._checksum_file.read_bytes() == self._checksum():
                return True
            self.clear()
        except OSError as error:
            _log.debug("No cached kernel: %s", error)
        return False

    def save_checksum(self) -> None:
        try:
            self._checksum_file.write_bytes(self._checksum())
        except OSError as error:
            _log.warning("Cannot write to the kernel cache: %s", error)

    def clear(self) -> None:
        try:
            # The checksum goes last, so that files which remain are still known to be bad.
            for file in (*self._folder.glob(self._pattern), self._checksum_file):
                file.unlink(missing_ok=True)
        except OSError as error:
            _log.warning("Cannot clear the kernel cache: %s", error)
