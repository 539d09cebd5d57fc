"""Checks one step against its inputs, and makes its nodes: precompute, filter, limit and mask."""

from collections.abc import Mapping
from dataclasses import replace

from linemend.engine.node import Gate, Node, Role, key_of
from linemend.project.dropouts import Dropouts
from linemend.project.model import MASK, MEASURED, PICTURE, SOURCE, Step
from linemend_filters.core.condition import SCENE_CHANGE
from linemend_filters.core.region import region_format
from linemend_filters.core.sides import NO_MARGINS, Margins
from linemend_filters.core.spec import Filter, Remedy
from linemend_filters.merging.masked_merge import MaskedMerge
from linemend_filters.samples.depth import Depth
from linemend_filters.temporal.spec import TemporalFilter

_LIKE = "like"


def filter_node(
    index: int,
    filter: Filter,
    inputs: tuple[Node, ...],
    region: Margins | None = None,
    role: Role = "filter",
) -> Node:
    """Make the node that applies a filter to these inputs. Raises FilterError."""
    picture = inputs[0]
    formats = tuple(region_format(region, n.format, filter) if region else n.format for n in inputs)
    format, stretch = filter.check(formats), filter.stretch(picture.format)
    if region and format != formats[0]:
        raise filter.error("region cannot be set, because the step changes the format")
    own_radius = filter.temporal_radius if isinstance(filter, TemporalFilter) else 0
    return Node(
        index=index,
        format=format.resized(picture.format.width, picture.format.height) if region else format,
        key=key_of(filter.name, filter, region, [node.key for node in inputs]),
        origin=picture.to_source(*filter.origin()),
        scale=(picture.scale[0] * stretch[0], picture.scale[1] * stretch[1])
        if stretch
        else picture.scale,
        resized_by=index if stretch else picture.resized_by,
        filter=filter,
        inputs=inputs,
        region=region,
        role=role,
        temporal_radius=max(node.temporal_radius for node in inputs) + own_radius,
        is_gated=any(node.is_gated for node in inputs),
        depth=max(node.depth for node in inputs) + 1,
    )


def _input_nodes(filter: Filter, linked: Mapping[str, Node]) -> tuple[Node, ...]:
    for key in filter.required_inputs():
        if key not in linked:
            raise filter.error(f"{key} must be the name of an earlier step")
    given = [slot for slot, key in enumerate(filter.inputs) if key in linked and key != _LIKE]
    inputs = [linked[PICTURE]]
    for key in filter.inputs[1 : given[-1] + 1]:
        inputs.append(linked.get(key, inputs[-1]))
    if not filter.takes_float and any(node.format.is_float for node in inputs):
        remedy = Remedy("Convert to 16 bits first", (Depth(16),), goes_before=True)
        raise filter.error(
            "it takes 8 to 16 bits, and not float", remedy if inputs[0].format.is_float else None
        )
    return tuple(inputs)


def _resolve_filter(step: Step, linked: Mapping[str, Node], dropouts: Dropouts) -> Filter | None:
    """Return the step's filter with its size and dropouts filled in, or None if it is idle."""
    picture, filter, region = linked[PICTURE], step.filter, step.region
    if region and not filter.keeps_size:
        raise filter.error("region cannot be set, because the step changes the size")
    format = region_format(region, picture.format, filter) if region else picture.format
    if _LIKE in linked:
        filter = filter.like(linked[_LIKE].format)
    if isinstance(filter, TemporalFilter) and filter.uses_dropouts:
        x, y = map(round, picture.to_source(*(region or NO_MARGINS).area(picture.format)[:2]))
        filter = replace(filter, damage=dropouts.damage.within(format, x, y))
        if picture.resized_by != SOURCE and dropouts.damage:
            raise step.filter.error("it must come before resize, which moves the dropouts")
    return None if filter.is_idle(format) else filter


def gate_of(step: Step, linked: Mapping[str, Node], source: Node) -> Gate | None:
    if step.when is None:
        return None
    default = source if step.when.statistic == SCENE_CHANGE else linked[PICTURE]
    gate = Gate(step.when, linked.get(MEASURED, default))
    if step.when.plane >= gate.measured.format.plane_count:
        raise step.filter.error(f"when measures plane {step.when.plane} of a grey picture")
    return gate


def build_step(
    index: int, step: Step, linked: Mapping[str, Node], source: Node, dropouts: Dropouts
) -> Node:
    """Make a step's nodes and return the last, or its input if it is idle. Raises FilterError."""
    picture = linked[PICTURE]
    if not step.enabled or not (filter := _resolve_filter(step, linked, dropouts)):
        return picture
    inputs, gate = _input_nodes(filter, linked), gate_of(step, linked, source)
    if precompute := filter.precompute():
        inputs = *inputs, filter_node(index, precompute, inputs, step.region, "precompute")
    node = filter_node(index, filter, inputs, step.region)
    if node.format != picture.format or node.resized_by != picture.resized_by:
        for key in ("frames", "when"):
            if getattr(step, key) is not None:
                raise filter.error(
                    f"{key} cannot be set, because all frames must keep one size and format"
                )
        for key in (MASK, "limit"):
            if getattr(step, key):
                raise filter.error(f"{key} cannot be set, because the step changes the format")
    if step.limit:
        node = filter_node(index, step.limit, (node, picture), role="limit")
    if step.mask:
        node = filter_node(index, MaskedMerge(), (picture, node, linked[MASK]), role="mask")
    if step.frames is None and not gate:
        return node
    measured = gate.measured if gate else picture
    return replace(
        node,
        key=key_of(node.key, str(step.frames), step.when, measured.key),
        frames=step.frames,
        gate=gate,
        bypass=picture,
        temporal_radius=max(
            node.temporal_radius,
            measured.temporal_radius + (step.when.temporal_radius if step.when else 0),
        ),
        is_gated=node.is_gated or bool(gate),
        depth=max(node.depth, measured.depth + 1),
    )
