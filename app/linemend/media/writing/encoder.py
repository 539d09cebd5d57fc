"""Each encoder's settings."""

from fractions import Fraction

import av
from av.video.codeccontext import VideoCodecContext

from linemend.errors import UserError, reason
from linemend.media.writing.plan import Plan

# The top field is both stored and shown first, or the bottom one; FFmpeg's own choice of names.
_FIELD_ORDERS = {"progressive": "progressive", "tff": "tb", "bff": "bt"}


def _joined(parameters: dict[str, str]) -> str:
    return ":".join(f"{key}={value}" for key, value in parameters.items())


def _ffv1_options(plan: Plan) -> dict[str, str]:
    side = min(plan.stored.width, plan.stored.height)
    # Version 3 has slices, each with a checksum and a thread, but can't cut up a tiny picture.
    options = {"level": "3" if side >= 16 else "1", "g": "1"}
    return options | ({"slices": "16"} if 480 <= side <= 2160 else {})


def _options(plan: Plan) -> dict[str, str]:
    encoding, hdr10, interlaced = plan.encoding, plan.extras.hdr10, plan.stored.interlaced
    crf = encoding.codec.default_crf if encoding.crf is None else encoding.crf
    # Above 8 bits, a CRF of 0 would not be lossless by itself.
    lossless = crf == 0
    match encoding.name:
        case "ffv1":
            return _ffv1_options(plan)
        case "prores":
            return {"profile": plan.preset} | ({"flags": "+ildct"} if interlaced else {})
        case "x264":
            own = hdr10.parameters("mastering-display", "cll")
            own |= {plan.stored.field_order: "1"} if interlaced else {}
            options = {"qp": "0"} if lossless else {"crf": str(crf)}
            options |= {"flags": "+ildct"} if interlaced else {}
            return options | {"preset": plan.preset, "x264-params": _joined(own)}
        case "x265":
            own = {"log-level": "none", "lossless": str(int(lossless))}
            own |= hdr10.parameters("master-display", "max-cll")
            return {"crf": str(crf), "preset": plan.preset, "x265-params": _joined(own)}
    return {}


def open_encoder(encoder: VideoCodecContext, plan: Plan, time_base: Fraction) -> None:
    stored, name = plan.stored, plan.encoding.name
    encoder.width, encoder.height = stored.width, stored.height
    encoder.pix_fmt, encoder.time_base = plan.pixel_format, time_base
    encoder.thread_type, encoder.thread_count = "AUTO", 0
    if plan.pixel_aspect:
        encoder.sample_aspect_ratio = plan.pixel_aspect
    for tag, value in plan.tags.items():
        setattr(encoder, tag, value)
    if name == "x265" and plan.encoding.suffix != ".mkv":
        # Apple's players take no other.
        encoder.codec_tag = "hvc1"
    encoder.options = {
        "field_order": _FIELD_ORDERS[stored.field_order],
        "chroma_sample_location": str(plan.chroma_location),
        **_options(plan),
    }
    try:
        encoder.open()
    except av.FFmpegError as error:
        label = plan.encoding.codec.label
        raise UserError(f"{label} cannot encode {stored}: {reason(error)}.") from error
