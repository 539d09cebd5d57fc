"""Solves a project's dirty lines, for the window and the command line alike."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from linemend.analysis import curves
from linemend.analysis.dirt.colour_range import range_warning
from linemend.analysis.dirt.edges import dirtiness
from linemend.analysis.dirt.solution import Solution, solve
from linemend.analysis.dirt.survey import Surveyor
from linemend.analysis.sampler import ProgressCallback, Sampler
from linemend.engine.chain import Chain
from linemend.engine.node import Node
from linemend.project import edits
from linemend.project.model import SOURCE, Project

NOTHING_FOUND = "No black bars and no dirty lines were found, so there is nothing to fix."


def place_for_fixes(chain: Chain) -> tuple[int, Node]:
    """Return the index and the input for the fixes: at the end, but before any resize."""
    index, node = len(chain.project.steps), chain.output
    while node.resized_by != SOURCE:
        index, node = node.resized_by, chain.input_of(node.resized_by)
    return index, node


def find(
    chain: Chain,
    full: bool,
    cancelled: Callable[[], bool],
    progress: ProgressCallback,
    masks: bool = False,
) -> Solution:
    """Solve the dirty lines that the project's own steps leave."""
    sampler = Sampler(chain.info, place_for_fixes(chain)[1], cancelled, progress)
    survey = Surveyor(sampler).run(full, trusts_range=chain.project.range is not None)
    if survey.is_complete:
        curves.save_curve(
            sampler.index, "dirtiness", (survey.edges["frame"], dirtiness(survey.edges))
        )
    solution, warnings = solve(survey, masks), list(sampler.index.warnings)
    if survey.format.full_range != sampler.format.full_range:
        warnings.append(range_warning(survey.format.full_range))
    return replace(solution, warnings=[*warnings, *solution.warnings])


def with_solution(chain: Chain, solution: Solution) -> Project:
    project = chain.project
    for index, proposal in enumerate(solution.proposals, place_for_fixes(chain)[0]):
        project = edits.add(project, index, proposal.step.filter)
        own = proposal.step
        step = replace(
            project.steps[index], enabled=own.enabled, frames=own.frames, region=own.region
        )
        project = edits.with_step(project, index, step)
    return replace(project, pins=tuple(sorted({*project.pins, *solution.pins})))


def list_names(frames: Path) -> tuple[Path, Path]:
    """Return the paths of the dirty-frame list and its merged ranges, as dirtdtct names them."""
    return frames, frames.with_name(f"merged-{frames.name}")


def list_texts(solution: Solution) -> tuple[str, str]:
    ranges = solution.dirty.ranges if solution.dirty else ()
    return (
        "".join(f"{n}\n" for first, last in ranges for n in range(first, last + 1)),
        "".join(f"{first} {last}\n" for first, last in ranges),
    )
