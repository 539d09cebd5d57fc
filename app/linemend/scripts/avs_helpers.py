"""The functions that an AviSynth+ script may need to define."""

PASTE = """\
# Puts part back where it was cropped from.
function Paste(clip c, clip part, int left, int right, int top, int bottom) {
    rows = c.Crop(0, top, 0, -bottom)
    part = left > 0 ? StackHorizontal(rows.Crop(0, 0, left, 0), part) : part
    part = right > 0 ? StackHorizontal(part, rows.Crop(c.Width() - right, 0, 0, 0)) : part
    part = top > 0 ? StackVertical(c.Crop(0, 0, 0, top), part) : part
    return bottom > 0 ? StackVertical(part, c.Crop(0, c.Height() - bottom, 0, 0)) : part
}"""
CUT = """\
function ChangeInto(clip c, int n) {
    current_frame = n
    return 0 < n < c.FrameCount() ? YDifferenceFromPrevious(c) : 0.0
}

# How far the change into frame n stands above the second largest of the four around it.
function CutInto(clip c, int n) {
    p = c.ChangeInto(n - 2)
    q = c.ChangeInto(n - 1)
    r = c.ChangeInto(n + 1)
    s = c.ChangeInto(n + 2)
    return c.ChangeInto(n) - Max(Min(Max(p, q), Max(r, s)), Min(p, q), Min(r, s))
}"""
CHECK_PATCHES = """\
# Stops unless the patch file is the one that was written with this script, and from this video.
# Its first track has the stamp, and then the luma of the frames in probes.
function CheckPatches(clip c, string path, int_array stamp, int_array probes, float levels) {
    Assert(Exist(path, utf8=true), path + " is missing; keep it beside this script")
    checks = BSVideoSource(path, track=0)
    other = path + " was written for another script; export both again"
    Assert(checks.FrameCount() == ArraySize(stamp) + ArraySize(probes), other)
    for (i = 0, ArraySize(stamp) - 1) {
        current_frame = i
        Assert(YPlaneMax(checks) == stamp[i], other)
    }
    other = path + " was made from another video, or this one is trimmed or filtered"
    bits = c.BitsPerComponent()
    Assert(c.Width() == checks.Width() && c.Height() == checks.Height(), other)
    Assert(bits == checks.BitsPerComponent(), other)
    current_frame = 0
    for (i = 0, ArraySize(probes) - 1) {
        Assert(probes[i] < c.FrameCount(), other)
        own = c.ExtractY().Trim(probes[i], -1)
        change = LumaDifference(own, checks.Trim(ArraySize(stamp) + i, -1))
        Assert(change <= levels * Pow(2, bits - 8), other)
    }
}"""
# One filter looks each frame up. A Trim for each of thousands would be slow to open.
SPLICE_PATCHES = """\
# Takes frames from a track of the patch file. In table, " 70:2" is frame 70 from patch 2.
function SplicePatches(clip c, string path, int track, int count, string table) {
    patches = BSVideoSource(path, track=track, seekpreroll=1)
    Assert(patches.FrameCount() == count, path + " is incomplete; export it again")
    fits = patches.Width() == c.Width() && patches.Height() == c.Height()
    Assert(fits && patches.PixelType() == c.PixelType(), path + " holds another size or format")
    return c.ScriptClip(function [patches, table] (clip c) {
        key = " " + String(current_frame) + ":"
        at = FindStr(table, key)
        patch = at == 0 ? 0 : Int(Value(MidStr(table, at + StrLen(key), 9)))
        return at == 0 ? c : patches.Trim(patch, -1).Loop(current_frame + 1).propCopy(c)
    })
}"""
