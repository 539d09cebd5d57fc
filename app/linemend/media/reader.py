"""Random access that is exact: a frame is handed out only if it matches the index."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from linemend.errors import Cancelled, UserError
from linemend.media.container import Demuxer, open_video
from linemend.media.index import Index
from linemend.media.packets import UNKNOWN, ReadStatus, pictures
from linemend.media.pixels import digest, to_frame
from linemend.media.script_clip import ScriptReader
from linemend.media.straight import StraightDecode
from linemend_filters.core.frame import Frame

# Keyframes to go back on each try, before decoding from the start.
_KEYFRAME_BACKOFF = (0, 1, 2, 4, 8, 32)
# Broken frames that may follow a seek before the good ones come.
_MAX_UNMATCHED = 32
# Decoding this many frames is no slower than a seek.
_MAX_DECODE_AHEAD = 4

FrameCallback = Callable[[int, Frame], None]


@dataclass
class _Cursor:
    frames: Generator[Frame, None, None]
    # The last frame that came out. After a seek it is a belief, corrected by each fingerprint.
    position: int
    from_start: bool = False


class Reader:
    """Decodes any indexed frame, for one thread at a time."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._info = index.info
        self._opened = ExitStack()
        self._demuxer: Demuxer | None = None
        self._threaded = True
        self._cursor: _Cursor | None = None
        self._script = ScriptReader(index.info.script) if index.info.script else None

    def close(self) -> None:
        self._drop_cursor()
        self._opened.close()
        self._demuxer = None

    def read(
        self,
        n: int,
        cancelled: Callable[[], bool] = lambda: False,
        on_the_way: FrameCallback = lambda number, frame: None,
    ) -> Frame:
        """Decode frame n, which must be indexed. `on_the_way` sees the frames before it."""
        if self._script:
            return self._script.read(n, cancelled)
        for cursor in self._cursors_for(n):
            frame = self._advance(cursor, n, cancelled, on_the_way)
            if frame is not None:
                return frame
        self._drop_cursor()
        raise UserError(f"{self._info.path.name} has changed since it was opened; open it again.")

    def _cursors_for(self, n: int) -> Iterator[_Cursor]:
        keyframes = self._index.keyframes_up_to(n)
        nearest = int(keyframes[-1]) if len(keyframes) else 0
        if self._cursor and nearest - _MAX_DECODE_AHEAD <= self._cursor.position < n:
            yield self._cursor
        for backoff in _KEYFRAME_BACKOFF:
            if backoff < len(keyframes) and (cursor := self._seek(int(keyframes[-1 - backoff]))):
                yield cursor
        self._drop_cursor()
        frames = (decoded.frame for decoded in StraightDecode(self._info).frames())
        self._cursor = _Cursor(frames, -1, from_start=True)
        yield self._cursor

    def _advance(
        self, cursor: _Cursor, n: int, cancelled: Callable[[], bool], on_the_way: FrameCallback
    ) -> Frame | None:
        index, wanted, unmatched = self._index, self._index.digest(n), 0
        while cursor.position < n or 0 < unmatched < _MAX_UNMATCHED:
            if cancelled():
                raise Cancelled
            if (frame := next(cursor.frames, None)) is None:
                return None
            fingerprint = digest(frame)
            cursor.position += 1
            if cursor.from_start:
                # Nothing is more right than this, even where a decoder patches damage at random.
                known = fingerprint == index.digest(cursor.position)
                if cursor.position == n:
                    return frame if known or index.is_current else None
            else:
                found = index.locate(fingerprint, cursor.position)
                known = found is not None
                unmatched = 0 if known else unmatched + 1
                cursor.position = cursor.position if found is None else found
            if fingerprint == wanted:
                return frame
            if known:
                on_the_way(cursor.position, frame)
                if cursor.position >= n:
                    return None
        return None

    def _drop_cursor(self) -> None:
        if self._cursor:
            self._cursor.frames.close()
        self._cursor = None

    def _open(self) -> Demuxer:
        threaded = not self._index.damaged
        if self._demuxer is None or threaded != self._threaded:
            self.close()
            self._demuxer = self._opened.enter_context(open_video(self._info.input, threaded))
            self._threaded = threaded
        return self._demuxer

    def _seek(self, keyframe: int) -> _Cursor | None:
        self._drop_cursor()
        demuxer, record = self._open(), self._index.records[keyframe]
        by_byte = demuxer.seeks_by_byte or record["timestamp"] == UNKNOWN
        target = int(record["byte" if by_byte else "timestamp"])
        if target == UNKNOWN or not demuxer.seek(target, by_byte):
            return None
        frames = (frame for frame, _ in self._frames(demuxer))
        self._cursor = _Cursor(frames, keyframe - 1)
        return self._cursor

    def _frames(self, demuxer: Demuxer) -> Iterator[tuple[Frame, int]]:
        format = self._info.format
        for picture, origin in pictures(demuxer, ReadStatus(), from_keyframe=True):
            yield to_frame(picture, format), origin.timestamp

    def read_approximate(self, n: int, cancelled: Callable[[], bool]) -> Frame | None:
        """Decode the picture at frame n's nominal time, until the index reaches n."""
        frame = None
        for number, frame in self._by_time(n):  # noqa: B007
            if cancelled():
                raise Cancelled
            if number >= n:
                break
        return frame

    def keyframe_near(self, n: int) -> tuple[int, Frame] | None:
        """Decode a keyframe near frame n without the index; its number is an estimate."""
        return next(self._by_time(n), None)

    def _by_time(self, n: int) -> Iterator[tuple[int, Frame]]:
        """Yield frames from a keyframe before frame n's nominal time on."""
        self._drop_cursor()
        demuxer = self._open()
        stream = demuxer.stream
        if not stream.time_base or not self._info.estimated_frames:
            return
        period, start = 1 / float(self._info.rate) / float(stream.time_base), stream.start_time or 0
        period = 1 if self._info.input.is_sequence else period
        # Without an index of its own, a file is entered anywhere and read on to a keyframe.
        lead = int(2 / float(stream.time_base)) if demuxer.seeks_by_byte else 0
        if demuxer.seek(start + int((n - 0.5) * period) - lead, by_byte=False):
            for frame, timestamp in self._frames(demuxer):
                yield (
                    n if timestamp == UNKNOWN else max(round((timestamp - start) / period), 0),
                    frame,
                )
