"""The sum of absolute differences of 16 or 8 bytes, for kernels; on x86 it is one instruction."""

from typing import Any

import numpy as np
from llvmlite import ir

from linemend_filters.compute.intrinsics import Intrinsic, call
from linemend_filters.compute.intrinsics import numba_types as types
from linemend_filters.core.frame import Frame, Plane

SAD_WIDTH = 16
# Columns on each side of `padded_luma`, into which a search may stray.
PAD = 144

_INT = ir.IntType(32)


def _sad_of(count: int) -> Any:
    narrow, wide = ir.VectorType(ir.IntType(8), count), ir.VectorType(_INT, count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def load(at: int) -> Any:
            array = context.make_array(signature.args[at])(context, builder, values[at])
            pointer = builder.bitcast(
                builder.gep(array.data, [values[at + 1]]), narrow.as_pointer()
            )
            return builder.zext(builder.load(pointer, align=1), wide)

        gaps = builder.sub(load(0), load(2))
        gaps = call(builder, f"llvm.abs.v{count}i32", wide, gaps, ir.IntType(1)(0))
        total = call(builder, f"llvm.vector.reduce.add.v{count}i32", _INT, gaps)
        return builder.zext(total, ir.IntType(64))

    def typer(context: Any, first: Any, here: Any, second: Any, there: Any) -> Any:
        return types.int64(first, types.intp, second, types.intp), generate

    return Intrinsic(typer)


# (first, here, second, there): contiguous uint8 arrays and flat indexes. No bounds are checked.
sad, sad8 = _sad_of(SAD_WIDTH), _sad_of(8)


def padded_luma(frame: Frame) -> Plane:
    """Return padded 8-bit luma for matching. Its width is a multiple of `SAD_WIDTH`."""
    luma, extra, (height, width) = frame.planes[0], frame.format.bits - 8, frame.format.shape(0)
    out = np.empty((height, -(-width // SAD_WIDTH) * SAD_WIDTH + 2 * PAD), np.uint8)
    out[:, PAD : PAD + width] = luma >> extra if extra else luma
    out[:, :PAD], out[:, PAD + width :] = out[:, PAD, None], out[:, PAD + width - 1, None]
    return out
