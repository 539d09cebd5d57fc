"""PNG files, one for each frame, which get their names only once all are written."""

import os
import re
import secrets
import shutil
from collections import deque
from collections.abc import Iterable
from pathlib import Path

import av

from linemend.errors import UserError
from linemend.files import check_target, replace_file
from linemend.media.writing.encoder import open_encoder
from linemend.media.writing.muxed import OutputFrame
from linemend.media.writing.pictures import Converter
from linemend.media.writing.plan import Plan

_NUMBER = re.compile(r"%(0?\d)?d")


class PngSequence:
    """A PNG sequence, named as in frames/%05d.png by the source's frame numbers.

    A name without a placeholder gets one at its end, unless it is for a single frame.
    """

    def __init__(self, target: Path, is_single: bool) -> None:
        self.folder, name = target.parent, target.name
        if not (is_single or _NUMBER.search(name)):
            name = f"{target.stem}-%06d{target.suffix}"
        self.pattern = self.folder / name
        self._place = _NUMBER.search(name)

    def name(self, n: int) -> str:
        name, place = self.pattern.name, self._place
        if place is None:
            return name
        return f"{name[: place.start()]}{n:0{int(place[1] or 1)}}{name[place.end() :]}"

    def existing(self) -> dict[int | None, Path]:
        """Find the files that have a name of this sequence, by frame number."""
        if self._place is None:
            return {None: self.pattern} if os.path.lexists(self.pattern) else {}
        found: dict[int | None, Path] = {}
        start, tail = self._place.start(), len(self.pattern.name) - self._place.end()
        for file in self.folder.iterdir() if self.folder.is_dir() else ():
            digits = file.name[start:-tail]
            # By asking the file system, which knows whether letter case matters.
            if digits.isdecimal() and os.path.lexists(
                named := self.folder / self.name(int(digits))
            ):
                found[int(digits)] = named
        return found

    def check_folder(self) -> None:
        """Check that the folder exists, or can be made inside one that does."""
        if self.folder.is_file():
            raise UserError(f"Cannot write {self.pattern}: {self.folder} is not a folder.")
        check_target(self.folder / self.name(0) if self.folder.is_dir() else self.folder)

    def write(self, frames: Iterable[OutputFrame], plan: Plan) -> None:
        is_new = not self.folder.is_dir()
        beside = self.folder.parent if is_new else self.folder
        temporary = beside / f".{self.pattern.stem[:40]}.{secrets.token_hex(4)}.part"
        temporary.mkdir()
        try:
            self._encode(temporary, frames, plan)
            if is_new:
                replace_file(temporary, self.folder)
                return
            for name in [file.name for file in temporary.iterdir()]:
                replace_file(temporary / name, self.folder / name)
        finally:
            shutil.rmtree(temporary, ignore_errors=True)

    def _encode(self, folder: Path, frames: Iterable[OutputFrame], plan: Plan) -> None:
        encoder, converter = av.CodecContext.create("png", "w"), Converter(plan)
        open_encoder(encoder, plan, 1 / plan.source.rate)
        # The encoder's threads hold a few frames each.
        numbers: deque[int] = deque()

        def encode(picture: av.VideoFrame | None) -> None:
            for packet in encoder.encode(picture):
                with (folder / self.name(numbers.popleft())).open("wb") as file:
                    file.write(packet)
                    file.flush()
                    os.fsync(file.fileno())

        for frame_out in frames:
            numbers.append(frame_out.n)
            encode(converter.picture(frame_out.frame))
        encode(None)
