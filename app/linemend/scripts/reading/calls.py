"""Readers that both languages share: filters' own calls, and the ways of combining steps."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from linemend.project.model import PICTURE, Step
from linemend.scripts.reading.values import Clip, ClipArguments
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.core.calls import FilterCall
from linemend_filters.core.params import for_plane
from linemend_filters.core.registry import built_in_filters
from linemend_filters.core.sides import SIDES, Margins
from linemend_filters.expr.expr import Expr
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.crop import Crop
from linemend_filters.merging.merge import Merge
from linemend_filters.samples.planes import ExtractPlane, ShufflePlanes


class Call(NamedTuple):
    # The names of its arguments, in their order.
    order: str
    read: Callable[[ClipArguments], Any]


def _as_step(call: FilterCall) -> Call:
    def read(arguments: ClipArguments) -> Clip:
        picture = arguments.clip()
        filter = call.read(arguments, picture.format)
        keys = (
            k for k in filter.inputs[1:] if arguments.left.get(k) or k in filter.required_inputs()
        )
        return picture.apply(filter, **{key: arguments.clip(key) for key in keys})

    return Call(call.order, read)


def filter_calls(table: str) -> dict[str, Call]:
    """Collect the calls that the filters' modules declare in the dictionary of this name."""
    modules = {sys.modules[kind.__module__] for kind in built_in_filters().values()}
    declared = (item for module in modules for item in getattr(module, table, {}).items())
    return {name: _as_step(call) for name, call in declared}


def props_call(read: Callable[[ClipArguments], dict[str, Any]], order: str = "clip") -> Call:
    def tagged(arguments: ClipArguments) -> Clip:
        clip = arguments.clip()
        return replace(clip, tags=clip.tags | read(arguments))

    return Call(order, tagged)


def expression(clips: Sequence[Clip], texts: Any, format: Any) -> Clip:
    others = dict(zip(Expr.inputs[1:], clips[1:], strict=False))
    return clips[0].apply(Expr(texts, getattr(format, "name", format)), **others)


def _extracted_from(clip: Clip, plane: int) -> Clip | None:
    """Return the clip from which this one was extracted as that plane, if it was."""
    return clip.links[PICTURE] if clip.filter == ExtractPlane(plane) else None


def _merge_plane_fixers(taken: list[tuple[Clip, int]]) -> Clip | None:
    """Return a single step for EdgeFixer run on each plane of one clip, if that is so."""
    fixers = {at: clip for at, (clip, _) in enumerate(taken) if clip.format.plane_count == 1}
    first = next(iter(fixers.values()), None)
    if not (first and isinstance(first.filter, ContinuityFixer | ReferenceFixer)):
        return None
    wholes = {key: _extracted_from(link, min(fixers)) for key, link in first.links.items()}
    for at, (clip, plane) in enumerate(taken):
        found = (
            {k: _extracted_from(link, at) for k, link in clip.links.items()}
            if at in fixers
            else {PICTURE: clip}
        )
        is_alike = type(clip.filter) is type(first.filter) if at in fixers else plane == at
        if not is_alike or not all(
            whole and whole.is_same(wholes.get(k)) for k, whole in found.items()
        ):
            return None
    settings = {
        name: [
            for_plane(getattr(fixers[at].filter, name), 0) if at in fixers else 0 for at in range(3)
        ]
        for name in (*SIDES, "radius")
    }
    picture, *others = (whole for whole in wholes.values() if whole)
    short: dict[str, Any] = {name: v[0] if len(set(v)) == 1 else v for name, v in settings.items()}
    return picture.apply(type(first.filter)(**short), **dict(zip(["ref"], others, strict=False)))


def shuffle_planes(clips: Sequence[Clip], planes: Sequence[int], is_grey: bool) -> Clip:
    if is_grey:
        return clips[0].apply(ExtractPlane(planes[0]))
    taken = [(clips[min(at, len(clips) - 1)], planes[at]) for at in range(3)]
    if fixer := _merge_plane_fixers(taken):
        return fixer
    others = dict(zip(ShufflePlanes.inputs[1:], clips[1:], strict=False))
    return clips[0].apply(ShufflePlanes(tuple(planes[:3])), **others)


def apply_conditionally(picture: Clip, fixed: Clip, links: dict[str, Clip], **changes: Any) -> Clip:
    """Return `fixed` under a mask, on frames or on a condition, and elsewhere `picture`."""
    step = fixed.step
    is_free = (
        step
        and not any(getattr(step, key) for key in changes)
        and not links.keys() & fixed.links.keys()
    )
    if not (is_free and picture.is_same(fixed.links[PICTURE]) and fixed.format == picture.format):
        fixed = picture.apply(Merge(1), clipb=fixed)
    return fixed.changed(links, **changes)


def _read_paste(arguments: ClipArguments) -> Clip:
    whole, part = arguments.clip(), arguments.clip("part")
    region = Margins(*(arguments.take(side, default=0) for side in SIDES))
    cuts = {
        key: cut.links[PICTURE] for key, cut in part.links.items() if cut.filter == Crop(*region)
    }
    is_plain = part.step and part.step == Step(part.step.filter) and part.step.filter.keeps_size
    if not is_plain or cuts.keys() != part.links.keys() or not whole.is_same(cuts.get(PICTURE)):
        return whole.apply(Merge(1), clipb=part.apply(AddBorders(*region))).changed(
            {}, region=region
        )
    return replace(part.changed(cuts, region=region), format=whole.format)


PASTE = Call("clip part left right top bottom", _read_paste)
