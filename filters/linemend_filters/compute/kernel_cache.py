"""Guards numba's files for one kernel. Numba would run damaged machine code without a look."""

import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba


class KernelCache:
    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
        python = "py{}{}".format(*sys.version_info)
        self._folder, self._pattern = Path(folder), f"{name}-*.{python}*.nb[ic]"
        self._seal = Path(folder, f"{name}.{python}.crc")
        self._source = Path(function.__code__.co_filename)

    def _checksum(self) -> bytes:
        # Numba compiles again when either of these changes.
        checksum = zlib.crc32(f"{self._source.stat().st_mtime} {numba.__version__}".encode())
        for file in sorted(self._folder.glob(self._pattern)):
            checksum = zlib.crc32(file.read_bytes(), checksum)
        return b"%d" % checksum

    def check(self) -> bool:
        """Whether the files are as they were sealed. If they are known not to be, they go."""
        with suppress(OSError):
            if self._seal.read_bytes() == self._checksum():
                return True
            self.clear()
        return False

    def seal(self) -> None:
        with suppress(OSError):
            self._seal.write_bytes(self._checksum())

    def clear(self) -> None:
        with suppress(OSError):
            for file in (self._seal, *self._folder.glob(self._pattern)):
                file.unlink(missing_ok=True)
