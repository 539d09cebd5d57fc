"""Random settings for the filters that masks are made and used with."""

from hypothesis import strategies as st

from linemend_filters.expr.language import OPERATORS
from linemend_filters.geometry.resample import KERNELS
from tests.support.settings import PLANES, per_plane

_LEVEL = st.integers(0, 255)
_SCALE = st.sampled_from([0.25, 1, 1.5, 3])
# These give the same in whatever order they are worked out, while the values stay small.
WHOLE_OPERATORS = sorted(set(OPERATORS) - {"/", "exp", "log", "pow", "sqrt", "sin", "cos", "*"})


def _some(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


@st.composite
def expressions(draw, letters="x", operators=tuple(WHOLE_OPERATORS), most=24):
    tokens, depth = [], 0
    leaves = st.sampled_from(letters) | st.integers(-20, 300).map(str)
    for turn in range(draw(st.integers(1, most)) + most):
        fitting = [name for name in operators if OPERATORS[name] <= depth]
        if turn >= most and depth == 1:
            break
        kind = draw(st.sampled_from("llooom" if turn < most else "o")) if fitting else "l"
        if kind == "l":
            tokens.append(draw(leaves) + draw(st.sampled_from(["", "", " 2 *", " -3 *"])))
            depth += 1
        elif kind == "m":
            move = draw(st.sampled_from(["dup", "swap"] if depth > 1 else ["dup"]))
            reach = draw(st.integers(move == "swap", depth - 1))
            tokens.append(move + draw(st.sampled_from(["", str(reach)])))
            depth += move == "dup"
        else:
            tokens.append(draw(st.sampled_from(fitting)))
            depth += 1 - OPERATORS[tokens[-1]]
    return " ".join(tokens + ["+"] * (depth - 1))


@st.composite
def _convolution(draw):
    mode = draw(st.sampled_from(["s", "s", "h", "v", "hv"]))
    count = draw(st.sampled_from([9, 25, 49] if mode == "s" else [3, 5, 11, 25]))
    matrix = draw(st.lists(st.integers(-3, 9), min_size=count, max_size=count))
    rest = _some(bias=_LEVEL, divisor=st.integers(0, 99), saturate=st.booleans(), planes=PLANES)
    return {"matrix": matrix, "mode": mode, **draw(rest)}


_SHAPING = {"threshold": _LEVEL, "repeat": st.integers(1, 3), "planes": PLANES}
_EXTREME = _some(**_SHAPING, coordinates=st.lists(st.integers(0, 1), min_size=8, max_size=8))
_EDGES = _some(scale=_SCALE, planes=PLANES)
_STRENGTH = st.sampled_from([0, 0.5, 1, 1.25])
_SMALL = st.sampled_from([0.5, 1, 2, 6])

# What VapourSynth's core or a plugin does in whole numbers, or must round in the same way.
EXACT = {
    "extract_plane": _some(),
    "shuffle_planes": st.sampled_from([{}, {"planes": [0, 2, 1]}, {"colorfamily": "gray"}]),
    "invert": _some(planes=PLANES),
    "binarize": _some(threshold=per_plane(_LEVEL), v0=_LEVEL, v1=_LEVEL, planes=PLANES),
    "convolution": _convolution(),
    "remove_grain": _some(mode=per_plane(st.integers(0, 24))),
    "minimum": _EXTREME,
    "maximum": _EXTREME,
    "inflate": _some(**_SHAPING),
    "deflate": _some(**_SHAPING),
    "sobel": _EDGES,
    "prewitt": _EDGES,
    "kirsch": _EDGES,
    "range_mask": _some(rad=st.integers(0, 3), radc=st.integers(0, 3)),
    "diff_mask": _some(thr=st.integers(0, 40), scale=st.integers(1, 8)),
    "hysteresis": _some(planes=PLANES),
    "merge": _some(weight=per_plane(st.integers(0, 20).map(lambda part: part / 20))),
    "masked_merge": _some(first_plane=st.booleans(), premultiplied=st.booleans(), planes=PLANES),
    "make_diff": _some(planes=PLANES),
    "merge_diff": _some(planes=PLANES),
    "expr": _some({"expr": per_plane(expressions())}),
    "lut": _some({"expr": expressions()}, planes=PLANES),
    "lut2": _some({"expr": expressions("xy")}, planes=PLANES),
}
ROUNDED = {
    "depth": _some(
        {"bits": st.sampled_from([8, 10, 12, 16])},
        range_in=st.sampled_from(["limited", "full"]),
        range=st.sampled_from(["limited", "full"]),
    ),
    "levels": _some(
        min_in=st.integers(0, 60),
        max_in=st.integers(100, 255),
        gamma=st.sampled_from([0.5, 1, 2.2]),
        min_out=_LEVEL,
        max_out=_LEVEL,
        planes=PLANES,
    ),
    "limit_filter": _some(
        thr=_SMALL, elast=st.sampled_from([1, 2, 4.5]), brighten_thr=_SMALL, thrc=_SMALL
    ),
    "bilateral": _some(
        sigmaS=st.sampled_from([0.8, 2, 3, 6.4]),
        sigmaR=st.sampled_from([0.009, 0.02, 0.1]),
        planes=PLANES,
    ),
    "descale": _some(
        {"width": st.sampled_from([32, 44]), "height": st.sampled_from([24, 32])},
        kernel=st.sampled_from(KERNELS[1:]),
        b=st.sampled_from([0, 1 / 3]),
        src_left=st.sampled_from([0, 0.25]),
        src_top=st.sampled_from([0, -0.5]),
    ),
}
# Their scripts call our adapter.
OWN = {
    "tcanny": _some(sigma=_SMALL, mode=st.integers(-1, 1), op=st.integers(0, 4), planes=PLANES),
    "retinex_edgemask": _some(sigma=_SMALL, draft=st.booleans()),
    "deband": _some(
        range=st.integers(0, 31),
        y=st.integers(0, 200),
        grainy=st.integers(0, 64),
        sample_mode=st.integers(1, 4),
        blur_first=st.booleans(),
        dynamic_grain=st.booleans(),
    ),
}
DEHALO = _some(
    rx=st.sampled_from([1, 1.6, 2, 3]),
    ry=st.sampled_from([1, 2, 2.4]),
    darkstr=_STRENGTH,
    brightstr=_STRENGTH,
    lowsens=st.integers(0, 100),
    highsens=st.integers(0, 100),
    ss=st.sampled_from([1, 1.5, 2]),
)
BY_FILTER = EXACT | ROUNDED | OWN | {"dehalo_alpha": DEHALO}
