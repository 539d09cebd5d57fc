"""Reads frames together with the quantisers that their encoder used."""

from collections.abc import Generator, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import av
import numpy as np
from av.video.frame import PictureType

from linemend.media.container import Demuxer, open_video
from linemend.media.info import VideoInfo
from linemend.media.packets import UNKNOWN, ReadStatus, pictures
from linemend.media.pixels import to_frame
from linemend.media.script_clip import ScriptReader
from linemend_filters.core.frame import Frame

# Their decoders give a quantiser for each block, on MPEG-2's scale of twice the usual number.
MPEG_FAMILY = {
    *("mpeg1video", "mpeg2video", "mpeg4", "msmpeg4v1", "msmpeg4v2", "msmpeg4", "msmpeg4v3"),
    *("h263", "h263p", "h263i", "flv", "flv1", "wmv1", "wmv2"),
}
# In FFmpeg's AVVideoBlockParams, it follows the block's place and size.
_DELTA_QP_OFFSET = 16


class CodedFrame(NamedTuple):
    n: int
    frame: Frame
    # "I", "P" or "B".
    type: str
    # The mean over its blocks: from 1 to 31 for the MPEG family, and QP for H.264. None if unknown.
    quantiser: float | None


def _coded(n: int, picture: av.VideoFrame, info: VideoInfo) -> CodedFrame:
    parameters: Any = picture.side_data.get("VIDEO_ENC_PARAMS")
    quantiser = None
    if parameters is not None and parameters.nb_blocks and info.codec in (*MPEG_FAMILY, "h264"):
        # PyAV's own map fails where interlacing has added a row of blocks.
        shape, start = parameters.nb_blocks, parameters.blocks_offset + _DELTA_QP_OFFSET
        deltas = np.ndarray(shape, np.int32, memoryview(parameters), start, parameters.block_size)
        quantiser = parameters.qp + float(deltas.mean())
        # H.264 counts six more for each bit over eight.
        quantiser = (
            quantiser - 6 * (info.format.bits - 8) if info.codec == "h264" else quantiser / 2
        )
    kind = {PictureType.I: "I", PictureType.B: "B"}.get(PictureType(picture.pict_type), "P")
    return CodedFrame(n, to_frame(picture, info.format), kind, quantiser)


def _run_at(demuxer: Demuxer, info: VideoInfo, n: int, share: float) -> Iterator[CodedFrame]:
    """Decode from a keyframe near frame n on. The numbers are worked out from its time."""
    ticks = 1 if info.input.is_sequence else info.timing.period / (demuxer.tick or 1)
    start = demuxer.stream.start_time or 0
    if demuxer.seeks_by_byte:
        target = int(sum(file.stat().st_size for file in info.input.files) * share)
    else:
        target = start + int(n * ticks)
    if not demuxer.seek(target, demuxer.seeks_by_byte):
        return
    for count, (picture, origin) in enumerate(pictures(demuxer, ReadStatus(), from_keyframe=True)):
        if not count and origin.timestamp != UNKNOWN and info.timing.tick:
            timed = round((origin.timestamp - start) / ticks)
            # After a restart of the timestamps, the place in the file is the better guide.
            is_plausible = abs(timed - n) < info.estimated_frames / 4
            n = max(timed, 0) if is_plausible or not demuxer.seeks_by_byte else n
        yield _coded(n + count, picture, info)


def read_coded(
    info: VideoInfo, length: int, starts: Sequence[int] | None = None, run_length: int = 0
) -> Generator[CodedFrame, None, None]:
    """Decode all frames, or a run near each of `starts` in a video of about `length` frames."""
    if info.script:
        reader, runs = ScriptReader(info.script), [(n, run_length) for n in starts or ()]
        for first, count in runs or [(0, length)]:
            for n in range(first, min(first + count, length)):
                yield CodedFrame(n, reader.read(n, lambda: False), "P", None)
        return
    with open_video(info.input) as demuxer:
        demuxer.stream.codec_context.options = {"export_side_data": "venc_params"}
        if starts is None:
            for n, (picture, _) in enumerate(pictures(demuxer, ReadStatus())):
                yield _coded(n, picture, info)
        for n in starts or ():
            yield from islice(_run_at(demuxer, info, n, n / length), run_length)
