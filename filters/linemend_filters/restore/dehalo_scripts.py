"""dehalo_alpha in each language's core filters, since the community's versions differ."""

VPY = '''\
def dehalo_alpha(clip, rx=2, ry=2, darkstr=1, brightstr=1, lowsens=50, highsens=50, ss=1.5):
    """DeHalo_alpha on luma."""

    def size(x, y):
        return [max(int(side / 4 + 0.5) * 4, 16) for side in (clip.width * x, clip.height * y)]

    def mitchell(source, to):
        return source.resize.Bicubic(*to, filter_param_a=1 / 3, filter_param_b=1 / 3)

    bits, whole, large = clip.format.bits_per_sample, (clip.width, clip.height), size(ss, ss)
    unit = 1 / 255 if bits == 32 else 1 << bits - 8
    luma = clip.std.SplitPlanes()[0] if clip.format.num_planes > 1 else clip
    luma = luma.std.SetFieldBased(0)
    soft = mitchell(luma, size(1 / rx, 1 / ry))
    soft = soft.resize.Bicubic(*whole, filter_param_a=1, filter_param_b=0)
    contrasts = [core.std.Expr([c.std.Maximum(), c.std.Minimum()], "x y -") for c in (luma, soft)]
    lost = f"x y - x 0.000001 + / {255 * unit} * {lowsens * unit} -"
    mask = core.std.Expr(contrasts, f"{lost} x {256 * unit} + {512 * unit} / {highsens / 100} + *")
    tamed = core.std.MaskedMerge(soft, luma, mask)
    clips = [luma, tamed.std.Maximum(), tamed.std.Minimum()]
    if ss > 1:
        clips = [luma.resize.Lanczos(*large), *(mitchell(bound, large) for bound in clips[1:])]
    free = core.std.Expr(clips, "x y min z max").resize.Lanczos(*whole)
    luma = core.std.Expr([luma, free], f"x y x - y x > {darkstr} {brightstr} ? * +")
    planes = range(clip.format.num_planes)
    clips, family = [luma, clip][: len(planes)], clip.format.color_family
    return core.std.ShufflePlanes(clips, planes, family, clip)'''

AVS = """\
function Mod4(float size) { return Max(Int(size / 4 + 0.5) * 4, 16) }

# DeHalo_alpha on luma.
function CoreDehalo(clip c, float "rx", float "ry", float "darkstr", float "brightstr", \\
        float "lowsens", float "highsens", float "ss") {
    w = c.Width()
    h = c.Height()
    ss = Default(ss, 1.5)
    high = "HIGH"
    low = "LOW"
    luma = c.ExtractY()
    soft = luma.BicubicResize(Mod4(w / Float(Default(rx, 2))), Mod4(h / Float(Default(ry, 2))))
    soft = soft.BicubicResize(w, h, 1, 0)
    contrast = high + " " + low + " -"
    unit = c.BitsPerComponent() == 32 ? "1 255 /" : String(BitLShift(1, c.BitsPerComponent() - 8))
    lost = unit + " U^ x y - x 0.000001 + / 255 * " + String(Default(lowsens, 50)) + " - U * "
    weight = "x U / 256 + 512 / " + String(Default(highsens, 50)) + " 100 / + * 0 max range_max min"
    mask = Expr(luma.Expr(contrast), soft.Expr(contrast), lost + weight)
    tamed = Expr(soft, luma, mask, "x y x - z range_max / * +")
    most = tamed.Expr(high)
    least = tamed.Expr(low)
    bw = Mod4(w * ss)
    bh = Mod4(h * ss)
    free = ss == 1 ? Expr(luma, most, least, "x y min z max") : Expr(luma.LanczosResize(bw, bh), \\
        most.BicubicResize(bw, bh), least.BicubicResize(bw, bh), "x y min z max")
    free = free.LanczosResize(w, h)
    strength = String(Default(darkstr, 1)) + " " + String(Default(brightstr, 1))
    luma = Expr(luma, free, "x y x - y x > " + strength + " ? * +")
    return c.IsY() ? luma : CombinePlanes(luma, c, c, planes="YUV", sample_clip=c)
}"""
