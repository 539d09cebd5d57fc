"""The resize in AviSynth+, whose own resizers differ at the edges and in chroma siting."""

AVS = """\
# Resizes each plane by its samples' own positions, and mirrors the picture beyond its edges.
# For a clip of fields, field is 0 for the top ones and 1 for the bottom ones.
function SitedResize(clip c, int width, int height, string kernel, float "src_left",
        \\ float "src_top", float "src_width", float "src_height", string "chromaloc", int "field",
        \\ float "b", float "c_", int "taps") {
    shape = [kernel, Default(b, 0), Default(c_, 0.5), Default(taps, 3)]
    window = [Default(src_left, 0), Default(src_top, 0),
        \\ Default(src_width, c.Width()), Default(src_height, c.Height())]
    lift = Defined(field) ? (field - 0.5) / 2 : 0
    luma = c.ExtractY().SitedPlane(width, height, shape, window, 1, 1, 0, lift)
    if (c.IsY()) {
        return luma.propCopy(c)
    }
    x = c.Width() / c.ExtractU().Width()
    y = c.Height() / c.ExtractU().Height()
    at = Default(chromaloc, "left")
    dx = FindStr(at, "left") > 0 ? 0.5 / x - 0.5 : 0
    dy = (FindStr(at, "bottom") - FindStr(at, "top")) * (0.5 - 0.5 / y) / (Defined(field) ? 2 : 1)
    u = c.ExtractU().SitedPlane(width / x, height / y, shape, window, x, y, dx, dy + lift)
    v = c.ExtractV().SitedPlane(width / x, height / y, shape, window, x, y, dx, dy + lift)
    return YToUV(u, v, luma).propCopy(c)
}

# The plane is subsampled by x and y, and its samples lie dx and dy from their cells' centres.
function SitedPlane(clip c, int width, int height, val shape, val window,
        \\ int x, int y, float dx, float dy) {
    # PointResize goes by a new sample's corner, and the others by its centre.
    half = shape[0] == "point" ? 0.5 : 0
    across = Float(window[2]) / x
    down = Float(window[3]) / y
    left = Float(window[0]) / x - dx + (dx + half) * across / width
    top = Float(window[1]) / y - dy + (dy + half) * down / height
    taps = Max(shape[3], 4)
    wide = Ceil(taps * Max(across / width, 1) + Max(-left, left + across - c.Width(), 0))
    tall = Ceil(taps * Max(down / height, 1) + Max(-top, top + down - c.Height(), 0))
    wide = Min(wide, c.Width())
    tall = Min(tall, c.Height())
    c = StackHorizontal(c.Crop(0, 0, wide, 0).FlipHorizontal(), c,
        \\ c.Crop(c.Width() - wide, 0, 0, 0).FlipHorizontal())
    c = StackVertical(c.Crop(0, 0, 0, tall).FlipVertical(), c,
        \\ c.Crop(0, c.Height() - tall, 0, 0).FlipVertical())
    left = left + wide
    top = top + tall
    if (shape[0] == "bicubic") {
        return c.BicubicResize(width, height, shape[1], shape[2], left, top, across, down)
    }
    if (shape[0] == "lanczos") {
        return c.LanczosResize(width, height, left, top, across, down, shape[3])
    }
    return Apply(shape[0] + "Resize", c, width, height, left, top, across, down)
}"""
