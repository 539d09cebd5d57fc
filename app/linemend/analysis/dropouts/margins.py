"""Widens the dropout scan's margins to cover a tape's blanking and head switching."""

import logging
from collections.abc import Callable

from linemend.analysis.dirt.survey import Surveyor
from linemend.analysis.sampler import Sampler
from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.media.info import VideoInfo
from linemend.project.dropouts import Dropouts, Scan
from linemend.project.model import Project
from linemend_filters.core.sides import SIDES
from linemend_filters.temporal.damage import ScanMargins

_SAMPLES = 12
# A bar that takes more of the frame is a letterbox or a pillarbox, whose marks are to go too.
_MAX_BLANKING_FRACTION = 0.06
# In lines: these edges move a little from field to field.
_PADDING = 2


def are_unset(dropouts: Dropouts) -> bool:
    """Whether neither the user nor an earlier scan has settled the margins."""
    return dropouts.margins == ScanMargins() and dropouts.scan == Scan()


def measure_margins(info: VideoInfo, cancelled: Callable[[], bool] = lambda: False) -> ScanMargins:
    """Return the usual margins, or wider ones where a few frames show the need."""
    try:
        sampler = Sampler(info, Chain(Project(info.path), info).source, cancelled)
        survey = Surveyor(sampler).sample_keyframes(_SAMPLES)
    except UserError as error:
        # What is wrong with a damaged or tiny file is for the scan to say.
        logging.getLogger(__name__).info("The margins were not measured: %s", error)
        return ScanMargins()
    bars = max(survey.zones, key=lambda zone: int(zone.members.sum())).bars
    left, right = (
        lines if lines <= _MAX_BLANKING_FRACTION * info.format.width else 0
        for lines in (bars.of(side) + survey.ramps.get(side, 0) for side in SIDES[:2])
    )
    top, bottom = survey.tape_rows()
    found = (lines + _PADDING for lines in (left, top, right, bottom))
    return ScanMargins(*map(max, found, ScanMargins()))
