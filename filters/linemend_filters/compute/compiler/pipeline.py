"""Compiles a kernel to an object file, with numba as the front end only.

Numba would wrap, optimise and assemble every helper by itself, and then again in each caller. Here
it only types and lowers them, and LLVM runs once, on the whole kernel.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np
from llvmlite import binding
from numba.core import codegen, compiler, compiler_lock, registry, types

from linemend_filters.compute.compiler.entry import emit_entry
from linemend_filters.compute.compiler.plain import numba_type, substituted
from linemend_filters.compute.compiler.stand_ins import BUILT_INS, NUMPY, define, free_on_return
from linemend_filters.compute.intrinsics import Helper, Intrinsic
from linemend_filters.compute.machine_code import ENTRY_NAME, target_machine
from linemend_filters.compute.signatures import Signature

_compiler: Any = compiler
_codegen: Any = codegen
_TARGET: Any = registry.cpu_target
# They serve language features that kernels don't use, reference counts, or reports.
_SKIPPED_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "Rewrite dynamic raises",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
    "ir_legalization",
    "annotate_types",
    "dump_parfor_diagnostics",
}
# The external functions that every process has.
_EVERYWHERE = re.compile(r"llvm\..+|Py.+|(sqrt|floor|ceil|trunc|rint|exp2?|log2?|pow|fmod)f?")
_call_types: dict[tuple[Any, ...], Any] = {}


class _Library(_codegen.JITCodeLibrary):  # type: ignore[misc]
    """Keeps a lowered function's module unlinked, and the libraries that it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(_TARGET.target_context.codegen(), name)
        self.callees: dict[Any, None] = {}

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            free_on_return(function)
        self.module = binding.parse_assembly(str(module))
        _simplify(self.module)

    def add_linking_library(self, library: Any) -> None:
        if library.name != "nrt":
            self.callees |= {library: None} | getattr(library, "callees", {})

    def _get_module_for_linking(self) -> Any:
        return self.module


class _Compiler(_compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        manager = _compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [each for each in manager.passes if each[0].name() not in _SKIPPED_PASSES]
        manager.finalize()
        return [manager]


@contextmanager
def _remembering_call_types() -> Iterator[None]:
    """Keep numba from searching all overloads again at each `+` or `[]`. Hold its lock first."""
    kind: Any = types.BaseFunction
    search = kind.get_call_type

    def get_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = function, function.templates, *arguments, *dict(keywords).items()
        if key not in _call_types:
            _call_types[key] = search(function, context, arguments, keywords)
        return _call_types[key]

    kind.get_call_type = get_call_type
    try:
        yield
    finally:
        kind.get_call_type = search


def _lower(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags = _compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.forceinline, flags.nrt, flags.error_model = True, False, "numpy"
    contexts = _TARGET.typing_context, _TARGET.target_context
    library = _Library(function.__name__)
    return _compiler.compile_extra(
        *contexts, function, arguments, None, flags, {}, library, _Compiler
    )


@cache
def _type_helper(function: Callable[..., Any], typing: Any, *arguments: Any) -> Any:
    lowered = _lower(function, arguments)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.add_linking_libs([lowered.library])
        return context.call_internal(builder, lowered.fndesc, signature, values)

    return lowered.signature.return_type(*arguments), generate


@cache
def _callable(function: Helper | Intrinsic) -> Any:
    if isinstance(function, Intrinsic):
        return define(function.__wrapped__)
    return define(partial(_type_helper, substituted(function.__wrapped__, _substitute)))


def _substitute(value: Any) -> Any:
    if isinstance(value, Helper | Intrinsic):
        return _callable(value)
    return BUILT_INS.get(id(value), value)


@cache
def _machine() -> Any:
    _, processor, features = _TARGET.target_context.codegen().magic_tuple()
    return target_machine(cpu=processor, features=features, opt=3)


def _pass_builder() -> Any:
    options = binding.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization = True, False
    return binding.create_pass_builder(_machine(), options)


def _simplify(module: Any) -> None:
    """Simplify a function before it is inlined. Without this, block searches run a fifth slower."""
    for function in module.functions:
        if not function.is_declaration:
            builder = _pass_builder()
            builder.getFunctionPassManager().run(function, builder)


def _optimise(module: Any) -> None:
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != ENTRY_NAME:
            value.linkage = "internal"
    builder = _pass_builder()
    builder.getModulePassManager().run(module, builder)


def _check_stands_alone(module: Any) -> None:
    """Refuse code that would need numba, or an address of this process, when it is loaded."""
    for value in (*module.functions, *module.global_variables):
        name = value.name
        is_missing = value.is_declaration and not _EVERYWHERE.fullmatch(name)
        if is_missing or name.startswith("numba.dynamic"):
            raise NotImplementedError(f"it needs {name}")


def compile_object(function: Callable[..., Any], signature: Signature) -> bytes:
    """Return a kernel's object file for one signature."""
    with compiler_lock.global_compiler_lock, _remembering_call_types():
        kernel = substituted(function, lambda value: NUMPY if value is np else _substitute(value))
        lowered = _lower(kernel, tuple(map(numba_type, signature)))
        entry = emit_entry(lowered.target_context, lowered.fndesc, signature)
        module = binding.parse_assembly(str(entry))
        for library in (lowered.library, *lowered.library.callees):
            module.link_in(library._get_module_for_linking(), preserve=True)
        module.verify()
        _optimise(module)
        _check_stands_alone(module)
        return bytes(_machine().emit_object(module))
