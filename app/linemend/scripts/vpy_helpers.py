"""The functions that a VapourSynth script may need to define."""

REPLACE_RANGES = '''\
def replace_ranges(clip, fixed, ranges):
    """Take the frames in ranges, both ends included, from fixed."""
    return core.std.FrameEval(
        clip, lambda n: fixed if any(first <= n <= last for first, last in ranges) else clip
    )'''
PASTE = '''\
def paste(clip, part, left=0, right=0, top=0, bottom=0):
    """Put part back where it was cropped from."""
    rows = core.std.Crop(clip, top=top, bottom=bottom)
    if left:
        part = core.std.StackHorizontal([core.std.Crop(rows, right=clip.width - left), part])
    if right:
        part = core.std.StackHorizontal([part, core.std.Crop(rows, left=clip.width - right)])
    if top:
        part = core.std.StackVertical([core.std.Crop(clip, bottom=clip.height - top), part])
    if bottom:
        part = core.std.StackVertical([part, core.std.Crop(clip, top=clip.height - bottom)])
    return part'''
OUTPUT_OF = '''\
def output_of(path):
    """Run another script in its own folder, and take its first video output."""
    import os, sys

    os.chdir(os.path.dirname(path))
    sys.path.insert(0, os.path.dirname(path))
    with open(path, "rb") as file:
        exec(compile(file.read(), path, "exec"), {"__name__": "__vapoursynth__", "__file__": path})
    outputs = [output for _, output in sorted(vs.get_outputs().items())]
    vs.clear_outputs()
    return next(output.clip for output in outputs if isinstance(output, vs.VideoOutputTuple))'''
REPLACE_WHEN = '''\
def replace_when(clip, fixed, measured, passes):
    """Take a frame from fixed where the properties of measured pass."""
    return core.std.FrameEval(clip, lambda n, f: fixed if passes(f.props) else clip, measured)'''
SCENE_CHANGES = '''\
def scene_changes(clip, plane=0):
    """Set Cut: how far the change into or out of a frame stands above those around it."""
    changes, offsets = clip.std.PlaneStats(clip.std.DuplicateFrames(0), plane), range(-2, 4)
    around = [changes.std.DuplicateFrames([0] * -by) for by in offsets if by < 0]
    around += [changes[min(by, len(clip) - 1) :] for by in offsets if by >= 0]

    def tagged(n, f):
        near = {by: f[by + 2].props["PlaneStatsDiff"] * (n + by < len(clip)) for by in offsets}
        usual = [sorted(near[cut + by] for by in (-2, -1, 1, 2))[2] for cut in (0, 1)]
        frame = f[2].copy()
        frame.props["Cut"] = max(near[0] - usual[0], near[1] - usual[1])
        return frame

    return changes.std.ModifyFrame(around, tagged)'''
CONSTANT_FORMAT = '''\
def constant_format(clip, width, height, format, by_field):
    """Point-resize the frames that have another size or format."""
    blank = core.std.BlankClip(clip, width=width, height=height, format=format)
    usual = core.resize.Point(clip, width, height, format=format)

    def fit(plane, like):
        plane = core.std.RemoveFrameProps(plane, "_FieldBased")
        if by_field and plane.height % 2 == like.height % 2 == 0:
            fields = core.std.RemoveFrameProps(core.std.SeparateFields(plane, True), "_Field")
            fields = core.resize.Point(fields, like.width, like.height // 2)
            plane = core.std.DoubleWeave(fields, True)[::2]
        else:
            plane = core.resize.Point(plane, like.width, like.height)
        gain = 2.0 ** (like.format.bits_per_sample - plane.format.bits_per_sample)
        return core.std.Expr(plane, f"x {gain} * 0.499 -", like.format.id)

    def convert(n, f):
        if (f.width, f.height, f.format.id) == (width, height, format):
            return usual
        own = core.resize.Point(clip, f.width, f.height, format=f.format.id)
        planes = [core.std.ShufflePlanes(blank, i, vs.GRAY) for i in range(blank.format.num_planes)]
        for i in range(min(len(planes), f.format.num_planes)):
            planes[i] = fit(core.std.ShufflePlanes(own, i, vs.GRAY), planes[i])
        return core.std.ShufflePlanes(planes, [0] * len(planes), blank.format.color_family)

    return core.std.FrameEval(blank, convert, prop_src=clip)'''
CHECK_PATCHES = '''\
def check_patches(clip, name, stamp, probes, levels):
    """Find the patch file, and check that it was written with this script and from this video."""
    import os

    path = os.path.join(os.path.dirname(globals().get("__file__", "")), name)
    if not os.path.isfile(path):
        raise vs.Error(f"{path} is missing; keep it beside this script")
    # This track has the stamp, and then the luma of the frames in probes.
    checks = core.bs.VideoSource(path, track=0)
    found = [checks.get_frame(n)[0][0, 0] for n in range(len(checks) - len(probes))]
    if found != stamp:
        raise vs.Error(f"{path} was written for another script; export both again")
    luma = core.std.ShufflePlanes(clip, 0, vs.GRAY)
    fits = len({(c.width, c.height, c.format.id) for c in (luma, checks)}) == 1
    if not fits or probes[-1] >= len(clip) or any(
        core.std.PlaneStats(luma[n], checks[at]).get_frame(0).props["PlaneStatsDiff"] > levels / 255
        for at, n in enumerate(probes, len(stamp))
    ):
        raise vs.Error(f"{path} was made from another video, or this one is trimmed or filtered")
    return path'''
SPLICE_PATCHES = '''\
def splice_patches(clip, path, tracks, frames):
    """Take the listed frames from a track of the patch file, or from one for each plane."""
    places = {int(n): at for at, n in enumerate(frames.split())}
    parts = [core.bs.VideoSource(path, track=track, seekpreroll=1) for track in tracks]
    if any(len(part) != len(places) for part in parts):
        raise vs.Error(f"{path} is incomplete; export it again")
    patches = parts[0]
    if patches.format.id == vs.GRAY16:
        grey = patches.format.replace(bits_per_sample=clip.format.bits_per_sample)
        planes = [core.std.Expr(part, "x", grey.id) for part in parts]
        family = vs.YUV if len(planes) > 1 else vs.GRAY
        patches = core.std.ShufflePlanes(planes, [0] * len(planes), family)
    if len({(c.width, c.height, c.format.id) for c in (clip, patches)}) > 1:
        raise vs.Error(f"{path} holds another size or format")
    spliced = core.std.FrameEval(clip, lambda n: patches[places[n]] if n in places else clip)
    return core.std.CopyFrameProps(spliced, clip)'''
