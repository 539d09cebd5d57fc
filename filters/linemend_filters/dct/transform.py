"""The 8-point DCT and its inverse, on eight vectors."""

from collections.abc import Sequence

import numpy as np

from linemend_filters.compute.native.lanes import Lanes

_COS = np.cos(np.arange(8) * np.pi / 16)
_C4, _TAN1, _TAN2, _TAN3 = _COS[4], _COS[7] / _COS[1], _COS[6] / _COS[2], _COS[5] / _COS[3]
# What turns each output of `fdct` into that of the orthonormal DCT.
SCALES = _COS[[4, 1, 2, 3, 4, 3, 2, 1]] / 2 * [1, 1, 1, 1, 1, 1, -1, -1]


def fdct(x: Sequence[Lanes]) -> list[Lanes]:
    """Compute the DCT without `SCALES`, so that a rotation is two multiply-adds."""
    s0, s1, s2, s3 = x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]
    d0, d1, d2, d3 = x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4]
    outer, inner, outer_gap, inner_gap = s0 + s3, s1 + s2, s0 - s3, s1 - s2
    both, apart = d1 + d2, d1 - d2
    p, q = both.fma(_C4, d0), (-both).fma(_C4, d0)
    r, t = apart.fma(_C4, d3), (-apart).fma(_C4, d3)
    return [
        outer + inner,
        r.fma(_TAN1, p),
        inner_gap.fma(_TAN2, outer_gap),
        (-t).fma(_TAN3, q),
        outer - inner,
        q.fma(_TAN3, t),
        (-outer_gap).fma(_TAN2, inner_gap),
        (-p).fma(_TAN1, r),
    ]


def idct(c: Sequence[Lanes]) -> list[Lanes]:
    """Compute the inverse DCT without `SCALES`: the transpose of `fdct`."""
    p, r = (-c[7]).fma(_TAN1, c[1]), c[1].fma(_TAN1, c[7])
    q, t = c[5].fma(_TAN3, c[3]), (-c[3]).fma(_TAN3, c[5])
    outer_gap, inner_gap = (-c[6]).fma(_TAN2, c[2]), c[2].fma(_TAN2, c[6])
    outer, inner, both, apart = c[0] + c[4], c[0] - c[4], p - q, r - t
    d0, d1, d2, d3 = p + q, both + apart, both - apart, r + t
    s0, s1, s2, s3 = outer + outer_gap, inner + inner_gap, inner - inner_gap, outer - outer_gap
    return [
        s0 + d0,
        d1.fma(_C4, s1),
        d2.fma(_C4, s2),
        s3 + d3,
        s3 - d3,
        (-d2).fma(_C4, s2),
        (-d1).fma(_C4, s1),
        s0 - d0,
    ]
