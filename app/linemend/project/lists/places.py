"""The places in a project that hold a list: a step's frames, and the pins."""

from dataclasses import replace

from linemend.errors import UserError
from linemend.project import edits
from linemend.project.frame_set import FrameSet
from linemend.project.limits import MAX_LISTED
from linemend.project.model import Project, step_label


def step_frames(project: Project, index: int) -> FrameSet:
    step = project.steps[index]
    if step.frames is None:
        raise UserError(f"There is no list in {step_label(index, step)}: it applies to all frames.")
    return step.frames


def check_takes_frames(project: Project, index: int) -> None:
    step = project.steps[index]
    if not step.filter.keeps_size:
        raise UserError(
            f"A list cannot go to {step_label(index, step)}: a step that changes the size "
            "applies to all frames."
        )


def with_step_frames(project: Project, index: int, frames: FrameSet, add: bool) -> Project:
    check_takes_frames(project, index)
    step = project.steps[index]
    if add and step.frames:
        frames = FrameSet.of([*step.frames.ranges, *frames.ranges])
    return edits.with_step(project, index, replace(step, frames=frames))


def pins(project: Project) -> FrameSet:
    if not project.pins:
        raise UserError("No frame is pinned.")
    return FrameSet.of_frames(project.pins)


def with_pins(project: Project, frames: FrameSet, add: bool) -> Project:
    if add:
        frames = FrameSet.of([*frames.ranges, *((n, n) for n in project.pins)])
    if frames.count > MAX_LISTED:
        raise UserError(f"That would make {frames.count:,} pins, and the limit is {MAX_LISTED:,}.")
    outliers = tuple(outlier for outlier in project.outliers if outlier.frame in frames)
    return replace(project, pins=tuple(frames), outliers=outliers)
