"""Readers that both languages share: filters' own calls, planes, and cuts."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from linemend.project.frame_set import FrameSet
from linemend.project.limits import MAX_FRAME
from linemend.project.model import PICTURE
from linemend.scripts.reading import combining
from linemend.scripts.reading.arguments import Call, ClipArguments
from linemend.scripts.reading.values import Clip, TupleValue
from linemend_filters.borders.bbmod import Bbmod
from linemend_filters.borders.edge_fixer import ContinuityFixer, ReferenceFixer
from linemend_filters.borders.fill_borders import FillBorders
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.core.calls import FilterCall, NotUnderstoodError
from linemend_filters.core.frame import FLOAT
from linemend_filters.core.measured import MEASURED
from linemend_filters.core.params import for_plane
from linemend_filters.core.registry import declared_calls
from linemend_filters.core.script import measured_distance
from linemend_filters.core.sides import SIDES, Margins
from linemend_filters.core.spec import Filter
from linemend_filters.expr.expr import Expr
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.samples.depth import Depth
from linemend_filters.samples.planes import ExtractPlane, ShufflePlanes
from linemend_filters.temporal.spec import TemporalFilter

# The functions, in AviSynth, that have two clips before their numbers.
_TWO_CLIPS = "referencefixer", "referencefit", "mt_hysteresis"
# These of f3kdb choose only its random numbers and its dither.
_NOISE_ARGUMENTS = "dither_algo", "random_algo_ref", "random_algo_grain"
# For the filters that only come close to the libraries', and have no measurement in the table.
_DISTANCES = {
    ("vpy", "dehalo_alpha"): "1 or 2 levels",
    ("vpy", "retinex_edgemask"): "21 levels on test footage, and 0.4 on average",
}


def _note_distance(arguments: ClipArguments, language: str, filter: Filter) -> None:
    """Add a caveat if the step is known to differ from the plugin that the script calls."""
    is_edge_map = filter.name == "tcanny" and getattr(filter, "mode", None) == 0
    key = language, "tcanny, mode 0" if is_edge_map else filter.name
    distance = measured_distance(*MEASURED[key]) if key in MEASURED else _DISTANCES.get(key)
    if distance and "linemend_filters" not in arguments.libraries:
        arguments.caveats.append(f"the step differs from {arguments.function} by {distance}")


def _for_integers(filter: Filter, picture: Clip) -> Filter | None:
    """Return a border filter that was given float as one for 16 bits, if its values carry over."""
    match filter:
        case AddBorders(color=None):
            black = AddBorders.defaults_for(replace(picture.format, bits=16))
            return replace(filter, color=black.color)
        case Bbmod(thresh=None):
            return filter
        case Bbmod(thresh=int() | float() as thresh) if 1 <= thresh <= 128:
            return filter
        case ContinuityFixer() | FillBorders() | Rektlvls():
            return filter
    return None


def _apply_in_16_bits(arguments: ClipArguments, picture: Clip, filter: Filter) -> Clip:
    arguments.caveats.append(
        "the step takes no float, so it works in 16 bits between two depth steps, "
        "and does what the call does to 16 bits"
    )
    before = picture.links.get(PICTURE)
    if picture.is_plain and picture.filter == Depth(FLOAT) and before and before.format.bits == 16:
        whole = before.in_place_of(picture)
    else:
        whole = picture.apply(Depth(16))
    return whole.apply(filter).apply(Depth(FLOAT))


def _as_step(name: str, call: FilterCall, language: str) -> Call:
    def read(arguments: ClipArguments) -> Clip:
        picture = arguments.clip()
        if "grainy" in call.order:
            arguments.take(*_NOISE_ARGUMENTS)
        filter = call.read(arguments, picture.format)
        if isinstance(filter, Depth) and filter.is_idle(picture.format):
            return picture
        if not arguments.caveats:
            _note_distance(arguments, language, filter)
        if isinstance(filter, TemporalFilter) and filter.uses_dropouts:
            arguments.host.report.note("it mends the project's dropouts, not these")
        if picture.format.is_float and (whole := _for_integers(filter, picture)):
            return _apply_in_16_bits(arguments, picture, whole)
        keys = (
            k for k in filter.inputs[1:] if arguments.left.get(k) or k in filter.required_inputs()
        )
        return picture.apply(filter, **{key: arguments.clip(key) for key in keys})

    return Call(call.order, read, 1 + (name in _TWO_CLIPS))


def filter_calls(language: str) -> dict[str, Call]:
    """Return readers for the calls that the filters declare for "vpy" or "avs"."""
    return {name: _as_step(name, call, language) for name, call in declared_calls(language).items()}


def unchanged_call(caveat: str = "") -> Call:
    """Describe a function that leaves every pixel as it is."""

    def read(arguments: ClipArguments) -> Clip:
        clip, arguments.left = arguments.clip(), {}
        arguments.caveats += [caveat] if caveat else []
        return clip

    return Call("clip *others", read)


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


def take_margins(arguments: ClipArguments) -> Margins:
    counts = [arguments.take(side, default=0) for side in SIDES]
    if any(type(count) is not int or count < 0 for count in counts):
        raise NotUnderstoodError("its margins must be whole numbers, from 0 up")
    return Margins(*counts)


def parse_frames(text: str) -> FrameSet:
    try:
        return FrameSet.parse(text)
    except ValueError as error:
        raise NotUnderstoodError(str(error)) from None


def _mapped_ranges(text: str) -> FrameSet:
    """Parse RemapFrames' list, such as "[10 20] 35"."""
    words = " ".join(line.partition("#")[0] for line in text.splitlines())
    words = words.translate(str.maketrans(",:", "  ")).replace("[", " [ ").replace("]", " ] ")
    parts, pair = list[str](), None
    for word in words.split():
        if word == "[" and pair is None:
            pair = list[str]()
        elif word == "]" and pair:
            parts.append("-".join(pair))
            pair = None
        else:
            (parts if pair is None else pair).append(word)
    return parse_frames(",".join([*parts, *((pair and ["["]) or [])]))


def _listed_ranges(listed: Any) -> FrameSet:
    """Read lvsfunc's ranges: frames, and tuples that include both ends, where None is open."""
    is_one = isinstance(listed, TupleValue) and not any(isinstance(e, list) for e in listed)
    parts = []
    for entry in listed if isinstance(listed, list) and not is_one else [listed]:
        first, last = entry if isinstance(entry, list) else (entry, entry)
        parts.append(f"{first or 0}-{MAX_FRAME if last is None else last}")
    return parse_frames(",".join(parts))


def replace_frames(arguments: ClipArguments) -> Clip:
    picture = arguments.clip("clip", "clipa", "clip_a", "baseclip")
    fixed = arguments.clip("fixed", "clipb", "clip_b", "sourceclip")
    listed = arguments.take("ranges", "mappings")
    if name := arguments.take("filename"):
        arguments.host.report.spend_on(text := arguments.host.read_file(name))
        listed = f"{listed or ''}\n{text}"
    if listed is None:
        raise NotUnderstoodError("it names no frames")
    frames = _mapped_ranges(listed) if isinstance(listed, str) else _listed_ranges(listed)
    return combining.on_frames(arguments, picture, fixed, frames)


def _read_slice(arguments: ClipArguments) -> Clip:
    clip, start, stop = arguments.clip(), arguments.take("start", default=0), arguments.take("stop")
    if arguments.take("step", default=1) != 1:
        raise NotUnderstoodError("a project cannot skip or reverse frames")
    return combining.trim(clip, start, stop, arguments)


def _refuse_patches(arguments: ClipArguments) -> Clip:
    raise NotUnderstoodError("it takes mended frames from a file; open their project")


SLICE = Call("clip start stop step", _read_slice)
SPLICE = Call("clips mismatch", combining.splice)
PATCHES = Call("clip *others", _refuse_patches)
RATE = unchanged_call("the frame rate is no step, and stays the project's")
PASTE = Call(
    "clip part left right top bottom",
    lambda a: combining.paste(a.clip(), a.clip("part"), take_margins(a)),
    clips=2,
)
