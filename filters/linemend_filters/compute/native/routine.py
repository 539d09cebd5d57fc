"""One machine-code function: its loops and memory accesses, and compiling and calling it."""

import ctypes
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any

from llvmlite import binding, ir

from linemend_filters.compute.machine_code import target_machine
from linemend_filters.compute.native.lanes import F32, I64, U8, Lanes, Type, llvm_type
from linemend_filters.compute.native.objects import object_code
from linemend_filters.core.frame import Plane

INDEX = llvm_type(I64)
_CALL = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p)


class PlaneArgument:
    """A plane that a routine takes as an argument: a pointer and a stride."""

    def __init__(self, routine: "Routine", type: Type) -> None:
        self._builder, self.type = routine.builder, type
        self._start = self._builder.inttoptr(routine.int_argument(), llvm_type(U8).as_pointer())
        self._stride = routine.int_argument()

    def row(self, y: Any) -> Any:
        start = self._builder.gep(self._start, [self._builder.mul(y, self._stride)])
        return self._builder.bitcast(start, llvm_type(self.type).as_pointer())

    def _vector(self, row: Any, x: Any, lanes: int) -> Any:
        kind = ir.VectorType(llvm_type(self.type), lanes)
        return self._builder.bitcast(self._builder.gep(row, [x]), kind.as_pointer())

    def scalar(self, row: Any, x: Any) -> Any:
        return self._builder.load(self._builder.gep(row, [x]))

    def load(self, row: Any, x: Any, lanes: int) -> Lanes:
        loaded = self._builder.load(self._vector(row, x, lanes), align=1)
        return Lanes(self._builder, loaded, self.type)

    def store(self, row: Any, x: Any, lanes: Lanes) -> None:
        self._builder.store(lanes.value, self._vector(row, x, len(lanes)), align=1)


class Routine:
    """Builds one function. Declare planes, then integers and floats, in the order of the call."""

    def __init__(self) -> None:
        self._module = ir.Module()
        signature = ir.FunctionType(
            ir.VoidType(), [INDEX.as_pointer(), llvm_type(F32).as_pointer()]
        )
        self._function = ir.Function(self._module, signature, "run")
        self.builder: Any = ir.IRBuilder(self._function.append_basic_block())
        self._counts = count(), count()

    def _argument(self, kind: int) -> Any:
        place = self.builder.gep(self._function.args[kind], [INDEX(next(self._counts[kind]))])
        return self.builder.load(place, align=1)

    def int_argument(self) -> Any:
        return self._argument(0)

    def float_argument(self, lanes: int) -> Lanes:
        return Lanes.splat(self.builder, self._argument(1), F32, lanes)

    def plus(self, index: Any, offset: int) -> Any:
        return self.builder.add(index, INDEX(offset))

    def times(self, index: Any, factor: int) -> Any:
        return self.builder.mul(index, INDEX(factor))

    def minimum(self, one: Any, other: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed("<", one, other), one, other)

    def maximum(self, one: Any, other: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed(">", one, other), one, other)

    @contextmanager
    def loop(self, start: Any, stop: Any, step: int = 1) -> Iterator[Any]:
        """Emit a loop that runs at least once, and yield its index.

        The last step is moved back so that it ends at `stop`, overlapping the step before.
        """
        builder, before, body = self.builder, self.builder.block, self.builder.append_basic_block()
        last = self.plus(stop, -step)
        builder.branch(body)
        builder.position_at_end(body)
        index = builder.phi(INDEX)
        index.add_incoming(start, before)
        yield self.minimum(index, last) if step > 1 else index
        index.add_incoming(self.plus(index, step), builder.block)
        after = builder.append_basic_block()
        builder.cbranch(builder.icmp_signed("<", index, last), body, after)
        builder.position_at_end(after)

    def if_at_least(self, index: Any, least: Any) -> Any:
        """Return a context whose code is skipped if `index` is under `least`."""
        return self.builder.if_then(self.builder.icmp_signed(">=", index, least))

    def choose(self, condition: Any, compute: Callable[[], Lanes], otherwise: Lanes) -> Lanes:
        """Emit a branch that runs `compute` only if the scalar `condition` holds."""
        builder, before = self.builder, self.builder.block
        with builder.if_then(condition):
            computed, inside = compute(), builder.block
        chosen = builder.phi(otherwise.value.type)
        chosen.add_incoming(otherwise.value, before)
        chosen.add_incoming(computed.value, inside)
        return Lanes(builder, chosen, otherwise.type)

    def fold(
        self, iterations: Any, start: list[Lanes], step: Callable[[Any, list[Lanes]], list[Lanes]]
    ) -> list[Lanes]:
        """Emit a loop that carries values from each iteration to the next."""
        builder, before = self.builder, self.builder.block
        with self.loop(INDEX(0), iterations) as index:
            carried = [Lanes(builder, builder.phi(one.value.type), one.type) for one in start]
            results = step(index, carried)
            for own, first, later in zip(carried, start, results, strict=True):
                own.value.add_incoming(first.value, before)
                own.value.add_incoming(later.value, builder.block)
        return results

    def compile(self) -> "CompiledRoutine":
        self.builder.ret_void()
        return CompiledRoutine(str(self._module))


def _address(plane: Plane) -> int:
    """Return `plane.ctypes.data`, which is an array's first field.

    That property runs an import, and PySide's import hook makes it slower than a small routine.
    """
    return ctypes.c_size_t.from_address(id(plane) + object.__basicsize__).value


class CompiledRoutine:
    """A compiled routine. Any thread may call; the call releases the GIL and checks no bounds."""

    def __init__(self, text: str) -> None:
        # The engine owns the code.
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
        self._engine.add_object_file(binding.ObjectFileRef.from_data(object_code(text)))
        self._engine.finalize_object()
        self._call = _CALL(self._engine.get_function_address("run"))

    def __call__(
        self, planes: Sequence[Plane], integers: Sequence[int], floats: Sequence[float] = ()
    ) -> None:
        """Run the routine. The samples of each row must be contiguous."""
        addresses = [word for plane in planes for word in (_address(plane), plane.strides[0])]
        self._call(
            struct.pack(f"{len(addresses) + len(integers)}q", *addresses, *integers),
            struct.pack(f"{len(floats)}f", *floats),
        )
