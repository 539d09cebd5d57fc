"""The least-squares fixers in AviSynth+'s core filters.

Its own EdgeFixer builds leave a pixel out of each fit, which is far off at a small radius.
"""

AVS = """\
# Each fits the edge lines of the first plane by gain and offset: to the line inside, or to ref's.
function ContinuityFit(clip c, int "left", int "top", int "right", int "bottom", int "radius") {
    return FitEdges(c, c, true, left, top, right, bottom, radius)
}

function ReferenceFit(clip c, clip ref, int "left", int "top", int "right", int "bottom",
        \\ int "radius") {
    return FitEdges(c, ref, false, left, top, right, bottom, radius)
}

function FitEdges(clip c, clip ref, bool inner, int "left", int "top", int "right", int "bottom",
        \\ int "radius") {
    ref = ref.ExtractY()
    y = c.ExtractY().FitRows(ref, inner, top, radius)
    y = y.FlipVertical().FitRows(ref.FlipVertical(), inner, bottom, radius).FlipVertical()
    y = Defined(left) ? y.TurnRight().FitRows(ref.TurnRight(), inner, left, radius).TurnLeft() : y
    y = Defined(right) ? y.TurnLeft().FitRows(ref.TurnLeft(), inner, right, radius).TurnRight() : y
    y = c.IsY() ? y : CombinePlanes(y, c, planes="YUV", source_planes="YUV", sample_clip=c)
    return y.propCopy(c)
}

function FitRows(clip c, clip ref, bool inner, int "rows", int "radius") {
    radius = Default(radius, 0)
    for (i = Default(rows, 0) - 1, 0, -1) {
        row = c.Crop(0, i, 0, 1)
        target = inner ? c.Crop(0, i + 1, 0, 1) : ref.Crop(0, i, 0, 1)
        row = 0 < radius < c.Width() - 1 ? FitWindows(row, target, radius) : FitWhole(row, target)
        rest = StackVertical(row, c.Crop(0, i + 1, 0, 0))
        c = i > 0 ? StackVertical(c.Crop(0, 0, 0, i), rest) : rest
    }
    return c
}

# The sums are of differences from the middle pixel, which float holds well.
function FitWindows(clip row, clip target, int radius) {
    sums = "0 N^ 0 A^ 0 B^ 0 C^ 0 F^ "
    for (k = -radius, radius) {
        at = String(k)
        sums = sums + "sx " + at + " + 0 >= sx " + at + " + width < * W^ N W + N^ "
            \\ + "x[" + at + ",0] x - W * D^ y[" + at + ",0] y - W * E^ "
            \\ + "A D + A^ B E + B^ C D D * + C^ F D E * + F^ "
    }
    fit = "B N F * A B * - N C * A A * - 0.001 + / A * - N / y +"
    # Compiling a long expression would take seconds for each line.
    return radius <= 12 ? Expr(row, target, sums + fit)
        \\ : Expr(row, target, sums + fit, optSSE2=false)
}

function FitWhole(clip row, clip target) {
    dx = Expr(row, RowMean(row), "x y -", format="Y32")
    xx = RowMean(Expr(dx, "x x *"))
    mean = RowMean(target)
    xy = RowMean(Expr(dx, target, mean, "x y z - *"))
    fit = "x y * z 0.001 width / width / + / a +"
    return Expr(dx, xy, xx, mean, fit, format=row.PixelType())
}

# A row of floats, each of which is the mean of this one.
function RowMean(clip row) {
    c = Expr(row, "x", format="Y32")
    while (c.Width() > 1) {
        half = c.Width() / 2
        pairs = Expr(c.Crop(0, 0, half, 0), c.Crop(half, 0, half, 0), "x y +")
        c = c.Width() % 2 == 0 ? pairs : StackHorizontal(pairs, c.Crop(2 * half, 0, 1, 0))
    }
    while (c.Width() < row.Width()) {
        c = StackHorizontal(c, c)
    }
    return Expr(c.Crop(0, 0, row.Width(), 0), "x width /")
}"""
