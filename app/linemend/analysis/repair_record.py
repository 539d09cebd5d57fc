"""Gathers the record of a repair: it reads the source for its checksum, and times each hit."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from linemend.engine.chain import Chain
from linemend.errors import UserError, reason
from linemend.media.index import Index
from linemend.media.timing.timecode import smpte_timecode
from linemend.project.dropouts import ACCEPTED
from linemend.project.repair_record import (
    RepairRecord,
    recorded_hits,
    repairs_dropouts,
    scan_facts,
    settings_text,
)
from linemend.tasks import Token

_MEGABYTE = 1 << 20


def _checksums(files: Sequence[Path], token: Token) -> list[tuple[str, str]]:
    """Return a fact for each file, as `sha256sum` prints it."""
    facts, done = [], 0
    try:
        total = sum(file.stat().st_size for file in files)
        for file in files:
            digest = hashlib.sha256()
            with file.open("rb") as stream:
                while block := stream.read(_MEGABYTE):
                    token.raise_if_cancelled()
                    digest.update(block)
                    done += len(block)
                    token.report("Checksum, in MB", done // _MEGABYTE, total // _MEGABYTE)
            facts.append(("sha256", f"{digest.hexdigest()}  {file.name}"))
    except OSError as error:
        raise UserError(f"Cannot read the source for its checksum: {reason(error)}.") from error
    return facts


def gather_record(chain: Chain, index: Index, token: Token) -> RepairRecord:
    """Return the record of this chain's repair, once the index is complete."""
    chain.raise_errors()
    while not index.wait_for(1 << 62, 0.1):
        token.raise_if_cancelled()
        token.report("Indexing", index.count, index.length)
    project, info = chain.project, chain.info
    checksums = _checksums(info.input.files, token)
    if not index.is_current:
        raise UserError(f"{info.path.name} has changed since it was opened; reload it first.")
    repairs = [project.steps[n.index] for n in chain.nodes() if repairs_dropouts(n.filter)]

    def repaired(n: int, status: int) -> str:
        steps = [step for step in repairs if step.frames is None or n in step.frames]
        if status > ACCEPTED or not steps or n >= index.count:
            return "no"
        return "conditional" if all(step.when for step in steps) else "yes"

    def times(n: int) -> tuple[str, str]:
        return smpte_timecode(seconds := index.time(n), info.rate), f"{seconds:.3f}"

    hits = list(recorded_hits(project.dropouts, times, repaired))
    counts = Counter(hit.verdict for hit in hits)
    facts = [
        ("source", info.path.name),
        *checksums,
        ("video", f"{info.codec}, {info.format}, {info.format.field_order}, {info.rate} fps"),
        ("frames", str(index.count)),
        (
            "made",
            f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, by Linemend {metadata.version('linemend')}",
        ),
        *scan_facts(project.dropouts),
        ("hits", ", ".join(f"{count} {word}" for word, count in sorted(counts.items())) or "none"),
    ]
    return RepairRecord(facts, settings_text(project), hits)
