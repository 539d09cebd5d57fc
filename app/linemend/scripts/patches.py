"""Patches: the frames that dropout repairs change, in a file from which a script takes them.

Track 0 is for the script's checks. It has a flat frame for each byte of the stamp, and then the
luma of a few of the source's frames, the probes. Each patched step's tracks follow.
"""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linemend.engine.chain import Chain
from linemend.engine.node import Node, key_of
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.reader import Reader
from linemend.media.writing.patch_file import (
    luma_format,
    split_into_tracks,
    track_formats,
    write_tracks,
)
from linemend.project.frame_set import FrameSet
from linemend.scripts.output_frames import frame_evaluator
from linemend.tasks import Token
from linemend_filters.core.frame import Frame
from linemend_filters.temporal.damage import BOTH_FIELDS
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.spotless import Spotless

_STAMP_BYTES = 4


class PatchedStep(NamedTuple):
    # The step's last node, so its region, limit and mask are in the frames.
    node: Node
    frames: list[int]
    tracks: list[int]


class Patches(NamedTuple):
    """What a patch file holds. It is known without decoding, so a script can be shown at once."""

    name: str
    # By step number.
    steps: dict[int, PatchedStep]
    probes: list[int]

    @property
    def stamp(self) -> list[int]:
        """A hash of all that decides the frames, apart from the source."""
        key = key_of([(step.node.key, step.frames) for step in self.steps.values()], self.probes)
        return list(key.to_bytes(16)[:_STAMP_BYTES])

    @property
    def frames(self) -> list[int]:
        return sorted({n for step in self.steps.values() for n in step.frames})


def mended_frames(chain: Chain) -> dict[int, list[int]]:
    """Return the frames that each dropout repair may change, by step number."""
    found = {}
    for node in chain.nodes():
        if isinstance(node.filter, DropoutRepair | Spotless) and node.filter.uses_dropouts:
            allowed = chain.result_of(node.index).frames
            damaged = node.filter.damage.frames(0, 1, BOTH_FIELDS)
            found[node.index] = [n for n in damaged if allowed is None or n in allowed]
    return found


def _choose_probes(frames: list[int], odd: FrameSet) -> list[int]:
    """Choose the first, middle and last of the frames, but none that engines read differently."""
    usable = [n for n in frames if n not in odd]
    if not usable:
        first, last = odd.ranges[0]
        return [0 if first else last + 1]
    return sorted({usable[0], usable[len(usable) // 2], usable[-1]})


def plan_patches(
    chain: Chain, name: str, length: int | None, odd_frames: FrameSet
) -> Patches | None:
    """Lay out the patch file. Return None if no frame is mended."""
    steps, track = {}, 1
    for index, mended in mended_frames(chain).items():
        node = chain.result_of(index)
        frames = [n for n in mended if length is None or n < length]
        count = len(track_formats(node.format)) if frames else 0
        steps[index] = PatchedStep(node, frames, list(range(track, track + count)))
        track += count
    patches = Patches(name, steps, [])
    if not patches.frames:
        return None
    return patches._replace(probes=_choose_probes(patches.frames, odd_frames))


def _frames(
    patches: Patches, chain: Chain, index: Index, reader: Reader, token: Token
) -> Iterator[tuple[int, Frame]]:
    grey = luma_format(chain.source.format)
    for byte in patches.stamp:
        yield 0, Frame((np.full(grey.shape(0), byte, grey.dtype),), grey)
    for n in patches.probes:
        yield 0, Frame(reader.read(n, token.is_cancelled).planes[:1], grey)
    wanted = [(step, set(step.frames)) for step in patches.steps.values()]
    radius = max(step.node.temporal_radius for step, _ in wanted)
    at_frame, numbers = frame_evaluator(index, reader, radius, token.is_cancelled), patches.frames
    for done, n in enumerate(numbers):
        token.raise_if_cancelled()
        token.report("Mending", done, len(numbers))
        steps = [step for step, frames in wanted if n in frames]
        for step, frame in zip(steps, at_frame([step.node for step in steps], n), strict=True):
            yield from zip(step.tracks, split_into_tracks(frame), strict=True)


def write_patches(patches: Patches, chain: Chain, index: Index, target: Path, token: Token) -> None:
    """Mend the frames and write the file. `index` must be complete."""
    if patches.frames[-1] >= index.count:
        raise UserError(f"Cannot patch frame {patches.frames[-1]}: the video has {index.count}.")
    formats = [luma_format(chain.source.format)]
    for step in patches.steps.values():
        formats += track_formats(step.node.format) if step.frames else []
    with closing(Reader(index)) as reader:
        write_tracks(target, formats, _frames(patches, chain, index, reader, token))
