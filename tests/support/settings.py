"""Random settings for each filter, as keyword arguments."""

from hypothesis import strategies as st

from linemend_filters.geometry.resample import KERNELS

SIDES = ("left", "right", "top", "bottom")
PLANES = st.lists(st.integers(0, 2), min_size=1, unique=True)


def per_plane(numbers):
    return numbers | st.lists(numbers, min_size=2, max_size=3)


def _settings(sides, **optional):
    return st.fixed_dictionaries(dict.fromkeys(SIDES, sides), optional=optional)


@st.composite
def rektlvls(draw):
    arguments = {}
    for axis in ("row", "col"):
        numbers = draw(st.lists(st.integers(-6, 6), max_size=4))
        values = st.integers(-100, 99) | st.integers(-120, 120).map(lambda value: value / 4)
        arguments[f"{axis}num"] = numbers
        arguments[f"{axis}val"] = [draw(values) for _ in numbers]
    level = st.integers(0, 255)
    protection = st.just([16, 235]) | st.just(False) | level | st.tuples(level, level).map(list)
    return arguments | {"prot_val": draw(protection)}


BBMOD = _settings(
    st.integers(0, 5),
    thresh=per_plane(st.integers(1, 128)) | st.integers(129, 4000) | st.sampled_from([0.5, 2.5]),
    blur=per_plane(st.integers(1, 40) | st.sampled_from([100, 999])),
    planes=PLANES,
    scale_thresh=st.booleans(),
    cpass2=st.booleans(),
)
FILL_BORDERS = _settings(
    st.integers(0, 7),
    mode=st.sampled_from(["repeat", "mirror", "fillmargins", "fixborders"]),
    planes=PLANES,
    interlaced=st.booleans(),
)
EDGE_FIXER = _settings(
    per_plane(st.integers(0, 4)), radius=per_plane(st.integers(0, 30) | st.just(1920))
)
BOX_BLUR = st.fixed_dictionaries(
    {},
    optional={
        "hradius": st.integers(0, 20),
        "vradius": st.integers(0, 20),
        "hpasses": st.integers(0, 3),
        "vpasses": st.integers(0, 3),
        "planes": PLANES,
    },
)
_WHOLE_CHROMA = st.integers(0, 4).map(lambda count: 4 * count)
CROP = _settings(_WHOLE_CHROMA)
ADD_BORDERS = _settings(_WHOLE_CHROMA, color=per_plane(st.integers(0, 255)))

_AMOUNT = st.integers(0, 31)
AMDCT = st.fixed_dictionaries(
    {"quant": _AMOUNT, "quality": st.integers(1, 4)},
    optional={
        **dict.fromkeys(
            ("adapt", "expand", "sharpWAmt", "sharpTAmt", "brightAmt", "darkAmt"), _AMOUNT
        ),
        **dict.fromkeys(("brightStart", "darkStart"), st.integers(0, 255)),
        "sharpWPos": st.integers(5, 6),
        "sharpTPos": st.integers(6, 7),
        "shift": st.integers(0, 4),
        "qtype": st.integers(1, 4),
        "matrix": st.integers(1, 8),
        "custom_matrix": st.integers(1, 190).map(lambda low: list(range(low, low + 64))),
        "planes": PLANES,
        "interlaced": st.booleans(),
    },
)

_SHIFT = st.just(0) | st.integers(-24, 24).map(lambda quarters: quarters / 4 + 0.03)
RESIZE = st.fixed_dictionaries(
    {"kernel": st.sampled_from(KERNELS)},
    optional={
        **dict.fromkeys(("width", "height"), st.integers(16, 120).map(lambda count: 4 * count)),
        **dict.fromkeys(("src_left", "src_top"), _SHIFT),
        **dict.fromkeys(("src_width", "src_height"), st.sampled_from([40, 47.5, 63])),
        **dict.fromkeys(("b", "c"), st.sampled_from([0, 1 / 3, 0.75, 1])),
        "taps": st.integers(1, 5),
        "chromaloc": st.sampled_from(
            ["left", "center", "top_left", "top", "bottom_left", "bottom"]
        ),
    },
)

BY_FILTER = {
    "resize": RESIZE,
    "clean_bars": _settings(st.integers(0, 9)),
    "amdct": AMDCT,
    "rektlvls": rektlvls() | rektlvls().map(lambda arguments: arguments | {"full_range": True}),
    "bbmod": BBMOD,
    "fill_borders": FILL_BORDERS,
    "continuity_fixer": EDGE_FIXER,
    "reference_fixer": EDGE_FIXER,
    "box_blur": BOX_BLUR,
    "crop": CROP,
    "add_borders": ADD_BORDERS,
}
