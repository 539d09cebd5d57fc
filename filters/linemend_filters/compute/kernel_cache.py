"""Keeps kernels' machine code on disk, and never returns any that is stale or damaged.

A file starts with one checksum, of its code and of all that the code was made from: the kernel's
source file, the helpers and constants that it takes from other modules, and our compiler.
"""

import hashlib
import inspect
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numpy as np

from linemend_filters.compute.signatures import Signature

_log = logging.getLogger(__name__)
_LIBRARIES = "numba", "numpy", "llvmlite"
_CHECKSUM_BYTES = 16


def _checksum(*parts: bytes) -> bytes:
    return hashlib.sha256(b" ".join(parts)).digest()[:_CHECKSUM_BYTES]


@cache
def _file_checksum(path: str) -> bytes:
    try:
        return _checksum(Path(path).read_bytes())
    except OSError:
        # Code without a source file matches nothing that another process has cached.
        return os.urandom(_CHECKSUM_BYTES)


def pin_source(function: Callable[..., Any]) -> None:
    """Read a function's file as it is imported, so that no later edit passes for its source."""
    _file_checksum(function.__code__.co_filename)


def names_in(code: CodeType) -> list[str]:
    """Return the globals and attributes that some code names."""
    nested = (names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType))
    return [*code.co_names, *(name for names in nested for name in names)]


def _dependencies(value: object, seen: set[FunctionType]) -> Iterator[bytes]:
    """Yield a constant's value, or a function's file checksum and all that it refers to."""
    if isinstance(value, int | float | str | np.generic | np.ndarray):
        array = np.asarray(value)
        yield from (f"{array.dtype}{array.shape}".encode(), array.tobytes())
    elif isinstance(value, type):
        yield value.__name__.encode()
    elif isinstance(value, tuple):
        for entry in value:
            yield from _dependencies(entry, seen)
    elif callable(value) and isinstance(function := inspect.unwrap(value), FunctionType):
        if function in seen or str(function.__module__).partition(".")[0] in _LIBRARIES:
            return
        seen.add(function)
        yield _file_checksum(function.__code__.co_filename)
        names = names_in(function.__code__)
        used = [function.__globals__.get(name) for name in names]
        modules = [vars(module) for module in used if isinstance(module, ModuleType)]
        # What a library's module holds depends on what has been imported.
        modules = [own for own in modules if own["__name__"].partition(".")[0] not in _LIBRARIES]
        used += [module.get(name) for module in modules for name in names]
        used += [cell.cell_contents for cell in function.__closure__ or ()]
        yield from _dependencies(tuple(used), seen)


@cache
def _compiler_checksum() -> bytes:
    here = Path(__file__).parent
    files = [*sorted(here.glob("compiler/*.py")), here / "intrinsics.py", here / "machine_code.py"]
    versions = f"{llvmlite.__version__} {np.__version__.partition('.')[0]}"
    return _checksum(versions.encode(), *(_file_checksum(str(file)) for file in files))


@cache
def _machine_tag() -> str:
    """Name what the code runs on, so that computers and Pythons can share a folder."""
    from llvmlite import binding

    chosen = sorted(
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and "DIR" not in item[0]
    )
    host = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):
        host.append(binding.get_host_cpu_features().flatten())
    python = sys.implementation.cache_tag, object.__basicsize__
    return _checksum(repr((host, chosen, python)).encode()).hex()[:12]


def _user_folder() -> Path:
    """Return a folder in the application's cache, which the filters can't ask it for."""
    if own := os.environ.get("LINEMEND_HOME"):
        return Path(own, "cache", "kernels")
    home = Path(os.path.expanduser("~"))  # noqa: PTH111
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home, "linemend", "Cache", "kernels")
    if sys.platform == "darwin":
        return home / "Library/Caches/linemend/kernels"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache", "linemend", "kernels")


class KernelCache:
    """The files of one kernel, one for each signature."""

    def __init__(self, function: Callable[..., Any], signatures: tuple[Signature, ...]) -> None:
        self._function, self._signatures = function, signatures
        pin_source(function)

    @cached_property
    def _source_checksum(self) -> bytes:
        return _checksum(_compiler_checksum(), *_dependencies(self._function, set()))

    def _checksum(self, index: int, code: bytes) -> bytes:
        return _checksum(self._source_checksum, repr(self._signatures[index]).encode(), code)

    def _files(self, index: int) -> list[Path]:
        """Return the places for one signature's file, the preferred one first."""
        function, chosen = self._function, os.environ.get("NUMBA_CACHE_DIR")
        beside = Path(function.__code__.co_filename).parent / "__pycache__"
        name = f"{function.__module__}.{function.__name__}-{index}.{_machine_tag()}.kernel"
        return [Path(folder, name) for folder in ([chosen] if chosen else [beside, _user_folder()])]

    def is_writable(self) -> bool:
        for file in self._files(0):
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                if os.access(file.parent, os.W_OK):
                    return True
        return False

    def read(self, index: int) -> bytes | None:
        """Return the code of one signature, or None if no file holds valid code."""
        for file in self._files(index):
            with suppress(OSError):
                data = file.read_bytes()
                code = data[_CHECKSUM_BYTES:]
                if data[:_CHECKSUM_BYTES] == self._checksum(index, code):
                    return code
        return None

    def write(self, index: int, code: bytes) -> None:
        """Store the code of one signature in the first folder that can be written to."""
        for file in self._files(index):
            temporary = file.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(self._checksum(index, code) + code)
                temporary.replace(file)
                return
            except OSError as error:
                _log.info("Cannot cache a kernel: %s", error)
                with suppress(OSError):
                    temporary.unlink()
