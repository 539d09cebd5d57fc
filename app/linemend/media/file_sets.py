"""Sources that are several files: a DVD title's VOB parts, and numbered images."""

import io
import os
import re
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, count, takewhile
from pathlib import Path
from typing import Any, BinaryIO

from linemend.errors import UserError

IMAGE_SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".dpx", ".exr", ".bmp", ".tga", ".webp"),
    *(".jp2", ".j2k", ".ppm", ".pgm", ".sgi"),
}
# Part 0 is the menu.
_VOB = re.compile(r"(vts_\d\d_)([1-9])\.vob", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"(.*)%(?:0?(\d{1,2}))?d(.*)", re.DOTALL)
_NUMBERED = re.compile(r"(.*?)([0-9]{1,9})([^0-9]*)", re.DOTALL)


@dataclass(frozen=True)
class FileSet:
    files: tuple[Path, ...]
    # For images: their name with a placeholder such as %04d, and the first one's number.
    pattern: Path | None = None
    start_number: int = 0
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        kind = "numbered images" if self.pattern else "parts of a DVD title"
        return f"{len(self.files)} {kind}, {self.files[0].name} to {self.files[-1].name}"

    @property
    def url(self) -> str:
        """The name by which FFmpeg, and so BestSource, opens the set."""
        if self.pattern is None:
            if any("|" in str(file) for file in self.files):
                raise UserError(f"A script cannot join {self.files[0]}: its path has a | in it.")
            return "concat:" + "|".join(map(str, self.files))
        match = _PLACEHOLDER.fullmatch(str(self.pattern))
        assert match
        before, after = (text.replace("%", "%%") for text in (match[1], match[3]))
        return f"{before}%0{match[2]}d{after}" if match[2] else f"{before}%d{after}"


def _names_in(folder: Path) -> list[str]:
    with suppress(OSError):
        return os.listdir(folder)  # noqa: PTH208
    return []


def is_pattern(path: Path) -> bool:
    """Whether a path stands for numbered images, as scan%04d.png does. A real file comes first."""
    is_image = path.suffix.lower() in IMAGE_SUFFIXES
    return is_image and bool(_PLACEHOLDER.fullmatch(path.name)) and not os.path.lexists(path)


def _images(pattern: Path, around: int | None = None) -> FileSet | None:
    """Find the unbroken run of images that holds number `around`, or else the first run."""
    match = _PLACEHOLDER.fullmatch(pattern.name)
    assert match
    before, digits, after = match[1], int(match[2] or 0), match[3]
    numbered = re.compile(rf"{re.escape(before)}([0-9]{{1,9}}){re.escape(after)}")
    found = filter(None, map(numbered.fullmatch, _names_in(pattern.parent)))
    names = {int(each[1]): each[0] for each in found if each[1] == f"{int(each[1]):0{digits}}"}
    if not names:
        return None
    first = min(names) if around is None else around
    while first - 1 in names:
        first -= 1
    files = tuple(pattern.with_name(names[n]) for n in takewhile(names.__contains__, count(first)))
    warnings = []
    if others := len(names) - len(files):
        missing = first + len(files) if max(names) > first + len(files) else first - 1
        warnings.append(
            f"{before}{missing:0{digits}}{after} is missing, so {others} of the {len(names)} "
            "images are left out."
        )
    return FileSet(files, pattern, first, tuple(warnings))


def _title_parts(path: Path, title: str, number: int) -> FileSet:
    found = filter(None, map(_VOB.fullmatch, sorted(_names_in(path.parent))))
    names = {int(each[2]): each[0] for each in found if each[1].lower() == title.lower()}
    names[number] = path.name
    missing = [n for n in range(1, max(names)) if n not in names]
    warnings = tuple(f"{title}{n}{path.suffix} is missing from the title." for n in missing)
    return FileSet(tuple(path.with_name(names[n]) for n in sorted(names)), warnings=warnings)


def find_set(path: Path) -> FileSet | None:
    """Find the set that a pattern names, or that a file is one of."""
    path = path.absolute()
    if is_pattern(path):
        return _images(path)
    found = None
    if match := _VOB.fullmatch(path.name):
        found = _title_parts(path, match[1], int(match[2]))
    elif path.suffix.lower() in IMAGE_SUFFIXES and (match := _NUMBERED.fullmatch(path.stem)):
        # Number 1000 may be of a sequence that is padded to any width up to its own.
        widths = [len(match[2])] if match[2][0] == "0" else range(len(match[2]), 0, -1)
        names = (f"{match[1]}%{f'0{w}' * (w > 1)}d{match[3]}{path.suffix}" for w in widths)
        runs = filter(None, (_images(path.with_name(name), int(match[2])) for name in names))
        found = max(runs, key=lambda run: len(run.files), default=None)
    return found if found and len(found.files) > 1 else None


class JoinedFile(io.RawIOBase):
    """Several files, read as one."""

    def __init__(self, files: tuple[Path, ...]) -> None:
        super().__init__()
        self._files, self._position = files, 0
        self._open: dict[int, BinaryIO] = {}
        self._starts = [0, *accumulate(file.stat().st_size for file in files)]

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, self._starts[-1])[whence], 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        if (part := bisect_right(self._starts, self._position) - 1) == len(self._files):
            return 0
        if part not in self._open:
            self._open[part] = self._files[part].open("rb", buffering=0)
        self._open[part].seek(self._position - self._starts[part])
        data = self._open[part].read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        for file in self._open.values():
            file.close()
        super().close()
