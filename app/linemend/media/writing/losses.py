"""Names what a render will not keep, or will keep in another form."""

from collections import Counter
from collections.abc import Iterator

from linemend.media.colour import UNSPECIFIED
from linemend.media.pixels import layout_of
from linemend.media.writing.encoding import join_words
from linemend.media.writing.plan import LEFT_SITED, Plan
from linemend.media.writing.y4m import SITINGS

_ONLY_PICTURES = "From a script come no audio, subtitles, chapters, rotation or HDR10 data."
_NEW_FORMS = {
    "pcm": "decoded to PCM",
    "flac": "stored as FLAC, which keeps its channel layout",
    "text": "rewritten as plain text",
}


def _keeps_siting(plan: Plan) -> bool:
    location, stored = plan.chroma_location, plan.stored
    if plan.encoding.name == "y4m":
        return location <= LEFT_SITED or (stored.name == "yuv420p" and location in SITINGS)
    # H.264 and HEVC have a place for it in 4:2:0 only.
    return location <= LEFT_SITED or plan.encoding.suffix == ".mkv" or stored.shift_y > 0


def _lost(plan: Plan) -> Iterator[str]:
    extras, name, muxer = plan.extras, plan.encoding.name, plan.encoding.muxer
    colour = plan.source.colour
    for track in extras.tracks:
        if not (transfer := muxer and track.transfers[muxer]):
            yield track.label
        elif transfer.assumed_layout:
            yield f"the channel layout of {track.label}, which reads as {transfer.assumed_layout}"
    tags = {
        "the matrix": plan.tags["colorspace"],
        "the primaries": colour.primaries,
        "the transfer": colour.transfer,
    }
    losses = {
        "the chapters": extras.chapters and not muxer,
        "variable frame times (a timecodes file keeps them)": extras.uneven and not muxer,
        **{tag: name == "y4m" and code != UNSPECIFIED for tag, code in tags.items()},
        "the chroma siting": not _keeps_siting(plan),
        "the field order": plan.given.interlaced and name in ("x265", "png"),
        "the rotation or flip": plan.source.display_matrix and not muxer,
        "the HDR10 mastering and light-level data": any(extras.hdr10)
        and not (muxer == "matroska" or name in ("x264", "x265")),
    }
    yield from (what for what, is_lost in losses.items() if is_lost)
    yield from extras.always_lost


def _changes(plan: Plan) -> Iterator[str]:
    given, stored, label = plan.given, plan.stored, plan.encoding.codec.label
    rgb_bits = layout_of(plan.source.pixel_format).rgb_bits
    if plan.restores_rgb:
        if given.bits < rgb_bits + 2:
            yield f"{rgb_bits}-bit RGB goes through YUV, and may come back a level or two off."
    elif plan.is_rgb:
        yield f"PNG holds RGB, so {given.name} is converted, which is not lossless."
    elif stored.name != given.name or stored.full_range != given.full_range:
        old, new = (
            f"{f.bits}-bit {f.subsampling if f.plane_count > 1 else 'grey'}"
            + f" {'full' if f.full_range else 'limited'} range"
            * (stored.full_range != given.full_range)
            for f in (given, stored)
        )
        yield f"For {label}, {old} is converted to {new}."
    elif rgb_bits and stored.plane_count > 1:
        yield f"For {label}, the RGB source is converted to {stored.name}."
    if plan.source.script and plan.encoding.muxer:
        yield _ONLY_PICTURES
    if plan.extras.chroma_location is None and stored.shift_y:
        yield "The installed PyAV cannot read this source's chroma siting, so it is left untagged."
    for track in plan.extras.tracks if (muxer := plan.encoding.muxer) else ():
        if (transfer := track.transfers[muxer or ""]) is None:
            continue
        if track.change:
            verb = "copied as it is, and tagged" if transfer.method == "copy" else "converted to"
            outcome = f"{verb} {transfer.audio}"
            yield f"The source's {track.label} changes {track.change}; it is {outcome}."
        elif form := _NEW_FORMS.get(transfer.method):
            yield f"{plan.encoding.suffix} cannot hold {track.label} as it is, so it is {form}."


def _not_kept(plan: Plan, lost: list[str]) -> str:
    encoding = plan.encoding
    where = encoding.codec.label + f" in {encoding.suffix}" * bool(encoding.muxer)
    return f"Not kept by {where}: {join_words(lost, 'and')}."


def describe_kept(plan: Plan) -> str:
    """Say what comes along with the video; empty if nothing does."""
    muxer = plan.encoding.muxer
    if muxer is None:
        return ""
    kinds = Counter(track.kind for track in plan.extras.tracks if track.transfers[muxer])
    counts = {
        "audio track": kinds["audio"],
        "subtitle track": kinds["subtitle"],
        "attachment": kinds["attachment"],
        "chapter": len(plan.extras.chapters),
    }
    found = [f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count]
    return f"Includes the source's {join_words(found, 'and')}." if found else ""


def describe_losses(plan: Plan) -> list[str]:
    """Return a sentence for each thing that a render drops or converts."""
    lost = list(_lost(plan))
    return [*plan.source.warnings, *([_not_kept(plan, lost)] if lost else []), *_changes(plan)]
