"""`linemend solve`: find black bars and dirty lines, and propose steps."""

import json
import tomllib
from argparse import Namespace
from pathlib import Path
from typing import Any

from linemend.analysis.dirt import finding
from linemend.analysis.dirt.proposals import Proposal
from linemend.commands.console import (
    check_outputs,
    compile_kernels,
    load_chain,
    open_input,
    progress_bar,
    project_target,
    say,
    warn,
    write_output,
)
from linemend.errors import UserError
from linemend.project import file
from linemend_filters.core.frame import PLANE_NAMES


def _as_json(proposal: Proposal) -> dict[str, Any]:
    return {
        "step": tomllib.loads(file.step_text(proposal.step)),
        "reason": proposal.reason,
        "confidence": proposal.confidence,
        "levels": [levels._asdict() for levels in proposal.levels],
        "checks": [
            {"side": side, "plane": plane}
            | {key: getattr(trial, key) for key in ("before", "after", "frames", "improved")}
            for (side, plane), trial in proposal.trials
        ],
    }


def _as_text(proposal: Proposal) -> str:
    lines = [f"# {text}" for text in (proposal.reason, proposal.evidence) if text]
    for side, plane, frames, before, after in proposal.levels:
        lines.append(f"# {side} {PLANE_NAMES[plane]}, from the edge, over {frames} frames:")
        for name, means in (("before", before), ("after", after)):
            lines.append(f"#   {name:<7}" + "".join(f"{mean:8.1f}" for mean in means[:6]))
    return "\n".join([*lines, "[[steps]]", file.step_text(proposal.step)])


def _list_files(options: Namespace, target: Path | None) -> tuple[Path, ...]:
    if options.frame_list:
        if not options.frame_list.name:
            raise UserError("--frame-list must name a file.")
        return finding.list_names(options.frame_list)
    if options.full and target:
        return finding.list_names(target.with_name(f"{target.stem}-dirty-frames.txt"))
    return ()


def run(options: Namespace) -> int:
    chain = load_chain(open_input(options))
    target = project_target(options, chain.project)
    lists = _list_files(options, target)
    check_outputs(map(str, lists), [options.input, chain.project.source], options.output)
    compile_kernels(chain.output.format, "linemend.analysis.dirt")
    with progress_bar() as token:
        solution = finding.find(
            chain, options.full or bool(lists), token.is_cancelled, token.report, options.mask
        )
    warn(solution.warnings)
    if target:
        file.save(finding.with_solution(chain, solution), target)
    for name, text in zip(lists, finding.list_texts(solution), strict=False):
        write_output(str(name), text)
    if options.json:
        found = {"proposals": list(map(_as_json, solution.proposals)), "pins": solution.pins}
        write_output("-", json.dumps(found, indent=2) + "\n")
    else:
        write_output("-", "\n".join(map(_as_text, solution.proposals)))
    if not solution.proposals:
        say(finding.NOTHING_FOUND)
    if written := [*filter(None, [target]), *lists]:
        say(f"Wrote {', '.join(map(str, written))}.")
    return 0
