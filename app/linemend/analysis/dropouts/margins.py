"""Widens the dropout scan's margins to cover a tape's blanking and head switching."""

from collections.abc import Callable
from contextlib import suppress

from linemend.analysis.dirt.survey import Surveyor
from linemend.analysis.sampler import Sampler
from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.media.info import VideoInfo
from linemend.project.dropouts import Dropouts, Scan
from linemend.project.model import Project
from linemend_filters.core.sides import SIDES
from linemend_filters.temporal.damage import Margins

_SAMPLES = 12
# A bar that takes more of the frame is a letterbox or a pillarbox, whose marks are to go too.
_WIDEST_BLANKING = 0.06
# In lines: these edges move a little from field to field.
_SLACK = 2


def are_unset(dropouts: Dropouts) -> bool:
    """Whether neither the user nor an earlier scan has settled the margins."""
    return dropouts.margins == Margins() and dropouts.scan == Scan()


def measure_margins(info: VideoInfo, cancelled: Callable[[], bool] = lambda: False) -> Margins:
    """Return the usual margins, or wider ones where a few frames show the need."""
    usual = Margins()
    # What is wrong with a damaged or tiny file is for the scan to say.
    with suppress(UserError):
        survey = Surveyor(Sampler(info, Chain(Project(info.path), info).source, cancelled)).glance(
            _SAMPLES
        )
        bars = max(survey.zones, key=lambda zone: int(zone.members.sum())).bars
        left, right = (
            lines * (lines <= _WIDEST_BLANKING * info.format.width)
            for lines in (bars.of(side) + survey.ramps.get(side, 0) for side in SIDES[:2])
        )
        top, bottom = survey.tape_rows()
        found = Margins(left, top, right, bottom)
        return Margins(*(max(own + _SLACK, least) for own, least in zip(found, usual, strict=True)))
    return usual
