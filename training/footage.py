"""Decodes the training footage once, into files that are mapped into memory."""

from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from linemend_filters.core.frame import Plane
from training import split

_MAX_WIDTH, _MAX_BYTES = 960, 160 << 20
# A clip that is too long to keep whole is sampled in runs of this many frames.
_RUN = 64


class FootageClip(NamedTuple):
    # By frame, row and column.
    luma: Plane
    # At half the size, with U and V last.
    chroma: Plane


def _decode(path: Path) -> FootageClip:
    frames = []
    with av.open(str(path)) as container:
        for frame in container.decode(video=0):
            scale = min(_MAX_WIDTH / frame.width, 1)
            width, height = (int(side * scale) // 4 * 4 for side in (frame.width, frame.height))
            frames.append(frame.reformat(width, height, "yuv420p").to_ndarray())
    step = -(-len(frames) * frames[0].size // _MAX_BYTES)
    kept = np.array([frame for n, frame in enumerate(frames) if n // _RUN % step == 0])
    chroma = kept[:, height:].reshape(len(kept), 2, height // 2, width // 2)
    return FootageClip(kept[:, :height], chroma.transpose(0, 2, 3, 1))


def load_clip(path: Path, cache: Path) -> FootageClip:
    files = [cache / f"{path.name}.{plane}.npy" for plane in FootageClip._fields]
    if not all(file.exists() for file in files):
        for file, plane in zip(files, _decode(path), strict=True):
            np.save(file, np.ascontiguousarray(plane))
    return FootageClip(*(np.load(file, mmap_mode="r") for file in files))


class Footage:
    """The training clips, and the training part of the black tape."""

    def __init__(self, folder: Path, cache: Path) -> None:
        if missing := [n for n in (split.TAPE, *split.TRAINING) if not (folder / n).exists()]:
            raise SystemExit(f"{folder} lacks {', '.join(missing)}.")
        cache.mkdir(parents=True, exist_ok=True)
        self._clips = [load_clip(folder / name, cache) for name in split.TRAINING]
        self._shares = np.array(list(split.TRAINING.values())) / sum(split.TRAINING.values())
        tape = load_clip(folder / split.TAPE, cache)
        self.tape = [
            FootageClip(tape.luma[part], tape.chroma[part]) for part in split.TAPE_TRAINING
        ]

    def choose(self, rng: np.random.Generator) -> FootageClip:
        return self._clips[rng.choice(len(self._clips), p=self._shares)]
