"""Applies a filter to a rectangle of the picture, as if that were all of it."""

from collections.abc import Mapping

from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.sides import SIDES, Margins, lines_per_chroma
from linemend_filters.core.spec import Filter
from linemend_filters.geometry.crop import Crop


def region_format(region: Margins, format: Format, filter: Filter) -> Format:
    """Return the format of a region. Raises FilterError, in the name of `filter`."""
    width, height = region.area(format).size
    if min(width, height) < 1:
        raise filter.error(f"region {region} leaves nothing of {format.width}×{format.height}")
    for side, excess in zip(SIDES, region.misalignment(format), strict=True):
        if excess:
            raise filter.error(
                f"region {side} must be a multiple of {lines_per_chroma(format, side)} with "
                f"{format.subsampling} subsampling, not {region.of(side)}"
            )
    return format.resized(width, height)


def crop_to_region(frames: Mapping[int, Frame], region: Margins | None) -> dict[int, Frame]:
    """Crop the frames to a region. The crops are read-only, since they are views."""
    if region is None:
        return dict(frames)
    return {key: Crop(*region).apply((frame,)).freeze() for key, frame in frames.items()}


def paste_region(whole: Frame, part: Frame, region: Margins | None) -> Frame:
    """Return `whole` with `part` copied into the region."""
    if region is None:
        return part
    planes = {}
    for index, plane in enumerate(part.planes):
        left, _, top, _ = region.on_plane(whole.format, index)
        at = slice(top, top + plane.shape[0]), slice(left, left + plane.shape[1])
        # A plane that the filter left alone is still a view of the whole.
        if (
            plane.__array_interface__["data"][0]
            != whole.planes[index][at].__array_interface__["data"][0]
        ):
            planes[index] = whole.editable(index)
            planes[index][at] = plane
    return whole.with_planes(planes)
