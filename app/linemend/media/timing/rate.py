"""Measures a video's frame rate from its packets, since headers often give another."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from statistics import median_low
from typing import Any

from linemend.media.container import Demuxer, fraction

DEFAULT_RATE = Fraction(25)
# Their pictures say how many fields they last, and many of their timestamps are FFmpeg's guesses.
MPEG_CODECS = ("mpeg1video", "mpeg2video")
_STANDARD_RATES = [
    rate
    for whole in (24, 30, 60, 25, 50, 48, 15, 12, 18, 16, 20, 10, 100, 120)
    for rate in (Fraction(whole), Fraction(whole * 1000, 1001))
]
_MIN_STEPS = 4
# A step further than this from the median is a gap or a fault. Pulldown has steps of 2 and 3.
_MAX_RATIO = 1.6
# Where steps are irregular, the header's rate stands unless it is this far off.
_VARIABLE_TOLERANCE = 0.03


def header_rate(demuxer: Demuxer) -> Fraction:
    guessed, average = fraction(demuxer.stream.guessed_rate), fraction(demuxer.stream.average_rate)
    # The guess is the finest beat in the timestamps: a field rate, or for a variable rate its top.
    if guessed and average and guessed > average * Fraction(19, 10):
        coded = fraction(demuxer.stream.codec_context.framerate)
        if coded != guessed:
            return average
    rate = guessed or average or DEFAULT_RATE
    # Matroska's 60000/1001 comes back as 19001/317.
    return _nearest_standard(float(rate), 1e-5) or rate


def packet_steps(demuxer: Demuxer, packets: Iterable[Any]) -> list[int]:
    """Return the ticks from each frame to the next, for a run of packets."""
    read = [(packet.pts, packet.dts, packet.duration or 0) for packet in packets]
    is_mpeg = demuxer.stream.codec_context.name in MPEG_CODECS
    if demuxer.family == "avi":
        times = [dts for _, dts, _ in read if dts is not None]
    elif (is_mpeg and demuxer.seeks_by_byte) or any(pts is None for pts, _, _ in read):
        return [duration for _, _, duration in read] if is_mpeg else []
    else:
        # Frames that are still to be read may be shown before these, but not before their dts.
        limit = max((dts for _, dts, _ in read if dts is not None), default=None)
        times = sorted(pts for pts, _, _ in read if limit is None or pts <= limit)
    return [later - earlier for earlier, later in pairwise(times)]


def _nearest_standard(rate: float, tolerance: float) -> Fraction | None:
    nearest = min(_STANDARD_RATES, key=lambda standard: abs(standard - rate))
    return nearest if abs(rate / nearest - 1) <= tolerance else None


def _pulldown_rate(seconds: list[float], header: Fraction) -> Fraction:
    """Return the rate of film, or of video if that is more, for steps of two and three fields."""
    pairs = seconds[: len(seconds) // 2 * 2]
    measured = len(pairs) / sum(pairs)
    if standard := _nearest_standard(measured, 4e-4):
        return standard
    fields = 1 / min(seconds)
    ntsc = (rate for rate in _STANDARD_RATES if rate.denominator > 1)
    video = next((r for r in (header, *ntsc) if abs(r / fields - 1) < _VARIABLE_TOLERANCE), header)
    return min(video, video * Fraction(4, 5), key=lambda rate: abs(rate - measured))


def measure_rate(demuxer: Demuxer, steps: Sequence[int], interlaced: bool) -> Fraction | None:
    """Return the rate that most of these steps keep; None if they are too few to tell."""
    rising, tick = [step for step in steps if step > 0], fraction(demuxer.stream.time_base)
    if len(rising) < _MIN_STEPS or tick is None:
        return None
    header, usual = header_rate(demuxer), median_low(rising)
    # A tick of slack is for rounding, unless the ticks count frames.
    slack = int(usual > 4 or tick <= Fraction(1, 1000))
    regular = [s for s in rising if usual / _MAX_RATIO - slack <= s <= usual * _MAX_RATIO + slack]
    measured = len(regular) / (sum(regular) * tick)
    shortest, longest = min(regular), max(regular)
    is_two_steps = all(min(step - shortest, longest - step) <= slack for step in regular)
    if is_two_steps and abs(2 * longest - 3 * shortest) <= 4 * slack < shortest:
        return _pulldown_rate([float(step * tick) for step in regular], header)
    is_h264 = demuxer.stream.codec_context.name == "h264"
    if is_h264 and interlaced and abs(measured / header - 2) < 0.1:
        # Its fields may come as packets of their own.
        return header
    # Each run of regular steps may be a tick off.
    tolerance = (len(rising) - len(regular) + 1.01) * slack / sum(regular) + 1e-5
    if longest - shortest > 2 * slack or not slack:
        tolerance = _VARIABLE_TOLERANCE if longest > shortest else tolerance
    known = (header, header / 2, header * 2, header * Fraction(4, 5), *_STANDARD_RATES)
    # A header is right more often than the 90 kHz or millisecond steps that were made from it.
    if abs(header / measured - 1) <= max(tolerance, 3e-4):
        return header
    fitting = (rate for rate in known if abs(rate / measured - 1) <= tolerance)
    return next(fitting, measured.limit_denominator(1001))
