"""One record for each frame of the straight decode: its fingerprint, time and packet."""

import json
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import av
import numpy as np
import xxhash
from numpy.typing import NDArray

from linemend.errors import Cancelled, UserError, reason
from linemend.files import replacing
from linemend.folders import cache_folder
from linemend.media.info import VideoInfo
from linemend.media.pixels import digest
from linemend.media.straight import Decoded, FormatChange, StraightDecode
from linemend.media.timing.timeline import Timed, timed
from linemend_filters.core.frame import Frame

# Raise this whenever decoding or the records change; it is part of the file's name.
_VERSION = 3
_FILES_KEPT = 200
# Of a longer image sequence, only this many are watched for changes.
_POLLED_FILES = 20
_log = logging.getLogger(__name__)
_RECORD = np.dtype(
    [
        ("digest", "<u8"),
        ("time", "<f8"),
        ("timestamp", "<i8"),
        ("byte", "<i8"),
        ("is_key", "?"),
        ("picture_type", "u1"),
    ]
)
# In the order of FFmpeg's AVPictureType.
_PICTURE_TYPES = ("", "I", "P", "B", "S", "SI", "SP", "BI")


class Index:
    """The frame index. One thread builds it while any others read the part that is done."""

    def __init__(self, info: VideoInfo) -> None:
        self.info = info
        self.count = 0
        self.complete = False
        self.damaged = False
        self.warnings: list[str] = []
        # Why the frames end before the file does.
        self.error: str | None = None
        # Frames that were converted from another size or pixel format, as ranges.
        self.odd_frames: list[tuple[int, int]] = []
        # In seconds: where time 0 lies on the source's timeline, and when the last frame ends.
        self.origin = self.duration = 0.0
        self._records: NDArray[Any] = np.empty(1024, _RECORD)
        self._grown = threading.Condition()
        try:
            self._file, self._polled = _cache_file(info), _identity(info, _POLLED_FILES)
        except OSError as error:
            raise UserError(f"Cannot read {info.path}: {reason(error)}.") from error
        if info.script:
            self._index_script(info.script.length, info.script.number)
            self.warnings = info.script.warnings

    def _index_script(self, length: int, clip: int) -> None:
        """Index a script by its frame numbers, which it gives in any order."""
        self._records = np.zeros(length, _RECORD)
        self._records["digest"] = np.arange(length) + (clip << 32)
        self._records["time"] = np.arange(length) / float(self.info.rate)
        self._records["is_key"] = True
        self.count, self.complete, self.duration = length, True, float(length / self.info.rate)

    @property
    def records(self) -> NDArray[Any]:
        count = self.count  # read first: the array may be swapped for a longer one meanwhile
        return self._records[:count]

    @property
    def length(self) -> int:
        """The number of frames, or the best guess while the index is being built."""
        return self.count if self.complete else max(self.count, self.info.estimated_frames, 1)

    @property
    def is_current(self) -> bool:
        """Whether the video still has the size and date that it was indexed with."""
        try:
            return _identity(self.info, _POLLED_FILES) == self._polled
        except OSError:
            return False

    def sidecar_path(self, suffix: str) -> Path:
        """Return where to keep a measurement of this video, for as long as its index."""
        # A script saves no index, so the folder may be missing.
        with suppress(OSError):
            self._file.parent.mkdir(parents=True, exist_ok=True)
        return self._file.with_suffix(suffix)

    def digest(self, n: int) -> int:
        return int(self.records["digest"][n])

    def time(self, n: int) -> float:
        return float(self.records["time"][n] if n < self.count else n / self.info.rate)

    def frame_at(self, seconds: float) -> int:
        times = self.records["time"]
        if not self.complete and (not len(times) or seconds > times[-1]):
            return int(seconds * self.info.rate)
        # A time shown to the millisecond must lead back to its own frame.
        return max(int(np.searchsorted(times, seconds + 0.001, side="right")) - 1, 0)

    def picture_type(self, n: int) -> str:
        """Return how frame n is coded, such as "I" or "B"; "" if that is not known."""
        number = int(self.records["picture_type"][n]) if n < self.count else 0
        return _PICTURE_TYPES[number] if number < len(_PICTURE_TYPES) else ""

    def keyframes_up_to(self, n: int) -> NDArray[np.intp]:
        return np.flatnonzero(self.records["is_key"][: n + 1])

    def locate(self, fingerprint: int, expected: int) -> int | None:
        """Find the frame with these pixels that lies nearest to `expected`."""
        digests = self.records["digest"]
        if expected < len(digests) and int(digests[expected]) == fingerprint:
            return expected
        matches = np.flatnonzero(digests == np.uint64(fingerprint))
        return int(matches[np.abs(matches - expected).argmin()]) if len(matches) else None

    def wait_for(self, n: int, timeout: float) -> bool:
        """Wait up to `timeout` seconds for frame n to be indexed, or known not to exist."""
        with self._grown:
            return self._grown.wait_for(lambda: n < self.count or self.complete, timeout)

    def build(
        self,
        cancelled: Callable[[], bool] = lambda: False,
        on_frame: Callable[[int, int, Frame], object] = lambda n, fingerprint, frame: None,
    ) -> None:
        """Load the index from the cache folder, or decode the whole file and save it there."""
        if self.load():
            return
        decode, is_final, timing = StraightDecode(self.info), True, self.info.timing
        settled = 0

        def appended(frames: Iterator[Decoded]) -> Iterator[Timed[int]]:
            for frame, origin in frames:
                if cancelled():
                    raise Cancelled
                fingerprint = digest(frame)
                on_frame(self.count, fingerprint, frame)
                self.damaged = decode.damaged
                # The time is put right a few frames later, once those that follow are known.
                time = self.duration + (self.count - settled) * timing.period
                place = origin.timestamp, origin.byte
                self._append((fingerprint, time, *place, origin.is_key, origin.picture_type))
                yield Timed(self.count - 1, origin.time, origin.duration)

        try:
            with closing(decode.frames()) as frames:
                for n, time, duration in timed(appended(frames), timing):
                    self.origin = self.origin if n else timing.origin(time)
                    self._records["time"][n] = time - self.origin
                    self.duration, settled = time + duration - self.origin, n + 1
        except FormatChange as change:
            self.error = str(change)
        except Cancelled:
            raise
        except Exception as error:
            if not isinstance(error, UserError | OSError | av.FFmpegError):
                # Whoever waits for a frame must still be told.
                _log.exception("Indexing %s failed", self.info.path)
            self.error, is_final = f"Reading stopped at frame {self.count}: {reason(error)}", False
        with suppress(OSError):
            self.warnings, self.damaged = decode.warnings, decode.damaged
        self.odd_frames = decode.odd_frames
        try:
            if is_final:
                self._save()
        finally:
            self._finish()

    def _append(self, record: tuple[int, float, int, int, bool, int]) -> None:
        if self.count == len(self._records):
            self._records = np.concatenate([self._records, np.empty_like(self._records)])
        self._records[self.count] = record
        with self._grown:
            self.count += 1
            self._grown.notify_all()

    def _finish(self) -> None:
        with self._grown:
            self.complete = True
            self._grown.notify_all()

    def load(self) -> bool:
        """Take the saved index, if there is a sound one for the file as it is now."""
        if self.info.script:
            return True
        try:
            checksum, header, body = self._file.read_bytes().split(b"\n", 2)
        except (OSError, ValueError):
            return False
        if checksum.decode("latin-1") != xxhash.xxh3_64_hexdigest(header + body):
            return False
        self.damaged, self.warnings, self.error, odd, self.origin, self.duration = json.loads(
            header
        )
        self.odd_frames = [(first, last) for first, last in odd]
        self._records = np.frombuffer(body, _RECORD)
        self.count = len(self._records)
        self._finish()
        return True

    def _save(self) -> None:
        facts = self.damaged, self.warnings, self.error, self.odd_frames, self.origin, self.duration
        header = json.dumps(facts).encode()
        body = self.records.tobytes()
        checksum = xxhash.xxh3_64_hexdigest(header + body).encode()
        # Without a writable cache folder, the index is only built again next time.
        with suppress(OSError, UserError):
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._file) as temporary:
                temporary.write_bytes(b"\n".join([checksum, header, body]))
            saved = sorted(self._file.parent.glob("*.index"), key=lambda f: f.stat().st_mtime)
            for old in saved[:-_FILES_KEPT]:
                for file in old.parent.glob(f"{old.stem}.*"):
                    file.unlink()


def _identity(info: VideoInfo, max_files: int | None = None) -> list[tuple[int, int]]:
    """Return the size and date of the source's files, or of a spread of them."""
    files = info.input.files
    spread = (*files[:: -(-len(files) // (max_files or len(files)))], files[-1])
    return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, spread)]


def _cache_file(info: VideoInfo) -> Path:
    first = info.input.files[0].resolve()
    identity = _VERSION, first, _identity(info), info.rate, av.library_versions
    variant = info.script.variant if info.script else ""
    name = xxhash.xxh3_128_hexdigest((ascii(identity) + variant).encode())
    return cache_folder() / "indexes" / f"{name}.index"
