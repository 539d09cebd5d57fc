"""The [dropouts] table of the project file."""

from typing import Any

from linemend.errors import UserError
from linemend.project.dropouts import Dropouts, Scan
from linemend.project.hit_table import SURE_SCORE, HitTable
from linemend.project.keys import load_frames, refuse_unknown
from linemend_filters.core.frame import MAX_SIZE
from linemend_filters.core.params import Flag, Number, NumberList, ParamKind
from linemend_filters.temporal.damage import ScanMargins

THRESHOLD = Number(0, 1000, slider_high=100, whole=False)
MARGIN = Number(0, MAX_SIZE)


def _load_value(table: dict[str, Any], key: str, kind: ParamKind, default: Any) -> Any:
    try:
        return kind.parse(table[key]) if key in table else default
    except ValueError as problem:
        raise UserError(f"{key} {problem}") from None


def _load_margins(table: dict[str, Any]) -> ScanMargins:
    values = _load_value(table, "margins", NumberList(MARGIN), ScanMargins())
    if len(values) != len(ScanMargins._fields):
        raise UserError("margins must be four numbers: left, top, right and bottom")
    return ScanMargins(*values)


def _load_hits(table: dict[str, Any], key: str) -> HitTable:
    if not isinstance(text := table.get(key, ""), str):
        raise UserError(f"{key} must be text, with a dropout on each line")
    try:
        return HitTable.parse(text.lower())
    except ValueError as problem:
        raise UserError(f"{key}: {problem}") from None


def load(table: object) -> Dropouts:
    if not isinstance(table, dict) or not isinstance(scan := table.get("scan", {}), dict):
        raise UserError("dropouts and dropouts.scan must be tables")
    try:
        refuse_unknown(table, ["threshold", "margins", "exclude", "accepted", "rejected", "scan"])
        refuse_unknown(scan, ["frames", "complete", "margins", "interlaced", "jittery", "found"])
        return Dropouts(
            threshold=_load_value(table, "threshold", THRESHOLD, SURE_SCORE),
            margins=_load_margins(table),
            excluded=load_frames(table, "exclude"),
            scan=Scan(
                found=_load_hits(scan, "found"),
                frames=_load_value(scan, "frames", Number(0, 1 << 30), 0),
                complete=_load_value(scan, "complete", Flag(), False),
                margins=_load_margins(scan),
                interlaced=_load_value(scan, "interlaced", Flag(), False),
                jittery=_load_value(scan, "jittery", Number(0, 1 << 30), 0),
            ),
            accepted=_load_hits(table, "accepted"),
            rejected=_load_hits(table, "rejected"),
        )
    except UserError as error:
        raise UserError(f"dropouts: {error}") from None


def dumps(dropouts: Dropouts) -> str:
    """Write the table as text, without tomlkit, which takes seconds over a long tape."""
    if dropouts == Dropouts():
        return ""
    scan = dropouts.scan

    def hit_lines(key: str, hits: HitTable) -> list[str]:
        return [f"{key} = '''\n{hits.text}'''"] if hits else []

    lines = ["", "[dropouts]", f"threshold = {dropouts.threshold}"]
    lines += [f"margins = {list(dropouts.margins)}"]
    lines += [f'exclude = "{dropouts.excluded}"'] if dropouts.excluded else []
    lines += hit_lines("accepted", dropouts.accepted) + hit_lines("rejected", dropouts.rejected)
    if scan != Scan():
        lines += ["", "[dropouts.scan]", f"frames = {scan.frames}"]
        lines += [
            f"{key} = {str(getattr(scan, key)).lower()}" for key in ("complete", "interlaced")
        ]
        lines += [f"jittery = {scan.jittery}"] if scan.jittery else []
        lines += [f"margins = {list(scan.margins)}", *hit_lines("found", scan.found)]
    return "\n".join(lines) + "\n"
