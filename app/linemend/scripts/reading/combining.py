"""Turns the ways in which scripts combine clips into steps with regions, ranges and masks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from linemend.project.frame_set import FrameSet
from linemend.project.model import PICTURE
from linemend.scripts.reading import timeline
from linemend.scripts.reading.arguments import ClipArguments
from linemend.scripts.reading.values import Clip
from linemend_filters.core.calls import NotUnderstoodError
from linemend_filters.core.frame import Format
from linemend_filters.core.sides import NO_MARGINS, Margins
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.crop import Crop
from linemend_filters.merging.merge import Merge

# How many steps back a search goes, so that the time stays linear.
_MAX_LOOK_BACK = 32
CUTS = (
    "the cuts are left out, since a project keeps every frame; "
    "the steps' ranges are in the video's own frame numbers"
)


def lineage(clip: Clip) -> list[Clip]:
    """Return a clip and the nearest of those that its picture came through, latest first."""
    clips = [clip]
    while clips[-1].step and len(clips) < _MAX_LOOK_BACK:
        clips.append(clips[-1].links[PICTURE])
    return clips


def steps_since(start: Clip, end: Clip) -> list[Clip] | None:
    """Return the steps from one clip to the other, if there are such and all keep the format."""
    clips = lineage(end)
    count = next((at for at, clip in enumerate(clips) if clip.is_same(start)), None)
    if count is None or any(clip.format != start.format for clip in clips[:count]):
        return None
    return clips[:count][::-1]


def _is_movable(clip: Clip) -> bool:
    """Return whether a step gives the same frame whatever its input's other frames are."""
    return not (getattr(clip.filter, "temporal_radius", 0) or (clip.step and clip.step.when))


def apply_conditionally(picture: Clip, fixed: Clip, links: dict[str, Clip], **changes: Any) -> Clip:
    """Return `fixed` on some frames or on a condition, and elsewhere `picture`."""
    picture.require_same_frames(fixed)
    steps = steps_since(picture, fixed)
    is_free = steps is not None and not any(
        any(getattr(clip.step, key) for key in changes) or links.keys() & clip.links.keys()
        for clip in steps
    )
    if steps is None or not is_free or not all(map(_is_movable, steps[1:])):
        return picture.apply(Merge(1), clipb=fixed).changed(links, **changes)
    for clip in steps:
        picture = clip.in_place_of(picture).changed({PICTURE: picture, **links}, **changes)
    return picture


def on_frames(arguments: ClipArguments, picture: Clip, fixed: Clip, frames: FrameSet) -> Clip:
    """Return `fixed` on frames that are numbered as in `picture`, and elsewhere `picture`."""
    picture.require_same_frames(fixed)
    arguments.host.report.spend(len(frames.ranges) * len(picture.timeline) // 8)
    if not (frames := timeline.video_frames(picture.timeline, frames)).ranges:
        raise NotUnderstoodError("it names none of the video's frames")
    return apply_conditionally(picture, fixed, {}, frames=frames)


def _uncropped(part: Clip, region: Margins, whole: Format) -> Clip | None:
    """Return the clip of the whole's size from whose same region `part` was cropped, if any."""
    left, top = 0, 0
    for clip in lineage(part):
        if (left, top) == (region.left, region.top) and clip.format == whole:
            return clip
        if not isinstance(crop := clip.filter, Crop):
            break
        left, top = left + crop.left, top + crop.top
    return None


def _filtered_in_place(
    part: Clip, region: Margins, whole: Format
) -> tuple[Clip, list[Clip]] | None:
    """Return the clip from whose region `part` was made, and the steps that did it."""
    steps: list[Clip] = []
    for clip in lineage(part):
        if start := _uncropped(clip, region, whole):
            return start, steps[::-1]
        others = (link for key, link in clip.links.items() if key != PICTURE)
        if not (clip.is_plain and clip.filter and clip.filter.keeps_size) or not (
            clip.format == clip.links[PICTURE].format
            and all(_uncropped(link, region, whole) for link in others)
        ):
            break
        steps.append(clip)
    return None


def paste(whole: Clip, part: Clip, region: Margins, original: Clip | None = None) -> Clip:
    """Put `part` into a region of `whole`, which there is still the same as `original`."""
    whole.require_same_frames(part)
    if part.format.layout[:2] != whole.format.resized(*region.area(whole.format).size).layout[:2]:
        raise NotUnderstoodError("the part does not fit its place in the picture")
    start, steps = _filtered_in_place(part, region, whole.format) or (None, [])
    if start is None:
        start = part.apply(AddBorders(*region))
    if not start.is_same(original or whole):
        whole = whole.apply(Merge(1), clipb=start).changed({}, region=region)
    for clip in steps:
        links = {key: _uncropped(link, region, whole.format) for key, link in clip.links.items()}
        others = {key: link for key, link in links.items() if link and key != PICTURE}
        moved = replace(clip, format=whole.format, links=others | {PICTURE: whole})
        whole = moved.in_place_of(whole).changed({}, region=region)
    return whole


def stack(parts: Sequence[Clip], is_vertical: bool) -> Clip:
    """Put clips side by side, as steps on regions of the largest one's picture."""
    first = parts[0].format
    sizes = [part.format.height if is_vertical else part.format.width for part in parts]
    total, regions, before = sum(sizes), [], 0
    for size in sizes:
        ends = before, total - before - size
        regions.append(Margins(0, 0, *ends) if is_vertical else Margins(*ends, 0, 0))
        before += size
    format = (
        first.resized(first.width, total) if is_vertical else first.resized(total, first.height)
    )
    largest = sizes.index(max(sizes))
    if found := _filtered_in_place(parts[largest], regions[largest], format):
        whole = found[0].in_place_of(parts[largest])
    else:
        whole = parts[largest].apply(AddBorders(*regions[largest]))
    original = whole
    for index, (part, region) in enumerate(zip(parts, regions, strict=True)):
        if region != NO_MARGINS and (found or index != largest):
            whole = paste(whole, part, region, original)
    return parts[0] if len(parts) == 1 else whole


def trim(clip: Clip, start: int, stop: int | None, arguments: ClipArguments) -> Clip:
    """Return the frames from `start` up to `stop`. Negative numbers count from the end."""
    if not (isinstance(start, int) and isinstance(stop, int | None)):
        raise NotUnderstoodError("its frame numbers must be whole numbers")
    arguments.caveats.append(CUTS)
    if start < 0:
        return replace(clip, timeline=timeline.LOST)
    runs = timeline.trimmed(clip.timeline, start, None if stop is None or stop < 0 else stop)
    if not runs:
        raise NotUnderstoodError("it leaves no frames")
    return replace(clip, timeline=runs)


def _likeness_to_main(piece: Clip) -> tuple[bool, int, int]:
    """Rank a splice's pieces: the main video is the most filtered one, or else the longest."""
    length = sum(run.length or 0 for run in piece.timeline)
    return not piece.origin.is_blank, len(lineage(piece)), length


def splice(arguments: ClipArguments) -> Clip:
    """Join clips in time, as steps that each apply to one clip's frames."""
    pieces, note = arguments.clips("clips"), arguments.host.report.note
    arguments.take("mismatch")
    arguments.caveats.append(CUTS)
    origin = max(pieces, key=_likeness_to_main).origin
    own = arguments.used = [piece for piece in pieces if piece.origin is origin]
    for piece in pieces:
        if piece.origin is not origin:
            note(f"the frames from {piece.origin.name} are left out; a project has one source")
    runs = timeline.joined(
        run if piece.origin is origin else run._replace(first=timeline.FOREIGN)
        for piece in pieces
        for run in piece.timeline
    )
    result = min(own, key=lambda piece: piece.serial)
    arguments.fallback = result
    clips = {piece.serial: piece for piece in own}
    ranges: dict[int, list[tuple[int, int]]] = defaultdict(list)
    if len(clips) > 1:
        for piece in own:
            ranges[piece.serial] += timeline.held_frames(piece.timeline).ranges
    frames = {serial: FrameSet.of(pairs) for serial, pairs in ranges.items()}
    every = sorted(pair for held in frames.values() for pair in held.ranges)
    if any(later[0] <= earlier[1] for earlier, later in pairwise(every)):
        raise NotUnderstoodError("it shows the same frames twice, filtered differently")
    frames.pop(result.serial, None)
    for serial, held in frames.items():
        if held.ranges:
            fixed = replace(clips[serial], timeline=result.timeline)
            result = apply_conditionally(result, fixed, {}, frames=held)
    return replace(result, timeline=runs)
