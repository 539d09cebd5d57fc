"""`linemend deblock`: measure the blocking, and propose the steps that remove it."""

import json
import tomllib
from argparse import Namespace

from linemend.analysis.blocking.proposals import (
    NOTHING_TO_DEBLOCK,
    find_blocking,
    has_amdct,
    with_deblocking,
)
from linemend.commands.console import (
    load_chain,
    open_input,
    progress_bar,
    project_target,
    say,
    warn,
    write_output,
)
from linemend.project import file


def run(options: Namespace) -> int:
    chain = load_chain(open_input(options))
    target = project_target(options, chain.project)
    with progress_bar() as token:
        found = find_blocking(
            chain,
            temporal=options.temporal,
            full=options.full,
            cancelled=token.is_cancelled,
            progress=token.report,
        )
    if found.proposals and has_amdct(chain.project):
        warn(["The project has an amdct step already; together they will smooth too much."])
    if target:
        file.save(with_deblocking(chain.project, found), target)
    steps = [(file.step_text(step), reason) for step, reason in found.proposals]
    if options.json:
        described = {
            "proposals": [{"step": tomllib.loads(text), "reason": why} for text, why in steps],
            "pins": sorted(outlier.frame for outlier in found.outliers),
            "basis": found.basis,
            "evidence": found.evidence,
        }
        write_output("-", json.dumps(described, indent=2) + "\n")
    else:
        write_output("-", "\n".join(f"# {why}\n[[steps]]\n{text}" for text, why in steps))
        say(" ".join(found.evidence))
    if not steps:
        say(NOTHING_TO_DEBLOCK)
    if target:
        say(f"Wrote {target}.")
    return 0
