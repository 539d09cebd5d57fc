"""Writes Matroska, QuickTime or MP4: the video, with the source's other tracks beside it."""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import av
from av.container import OutputContainer
from av.video.stream import VideoStream

from linemend.errors import Cancelled
from linemend.media.container import open_video
from linemend.media.writing import matroska
from linemend.media.writing.copier import Copier
from linemend.media.writing.encoder import open_encoder
from linemend.media.writing.extras import Chapter
from linemend.media.writing.pictures import Converter
from linemend.media.writing.plan import Plan
from linemend.media.writing.streams import still_valid_tags
from linemend.media.writing.tracks import Cut
from linemend_filters.core.frame import Frame

_MIN_TIMESCALE = 60_000


class OutputFrame(NamedTuple):
    n: int
    frame: Frame
    # In seconds, on the source's clock.
    time: float
    duration: float
    # How many frames of its range follow it; None in a render of the whole clip.
    following: int | None


def _timescale(rate: Fraction) -> int:
    """Choose a timescale that is fine enough for any time, and exact for a constant rate."""
    beats = rate.numerator
    return beats * math.ceil(_MIN_TIMESCALE / beats) if beats <= 120_000 else _MIN_TIMESCALE


class _VideoWriter:
    def __init__(self, output: OutputContainer, plan: Plan, is_whole: bool) -> None:
        self._output, self._converter = output, Converter(plan)
        self._scale, self._period = _timescale(plan.source.rate), plan.source.timing.period
        self._time_base = Fraction(1, self._scale)
        # Rounded times go back on the beat, where the container can hold that.
        is_matroska = output.format.name == "matroska"
        self._rounding = 0 if is_matroska else min(plan.source.timing.tick, 0.001)
        self._first: float | None = None
        self._end = self._count = 0
        self._durations: dict[int, int] = {}
        stream = output.add_stream(plan.encoding.codec.encoder, rate=plan.source.rate)
        assert isinstance(stream, VideoStream)
        self._stream, stream.time_base = stream, self._time_base
        open_encoder(stream.codec_context, plan, self._time_base)
        stream.set_display_matrix(plan.source.display_matrix or None)
        stream.metadata.update(_tags(plan.extras.video_tags, is_whole))
        if is_matroska:
            stream.metadata["title"] = stream.metadata.get("title", "") + matroska.PADDING

    def _stamp(self, time: float) -> int:
        self._first = time if self._first is None else self._first
        on_the_grid = self._first + round((time - self._first) / self._period) * self._period
        time = on_the_grid if abs(on_the_grid - time) < self._rounding else time
        return round(self._first * self._scale) + round((time - self._first) * self._scale)

    def write(self, output_frame: OutputFrame, shift: float) -> None:
        picture = self._converter.picture(output_frame.frame)
        start = max(self._stamp(output_frame.time + shift), self._end)
        self._end = max(self._stamp(output_frame.time + output_frame.duration + shift), start + 1)
        picture.pts, picture.time_base = start, self._time_base
        self._count += 1
        self._durations[start] = self._end - start
        for packet in self._stream.encode(picture):
            self._mux(packet)

    def finish(self, cancelled: Callable[[], bool]) -> None:
        # x265 leaves the decoding times unset in a clip too short for B-frames.
        is_short = self._count <= 2
        held, last_duration = None, self._durations.get(max(self._durations, default=0), 0)
        for packet in self._stream.codec_context.encode_lazy(None):
            if cancelled():
                raise Cancelled
            packet.dts = packet.pts if is_short else packet.dts
            if held:
                self._mux(held)
            held = packet
        if held:
            # QuickTime and MP4 end with the last packet, which need not be the last frame shown.
            self._mux(held, 0 if self._output.format.name == "matroska" else last_duration)

    def _mux(self, packet: Any, min_duration: int = 0) -> None:
        packet.stream = self._stream
        packet.duration = max(self._durations.pop(packet.pts, 0), min_duration)
        self._output.mux(packet)


def _tags(tags: Any, is_whole: bool) -> dict[str, str]:
    """Return the tags to write. A timecode is true only of the source's first frame."""
    return {k: v for k, v in still_valid_tags(tags).items() if is_whole or k.lower() != "timecode"}


def _chapters(chapters: Iterable[Chapter], cuts: list[Cut]) -> list[Any]:
    """Move each chapter to where the cuts show it."""
    found: list[Any] = []
    for chapter in chapters:
        spans = [
            round((time + cut.shift) * 1000)
            for cut in cuts
            if chapter.start < cut.end - 0.001
            and (chapter.end > cut.start + 0.001 or chapter.start >= cut.start)
            for time in (max(chapter.start, cut.start), min(chapter.end, cut.end))
        ]
        if spans:
            times = {"start": spans[0], "end": max(spans), "time_base": Fraction(1, 1000)}
            found.append(
                {"id": len(found) + 1, "metadata": still_valid_tags(chapter.tags), **times}
            )
    return found


def _options(plan: Plan) -> dict[str, str]:
    # The muxer holds video back this long, in microseconds, to wait for a sparse track. Only
    # x264's and x265's packets, which are small, come much later than their audio.
    is_late = plan.encoding.codec.default_crf is not None
    options = {"max_interleave_delta": "10000000" if is_late else "500000"}
    if plan.encoding.muxer != "matroska":
        options["movie_timescale"] = str(_timescale(plan.source.rate))
    return options | ({"movflags": "+faststart"} if plan.encoding.muxer == "mp4" else {})


def _write(
    video: _VideoWriter, copier: Copier | None, frames: Iterable[OutputFrame], period: float
) -> list[Cut]:
    cuts: list[Cut] = []
    previous: OutputFrame | None = None
    for output_frame in frames:
        if previous is None or previous.following == 0:
            # Ranges follow each other without the time between them.
            written = cuts[-1].end + cuts[-1].shift if cuts else 0
            start = output_frame.time
            if copier and output_frame.following is None:
                start = min(start, copier.audio_start)
            cuts.append(Cut(start, start, start, written - start))
        cut, previous = cuts[-1], output_frame
        cut.end = output_frame.time + output_frame.duration
        cut.expected_end = cut.end + (output_frame.following or 0) * period
        video.write(output_frame, cut.shift)
        if copier and output_frame.following is None:
            copier.copy_until(cut.end, cut.shift)
        elif copier:
            copier.copy_within(cut)
    return cuts


def write_muxed(
    path: Path,
    frames: Iterable[OutputFrame],
    plan: Plan,
    is_whole: bool,
    cancelled: Callable[[], bool],
) -> list[str]:
    """Write the file, and return warnings about what was done to its tracks on the way."""
    extras, muxer, timing = plan.extras, plan.encoding.muxer, plan.source.timing
    output = av.open(f"file:{path}", "w", format=muxer, container_options=_options(plan))
    with ExitStack() as opened:
        opened.callback(_abandon, output)
        output.metadata.update(_tags(extras.tags, is_whole))
        video, copier = _VideoWriter(output, plan, is_whole), None
        if extras.tracks:
            source = open_video(plan.source.input, False, extras.probe_seconds, cancelled)
            copier = Copier(opened.enter_context(source), output, extras, timing, cancelled)
        output.start_encoding()
        cuts = _write(video, copier, frames, timing.period)
        video.finish(cancelled)
        if is_whole and cuts:
            cuts[0].end = math.inf
            if copier:
                copier.copy_until(math.inf, cuts[0].shift)
        if copier:
            copier.finish()
        # Where the ranges fall is known only now, and the muxers take chapters this late.
        output.set_chapters(_chapters(extras.chapters, cuts))
        output.close()
    if muxer == "matroska":
        shape = Fraction(plan.stored.width, plan.stored.height)
        with path.open("rb+") as file:
            matroska.patch_header(
                file, plan.pixel_aspect and plan.pixel_aspect * shape, extras.hdr10
            )
    return copier.warnings if copier else []


def _abandon(output: OutputContainer) -> None:
    """Close an output after an error, without hiding that by a second one."""
    with suppress(av.FFmpegError):
        output.close()
