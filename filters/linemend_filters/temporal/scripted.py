"""SpotLess in the two script languages: the nearest that plugins come to the temporal filters."""

from typing import NamedTuple

from linemend_filters.core.frame import FIELD_BASED, Format
from linemend_filters.core.frame_lists import conditional_reader
from linemend_filters.core.script import (
    AvsScript,
    Code,
    Script,
    UnsupportedInLanguageError,
    VpyScript,
)
from linemend_filters.temporal.damage import BOTH_FIELDS, Damage, field_parities

_VPY_SPOTLESS = '''\
def mv_spotless(clip, radius, thsad, blksize, frames=None):
    """The median of each frame, or of those listed, and its motion-compensated neighbours."""
    own = clip
    if max(clip.format.subsampling_w, clip.format.subsampling_h) > 1:
        # MVTools takes no 4:1:1 or 4:1:0.
        clip = core.resize.Point(clip, format=clip.format.replace(subsampling_w=0, subsampling_h=0))
    finer = core.mv.Super(clip, hpad=blksize, vpad=blksize, pel=2)
    aligned = [clip]
    for delta in range(1, radius + 1):
        for isb in (False, True):
            vectors = core.mv.Analyse(
                finer, blksize, overlap=blksize // 2, isb=isb, delta=delta, truemotion=False
            )
            aligned.append(core.mv.Compensate(clip, finer, vectors, thsad=thsad))
    median = core.zsmooth.TemporalMedian(core.std.Interleave(aligned), radius)
    median = median[radius :: len(aligned)]
    if clip is not own:
        median = core.resize.Point(median, format=own.format)
    if frames is None:
        return median
    return core.std.FrameEval(own, lambda n: median if n in frames else own)'''
_AVS_411 = """\
# SpotLess on 4:1:1, which MVTools does not take: each chroma sample is doubled meanwhile.
function SpotLess411(clip c, int "RadT", int "ThSAD", int "BlkSz", bool "tm") {
    wide = c.WithChromaWidth(c.Width() / 2).SpotLess(RadT=RadT, ThSAD=ThSAD, BlkSz=BlkSz, tm=tm)
    return wide.WithChromaWidth(c.Width() / 4)
}

function WithChromaWidth(clip c, int width) {
    u = c.ExtractU().PointResize(width, c.Height())
    v = c.ExtractV().PointResize(width, c.Height())
    return YToUV(u, v, c.ExtractY())
}"""
# ConditionalReader sets its variable as a frame is asked for, so it goes after what reads it.
_AVS_LISTED = """\
# The median in the frames that a ConditionalReader file lists, and the clip in all others.
function fix_bad_frames(clip c, string list, int radius, int thsad, int blksize) {
    median = c.SpotLess(RadT=radius, ThSAD=thsad, BlkSz=blksize, tm=false)
    return c.ConditionalSelect("is_listed ? 1 : 0", c, median).ConditionalReader(list, "is_listed")
}"""


class MedianSettings(NamedTuple):
    radius: int
    thsad: int
    blksize: int


def _frames_by_field(script: Script, damage: Damage | None) -> dict[str, list[int] | None]:
    """Return the frames to filter, or None for all, for each field in temporal order."""
    format = script.format
    if not format.interlaced:
        return {"all": None if damage is None else damage.frames(0, 1, BOTH_FIELDS)}
    if format.height % (2 << format.shift_y):
        raise UnsupportedInLanguageError(
            f"plugins cannot part the fields of {format}; crop it first"
        )
    return {
        name: None if damage is None else damage.frames(field, BOTH_FIELDS)
        for name, field in field_parities(format).items()
    }


def _is_tff(format: Format) -> bool:
    return format.field_order == "tff"


def vpy_spotless(script: VpyScript, median: MedianSettings, damage: Damage | None) -> str:
    script.needs.packages.update(["vapoursynth-mvtools", "vapoursynth-zsmooth"])
    script.needs.helpers["mv_spotless"] = _VPY_SPOTLESS

    def filtered(clip: str, frames: list[int] | None) -> Code:
        listed = {} if frames is None else {"frames": Code(f"set({frames})")}
        return script.call("mv_spotless", Code(clip), **median._asdict(), **listed)

    parts, tff = _frames_by_field(script, damage), _is_tff(script.format)
    if not script.format.interlaced:
        return filtered(script.clip, parts["all"])
    script.statements.append(f"fields = {script.call('core.std.SeparateFields', script.clip, tff)}")
    for start, (name, frames) in enumerate(parts.items()):
        script.statements.append(f"{name} = {filtered(f'fields[{start}::2]', frames)}")
    woven = f"core.std.DoubleWeave(core.std.Interleave([even, odd]), {tff})[::2]"
    return f"core.std.SetFieldBased({woven}, {FIELD_BASED[script.format.field_order]})"


def avs_spotless(script: AvsScript, median: MedianSettings, damage: Damage | None) -> str:
    script.needs.packages.update(["SpotLess", "MVTools2", "MedianBlur2"])
    function = "SpotLess"
    if script.format.subsampling == "4:1:1":
        function, script.needs.helpers["SpotLess411"] = "SpotLess411", _AVS_411

    def filtered(clip: Code, name: str, frames: list[int] | None) -> Code:
        if frames is None:
            named = dict(zip(("RadT", "ThSAD", "BlkSz"), median, strict=True))
            return script.call_on(clip, function, **named, tm=False)
        script.needs.helpers["fix_bad_frames"] = _AVS_LISTED.replace("SpotLess", function)
        text = conditional_reader([(n, None) for n in frames])
        return script.call_on(
            clip, "fix_bad_frames", script.sidecar_file(f"bad_frames_{name}", text), *median
        )

    parts = _frames_by_field(script, damage)
    if not script.format.interlaced:
        return filtered(script.clip, "all", parts["all"])
    ordered = script.call_on(script.clip, "AssumeTFF" if _is_tff(script.format) else "AssumeBFF")
    script.statements.append(f"fields = {script.call_on(ordered, 'SeparateFields')}")
    for name, frames in parts.items():
        field = Code(f"fields.Select{name.title()}()")
        script.statements.append(f"{name} = {filtered(field, name, frames)}")
    return "Interleave(even, odd).Weave()"
