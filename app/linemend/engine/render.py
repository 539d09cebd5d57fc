"""Renders a chain to a file or a pipe, holding a fixed number of frames at a time."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

import av

from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.errors import Cancelled, UserError, reason
from linemend.files import refuse_inputs, replacing
from linemend.media.index import Index
from linemend.media.reader import Reader
from linemend.media.straight import StraightDecode
from linemend.media.writer import write_ffv1, write_y4m
from linemend.project.frame_set import FrameSet
from linemend_filters.frame import Frame

SUFFIXES = (".mkv", ".y4m")

# (frame number, frame, time)
Numbered = tuple[int, Frame, float]


class Render:
    """Run once, on any one thread. Others may read `done` and `total`, and call `cancel`."""

    def __init__(
        self, chain: Chain, frames: FrameSet | None, on_frame: Callable[[], object] = lambda: None
    ) -> None:
        chain.raise_errors()
        self._chain, self._frames, self._on_frame = chain, frames, on_frame
        self._cancelled = False
        self._index = Index(chain.info)
        self._index.load()
        if frames and self._index.complete and frames.last >= self._index.count:
            raise self._past_the_end(self._index.count)
        self.done = 0
        # An estimate, or 0, unless the source is indexed.
        self.total = frames.count if frames else self._index.count or chain.info.estimated_frames
        self.warnings: list[str] = []

    def cancel(self) -> None:
        self._cancelled = True

    def to_pipe(self, out: BinaryIO) -> None:
        with closing(self._output()) as frames:
            write_y4m(out, frames, self._chain.output.format, self._chain.info)

    def to_file(self, target: Path) -> None:
        format, info = self._chain.output.format, self._chain.info
        refuse_inputs(target, [info.path])
        if target.suffix.lower() not in SUFFIXES:
            raise UserError(f"Cannot render to {target}: the name must end in .mkv or .y4m.")
        with replacing(target) as temporary, closing(self._output()) as frames:
            if target.suffix.lower() == ".y4m":
                with temporary.open("wb") as out:
                    write_y4m(out, frames, format, info)
                return
            try:
                write_ffv1(temporary, frames, format, info)
            except av.FFmpegError as error:
                raise UserError(f"Cannot write {target}: {reason(error)}.") from error

    def _output(self) -> Generator[tuple[Frame, float], None, None]:
        seekable = self._frames is not None and self._index.complete
        source = self._sought() if seekable else self._straight()
        with closing(source):
            # One frame at a time: the codecs have threads of their own, and so have the filters
            # that are slow enough to gain by them.
            for n, frame, time in self._without_gaps(source):
                yield evaluate([self._chain.output], n, frame)[0], time
                self.done += 1
                self._on_frame()

    def _without_gaps(self, frames: Iterable[Numbered]) -> Iterable[Numbered]:
        """Ranges follow each other without the time between them."""
        skipped, last_n, last_time = 0.0, -1, 0.0
        for n, frame, time in frames:
            if last_n >= 0 and n != last_n + 1:
                skipped += time - last_time - 1 / float(self._chain.info.rate)
            last_n, last_time = n, time
            yield n, frame, time - skipped

    def _straight(self) -> Generator[Numbered, None, None]:
        decode, wanted, n = StraightDecode(self._chain.info), self._frames, -1
        with closing(decode.frames()) as frames:
            for n, (frame, time, _) in enumerate(frames):
                if self._cancelled:
                    raise Cancelled
                if wanted is None or n in wanted:
                    yield n, frame, time
                if wanted and n == wanted.last:
                    break
        self.warnings = decode.warnings
        if wanted and n < wanted.last:
            raise self._past_the_end(n + 1)

    def _sought(self) -> Generator[Numbered, None, None]:
        self.warnings = self._index.warnings
        previous: tuple[int, Frame] | None = None
        with closing(Reader(self._index)) as reader:
            for first, last in self._frames.ranges if self._frames else ():
                for n in range(first, last + 1):
                    if self._cancelled:
                        raise Cancelled
                    fingerprint = self._index.digest(n)
                    # In a run of equal frames, the reader may already stand beyond n.
                    if previous is None or previous[0] != fingerprint:
                        previous = fingerprint, reader.read(n, lambda: self._cancelled)
                    yield n, previous[1], self._index.time(n)

    def _past_the_end(self, count: int) -> UserError:
        return UserError(
            self._index.error
            or f"The frames {self._frames} go past the end: "
            f"{self._chain.info.path.name} has frames 0-{count - 1}."
        )
