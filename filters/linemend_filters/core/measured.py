"""How far scripts are from the preview.

`python -m tests.scripts.distances` writes this file.
"""

# By language and case: the largest and mean difference, in levels of the 8-bit scale.
MEASURED: dict[tuple[str, str], tuple[int, float]] = {
    ("avs", "amdct"): (38, 2.62),
    ("avs", "amdct, custom matrix"): (49, 2.58),
    ("avs", "bbmod"): (36, 0.01),
    ("avs", "bbmod, full range"): (20, 0.08),
    ("avs", "deband"): (4, 0.77),
    ("avs", "degrain"): (31, 1.05),
    ("avs", "dehalo_alpha"): (13, 0.22),
    ("avs", "dropout_repair"): (112, 0.06),
    ("avs", "edge fixers"): (1, 0.01),
    ("avs", "fill_borders"): (2, 0.01),
    ("avs", "luma mask on chroma"): (5, 0.01),
    ("avs", "rektlvls"): (1, 0.01),
    ("avs", "rektlvls, full range"): (1, 0.01),
    ("avs", "resize"): (11, 0.21),
    ("avs", "resize, point"): (0, 0.0),
    ("avs", "spotless"): (125, 0.34),
    ("avs", "tcanny, mode 0"): (255, 0.01),
    ("vpy", "deband"): (4, 0.77),
    ("vpy", "degrain"): (31, 1.05),
    ("vpy", "dropout_repair"): (112, 0.06),
    ("vpy", "spotless"): (125, 0.34),
    ("vpy", "tcanny, mode 0"): (255, 0.01),
}
