"""Turns LLVM's text into an object file, and keeps the larger ones on disk."""

import hashlib
from pathlib import Path

from llvmlite import binding

from linemend_filters.compute.kernel_cache import KernelCache
from linemend_filters.compute.machine_code import target_machine
from linemend_filters.compute.native.target import cpu_features, cpu_name

# A shorter text compiles in a few milliseconds, and users' expressions would make endless files.
_MIN_CACHED_CHARACTERS = 60_000


def _compile(text: str) -> bytes:
    machine = target_machine(cpu=cpu_name(), features=cpu_features())
    code: bytes = machine.emit_object(binding.parse_assembly(text))
    return code


class _TextCache(KernelCache):
    """The file of one text, whose hash goes into its name and its checksum."""

    def __init__(self, text: str) -> None:
        self._digest = hashlib.sha256(text.encode()).hexdigest()
        super().__init__(_compile, ((),))

    def _checksum(self, index: int, code: bytes) -> bytes:
        return super()._checksum(index, self._digest.encode() + code)

    def _files(self, index: int) -> list[Path]:
        return [
            file.with_stem(f"{file.stem}.{self._digest[:16]}") for file in super()._files(index)
        ]


def object_code(text: str) -> bytes:
    if len(text) < _MIN_CACHED_CHARACTERS:
        return _compile(text)
    cache = _TextCache(text)
    if (code := cache.read(0)) is None:
        cache.write(0, code := _compile(text))
    return code
