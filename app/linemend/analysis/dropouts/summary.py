"""What a scan found but does not mend, in sentences."""

import numpy as np

from linemend.analysis.dropouts.detect import JITTER_INTERVAL
from linemend.project.dropouts import FLAGGED, MAX_MENDED_ROWS, Dropouts
from linemend.project.hit_table import Rows
from linemend_filters.temporal.damage import FIELD_NAMES, DropoutKind

_MAX_NAMED = 5
# The share of the tested frames in which jitter is the capture's, and not a passing fault.
_JITTERY_SHARE = 0.3


def _describe_frames(rows: Rows) -> str:
    places = np.unique(rows[["frame", "field"]])
    names = [*(f" ({name} field)" for name in FIELD_NAMES[:2]), ""]
    named = ", ".join(f"{n}{names[field]}" for n, field in places[:_MAX_NAMED].tolist())
    more = f" and {len(places) - _MAX_NAMED} more" if len(places) > _MAX_NAMED else ""
    return f"frame{'s' * (len(places) > 1)} {named}{more}"


def scan_warnings(dropouts: Dropouts) -> list[str]:
    """Name the time-base jitter, the jumped fields and the tall bands that are left alone."""
    texts, scan, (rows, statuses) = [], dropouts.scan, dropouts.listing
    if scan.jittery > _JITTERY_SHARE * -(-scan.frames // JITTER_INTERVAL):
        texts.append(
            "The capture has time-base jitter: its lines are shifted sideways, each by its own "
            "amount. That is not mended; capture it again through a time-base corrector."
        )
    flagged = rows.compress(statuses == FLAGGED)
    is_jump = flagged["kind"] == DropoutKind.JUMP
    if is_jump.any():
        texts.append(
            f"A field has jumped up or down in {_describe_frames(flagged[is_jump])}. "
            "It is flagged, and moved back only if you accept it."
        )
    if not is_jump.all():
        texts.append(
            f"A band is too tall to mend well (over {MAX_MENDED_ROWS} rows) in "
            f"{_describe_frames(flagged[~is_jump])}. "
            "It is flagged, and mended only if you accept it."
        )
    return texts
