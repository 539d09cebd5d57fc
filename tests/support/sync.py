"""Recordings with flashes and beeps at the same moments, their faults, and their sync."""

import re
import struct
from fractions import Fraction

import numpy as np

from tests.support.rendered import RATE, samples, times
from tests.support.videos import ffmpeg

# Unevenly spaced, so that no shift looks like sync.
EVENTS = (0.5, 1.2, 2.1, 3.3, 4.1, 5.4)
SECONDS = 6
TS_PACKET = 188


def record(path, options, rate="25", seconds=SECONDS, filters="null"):
    """Each flash begins with a frame, and its beep at that frame's time."""
    period = 1 / Fraction(rate)
    starts = [float(round(time / period) * period) for time in EVENTS]
    during = "+".join(f"between(t,{start - 1e-4},{start + 0.13})" for start in starts)
    picture = f"color=s=64x48:r={rate}:d={seconds},noise=alls=9:allf=t"
    picture += f",drawbox=c=white:t=fill:enable='{during}',{filters}"
    sound = f"aevalsrc='({during})*cos(6000*t)/2+random(0)/50':s={RATE}:d={seconds}"
    ffmpeg("-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", sound, *options.split(), path)
    return path


def flashes(path):
    shown = ("-map", "0:v:0", "-fps_mode", "passthrough", "-vf", "scale=1:1", "-pix_fmt", "gray")
    bright = np.frombuffer(ffmpeg("-i", path, *shown, "-f", "rawvideo", "-"), np.uint8) > 200
    return times(path)[1:][bright[1:] & ~bright[:-1]]


def beeps(path):
    """By their timestamps, as a player has them, and by counting samples, as an editor does."""
    decoded = ffmpeg("-copyts", "-i", path, "-map", "0:a:0", "-f", "framecrc", "-").decode()
    tick = Fraction(re.search(r"#tb 0: (\S+)", decoded)[1])
    rows = [row.split(",") for row in decoded.splitlines() if row[0] != "#"]
    stamped = np.concatenate([int(r[2]) + np.arange(int(r[3])) for r in rows]) * float(tick)
    loud = np.flatnonzero(np.abs(samples(path)) > 8000)
    onsets = loud[np.diff(loud, prepend=-RATE) > RATE / 20]
    return stamped[onsets], stamped[0] + onsets / RATE


def count_in_sync(path, tolerance):
    """The flashes that have their beep, by the worse of the two ways of placing it."""
    seen = flashes(path)[:, None]
    return min(int((np.abs(seen - heard).min(axis=1) <= tolerance).sum()) for heard in beeps(path))


def without_packets(data, first, last, size=TS_PACKET):
    """The file without the packets between two shares of its length."""
    start, stop = (int(len(data) * share) // size * size for share in (first, last))
    return data[:start] + data[stop:]


def with_repeat_flags(data):
    """A 23.976 fps MPEG-2 stream without B-frames, as 3:2 soft telecine."""
    data = bytearray(data)
    for header in re.finditer(b"\0\0\1\xb3", data):
        data[header.start() + 7] = data[header.start() + 7] & 0xF0 | 4
    for extension in re.finditer(b"\0\0\1\xb5[\x10-\x1f]", data):
        data[extension.start() + 5] &= ~8
    for n, extension in enumerate(re.finditer(b"\0\0\1\xb5[\x80-\x8f]", data)):
        flags = data[extension.start() + 7] & ~0x82
        data[extension.start() + 7] = flags | (0x82, 0x00, 0x02, 0x80)[n % 4]
    return bytes(data)


def with_null_frames_at_the_end(data, count):
    """An AVI file of video alone, whose header counts that many more frames."""
    data = bytearray(data)
    for at in (data.index(b"avih") + 24, data.index(b"strh") + 40):
        struct.pack_into("<I", data, at, struct.unpack_from("<I", data, at)[0] + count)
    index = data.rindex(b"idx1")
    start = data.index(b"movi")
    entries = b"".join(
        struct.pack("<4sIII", b"00dc", 0, index - start + 8 * n, 0) for n in range(count)
    )
    table = bytes(data[index + 8 :]) + entries
    data[index:] = b"00dc\0\0\0\0" * count + b"idx1" + struct.pack("<I", len(table)) + table
    struct.pack_into("<I", data, start - 4, index - start + 8 * count)
    struct.pack_into("<I", data, 4, len(data) - 8)
    return bytes(data)
