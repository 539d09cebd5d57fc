"""Renders, and what a separate FFmpeg makes of the result."""

import re
import subprocess
from fractions import Fraction

import imageio_ffmpeg
import numpy as np

from linemend.cli import main
from tests.support.videos import ffmpeg

RATE = 48000


def render(source, target, *options):
    assert main(["render", str(source), "-o", str(target), *map(str, options)]) == 0
    return target


def described(path):
    """The header, with the chroma siting, and the first decoded picture's flags and side data."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "verbose", "-noautorotate", "-i", path]
    command += ["-vf", "showinfo", "-frames:v", "1", "-f", "null", "-"]
    said = subprocess.run(command, capture_output=True, check=True).stderr.decode(errors="replace")
    header = said[said.index("Input #0") : said.index("Stream mapping")]
    return header, "\n".join(line for line in said.splitlines() if "showinfo" in line)


def packets(path, track):
    """Each one's time, duration and checksum, in the order of showing."""
    copied = ("-map", f"0:{track}", "-c", "copy", "-copyinkf", "-avoid_negative_ts", "disabled")
    text = ffmpeg("-copyts", "-i", path, *copied, "-f", "framecrc", "-").decode()
    tick = Fraction(re.search(r"#tb 0: (\S+)", text)[1])
    rows = [line.split(",") for line in text.splitlines() if not line.startswith("#")]
    return sorted((float(int(r[2]) * tick), float(int(r[3]) * tick), r[5].strip()) for r in rows)


def times(path, track="v:0"):
    return np.array([time for time, _, _ in packets(path, track)])


def samples(path, track=0):
    """Of the first channel, one after another whatever their timestamps."""
    first = ("-map", f"0:a:{track}", "-af", "pan=mono|c0=c0")
    return np.frombuffer(ffmpeg("-i", path, *first, "-f", "s16le", "-"), "<i2")


def flashing(seconds, rate="25"):
    """Inputs of FFmpeg: a flash and a beep, both at the start of each second but the first."""
    flash = "drawbox=c=white:t=fill:enable='gte(t,1)*lt(mod(t+0.001,1),0.1)'"
    beep = "aevalsrc='gte(t,1)*lt(mod(t,1),0.1)*cos(6000*t)/2'"
    return (
        *("-f", "lavfi", "-i", f"color=s=64x48:r={rate}:d={seconds},noise=alls=9:allf=t,{flash}"),
        *("-f", "lavfi", "-i", f"{beep}:s={RATE}:d={seconds}"),
    )


def lags(path, track=0):
    """For each flash, how many seconds later its beep is heard. As a player does, this places the
    audio by its first timestamp alone."""
    shown = ("-map", "0:v:0", "-fps_mode", "passthrough", "-vf", "scale=1:1", "-pix_fmt", "gray")
    bright = np.frombuffer(ffmpeg("-i", path, *shown, "-f", "rawvideo", "-"), np.uint8) > 128
    flashes = times(path)[1:][bright[1:] & ~bright[:-1]]
    decoded = ffmpeg("-copyts", "-i", path, "-map", f"0:a:{track}", "-f", "framecrc", "-").decode()
    start = int(next(row for row in decoded.splitlines() if row[0] != "#").split(",")[2]) / RATE
    loud = np.flatnonzero(np.abs(samples(path, track)) > 8000) / RATE
    beeps = start + loud[np.diff(loud, prepend=-1) > 0.05]
    assert len(flashes) == len(beeps) > 0
    return beeps - flashes
