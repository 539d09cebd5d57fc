"""Loads a compiled kernel, which takes LLVM but not numba."""

import ctypes
import pickle
from collections.abc import Callable
from typing import Any, NoReturn, cast

import numpy as np

ENTRY_NAME = "entry"
# An entry takes a tuple of arguments. It returns the kernel's result, or else bytes: none if the
# arguments are not of its types, or the exception that the kernel raised.
Entry = Callable[[tuple[Any, ...]], Any]
_NEW_FUNCTION = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, *[ctypes.py_object] * 2)
_METH_O = 8
# Python keeps only a pointer to a function's PyMethodDef.
_definitions: list[Any] = []


class _PyMethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def target_machine(**options: Any) -> Any:
    """Return LLVM's description of this computer, for code that is loaded into this process."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(reloc=relocation, jit=True, **options)


def load(code: bytes) -> Entry:
    """Link an object file into this process, and return its entry."""
    from llvmlite import binding

    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    definition = _PyMethodDef(b"kernel", engine.get_function_address(ENTRY_NAME), _METH_O)
    _definitions.append(definition)
    # The engine owns the code, which a thread may be running until the process ends.
    engine.detach()
    # A built-in function is quicker to call than one of ctypes. Its `self` is the array type.
    new_function = _NEW_FUNCTION(("PyCFunction_NewEx", ctypes.pythonapi))
    return cast(Entry, new_function(ctypes.addressof(definition), np.ndarray, None))


def raise_from_kernel(pickled: bytes) -> NoReturn:
    kind, arguments, *_ = pickle.loads(pickled)
    raise kind(*arguments)
