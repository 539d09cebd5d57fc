"""The stages of `dehalo_alpha.py`, as a function of core filters in each script language.

`soft` is the blur, `tamed` the picture with its halos blurred, and `free` the picture clamped
between the extremes of `tamed`.
"""

from linemend_filters.masks.morphology import avs_dilate_or_erode

VPY = '''\
def dehalo_alpha(clip, rx=2, ry=2, darkstr=1, brightstr=1, lowsens=50, highsens=50, ss=1.5):
    """Hold each luma pixel within the local range of a copy whose halos are blurred."""
    # The resizers would part the fields of an interlaced frame.
    luma = core.std.ShufflePlanes(clip, 0, vs.GRAY).std.SetFieldBased(0)
    bits, size = clip.format.bits_per_sample, (clip.width, clip.height)
    unit = 1 / 255 if bits == 32 else 1 << bits - 8

    def scaled_size(*factors):
        return [max(int(side * by / 4 + 0.5) * 4, 16) for side, by in zip(size, factors)]

    def cubic(plane, to, b=1 / 3, c=1 / 3):
        return plane.resize.Bicubic(*to, filter_param_a=b, filter_param_b=c)

    def extremes(plane):
        return [plane.std.Minimum(), plane.std.Maximum()]

    soft = cubic(cubic(luma, scaled_size(1 / rx, 1 / ry)), size, b=1, c=0)
    own, blurred = "y x -", "a z -"
    lost = f"{own} {blurred} - {own} 0.000001 + / {255 * unit} * {lowsens * unit} -"
    gain = f"{own} {256 * unit} + {1 / (512 * unit)} * {highsens / 100} +"
    mask = core.std.Expr(extremes(luma) + extremes(soft), f"{lost} {gain} *")
    tamed = core.std.MaskedMerge(soft, luma, mask)
    planes, large = [luma, *extremes(tamed)], scaled_size(ss, ss)
    if ss != 1:
        planes = [luma.resize.Lanczos(*large), *(cubic(bound, large) for bound in planes[1:])]
    free = core.std.Expr(planes, "x y max z min").resize.Lanczos(*size)
    towards = f"y x - y x > {darkstr} {brightstr} ? * x +"
    planes = [core.std.Expr([luma, free], towards), clip, clip][: clip.format.num_planes]
    return core.std.ShufflePlanes(planes, range(len(planes)), clip.format.color_family, clip)'''

AVS = f"""\
function HaloSide(float side) {{ return Max(Round(side / 4) * 4, 16) }}

# Holds each luma pixel within the local range of a copy whose halos are blurred.
function CoreDehalo(clip c, float "rx", float "ry", float "darkstr", float "brightstr", \\
        float "lowsens", float "highsens", float "ss") {{
    luma = c.ExtractY()
    w = c.Width()
    h = c.Height()
    bits = c.BitsPerComponent()
    unit = bits == 32 ? "1 255 /" : String(BitLShift(1, bits - 8))
    settings = Format("{{}} Unit^ {{}} Low^ {{}} High^ {{}} Dark^ {{}} Bright^ ", unit, \\
        Default(lowsens, 50), Default(highsens, 50), Default(darkstr, 1), Default(brightstr, 1))
    lowest = "{avs_dilate_or_erode(False)} "
    highest = "{avs_dilate_or_erode(True)} "
    soft = luma.BicubicResize(HaloSide(Float(w) / Default(rx, 2)), \\
        HaloSide(Float(h) / Default(ry, 2))).BicubicResize(w, h, b=1, c=0)
    # x is soft and y is luma. Mask is the share of luma that stays.
    tamed = Expr(soft, luma, luma.Expr(highest + lowest + "-"), settings \\
        + "z " + highest + lowest + "- - z 0.000001 + / 255 * Low - Unit * " \\
        + "z Unit / 256 + 512 / High 100 / + * range_max / 0 max 1 min Mask^ y x - Mask * x +")
    scale = Float(Default(ss, 1.5))
    large_w = scale == 1 ? w : HaloSide(w * scale)
    large_h = scale == 1 ? h : HaloSide(h * scale)
    free = Expr(luma.LanczosResize(large_w, large_h), \\
        tamed.Expr(lowest).BicubicResize(large_w, large_h), \\
        tamed.Expr(highest).BicubicResize(large_w, large_h), "x y max z min").LanczosResize(w, h)
    luma = Expr(luma, free, settings + "y x - y x > Dark Bright ? * x +")
    return c.IsY() ? luma : CombinePlanes(luma, c, planes="YUV", source_planes="YUV", sample_clip=c)
}}"""
