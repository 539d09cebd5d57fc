"""Seeded recordings across containers, codecs, rates and faults keep their length and sync."""

import json
import os
import random
from fractions import Fraction

import numpy as np
import pytest

from linemend.cli import main
from tests.support.rendered import packets, render
from tests.support.sync import EVENTS, SECONDS, count_in_sync, flashes, record, without_packets

X264, MPEG2 = "libx264 -preset veryfast -g 12 -bf", "mpeg2video -q:v 4 -g 12 -bf"
STREAM_FAULTS = ("none", "gap", "join", "join later", "wrap", "no picture", "no sound", "cut join")
KINDS = {
    ".ts": ([f"{X264} 0", f"{X264} 3", f"{MPEG2} 2"], ["ac3", "mp2", "aac"], STREAM_FAULTS),
    ".vob": ([f"{MPEG2} 0", f"{MPEG2} 2"], ["ac3", "mp2"], STREAM_FAULTS),
    ".avi": (["mjpeg", "huffyuv"], ["pcm_s16le"], ("none", "no picture")),
    ".mkv": ([f"{X264} 3", "ffv1"], ["ac3", "pcm_s16le"], ("none", "no picture", "no sound")),
    ".mp4": ([f"{X264} 3"], ["aac"], ("none", "no picture")),
}
RATES = ("25", "30000/1001", "24000/1001", "50")
FAULTS = [(suffix, fault) for suffix, kind in KINDS.items() for fault in kind[2]]
SEEDS = os.environ.get("LINEMEND_SYNC_SEEDS", "0").split()


def build(path, fault, chance):
    """Return its rate, its length in seconds if known, and how many flashes must be left."""
    videos, audios, _ = KINDS[path.suffix]
    rate, count = chance.choice(RATES), len(EVENTS)
    options = f"-c:v {chance.choice(videos)} -c:a {chance.choice(audios)}"
    # Between two flashes.
    hole = f"not(between(t,2.4,{chance.uniform(2.7, 3.1)}))"
    match fault:
        case "none":
            record(path, options, rate)
        case "wrap":
            record(
                path, f"{options} -output_ts_offset {2**33 / 90000 - chance.uniform(3, 6)}", rate
            )
        case "no picture":
            record(path, f"{options} -fps_mode passthrough", rate, filters=f"select='{hole}'")
        case "no sound":
            record(path, f"{options} -af aselect='{hole}'", rate)
        case "gap":
            data, first = record(path, options, rate).read_bytes(), chance.uniform(0.25, 0.4)
            size = 188 if path.suffix == ".ts" else 2048
            path.write_bytes(without_packets(data, first, first + chance.uniform(0.03, 0.15), size))
            return rate, SECONDS, count - 2
        case _:
            first = record(path, options, rate).read_bytes()
            later = f" -output_ts_offset {chance.uniform(30, 9000)}" if "later" in fault else ""
            second = record(path, options + later, rate).read_bytes()
            if fault == "cut join":
                size = 188 if path.suffix == ".ts" else 2048
                first = without_packets(first, chance.uniform(0.75, 0.85), 2, size)
                path.write_bytes(first + without_packets(second, 0, chance.uniform(0.1, 0.2), size))
                return rate, None, 2 * count - 5
            path.write_bytes(first + second + first)
            return rate, 3 * SECONDS, 3 * count
    return rate, SECONDS, count


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("suffix", "fault"), FAULTS)
def test_length_and_sync_are_kept_or_named(tmp_path, capfd, suffix, fault, seed):
    chance, source = random.Random(f"{suffix} {fault} {seed}"), tmp_path / f"source{suffix}"
    rate, seconds, least = build(source, fault, chance)
    period = float(1 / Fraction(rate))
    output = tmp_path / chance.choice(["out.mkv", "out.mp4"])
    direct = packets(render(source, output), "v:0")
    assert count_in_sync(output, period) >= least

    capfd.readouterr()
    assert main(["info", str(source), "--json"]) == 0
    info = json.loads(capfd.readouterr().out)
    assert Fraction(info["rate"]) == Fraction(rate)
    assert info["frames"] == len(direct)
    assert abs(direct[-1][0] + period - direct[0][0] - info["duration"]) < period
    assert seconds is None or abs(info["duration"] - seconds) < 1.5 * period

    # The index is there now, and must give the same times.
    indexed = packets(render(source, output), "v:0")
    assert np.allclose([row[0] for row in indexed], [row[0] for row in direct], atol=0.001)

    shown = flashes(output) - direct[0][0]
    for command, name in (("render", "out.y4m"), ("export", "out.vpy")):
        capfd.readouterr()
        assert main([command, str(source), "-o", str(tmp_path / name)]) == 0
        is_named = "out of step with its sound" in capfd.readouterr().err
        assert is_named == info["variable_rate"]
    constant = flashes(tmp_path / "out.y4m")
    assert is_named or np.abs(constant - shown).max() < period
    assert not is_named or fault in ("gap", "no picture", "cut join")
    fps = "fpsnum={}, fpsden={}".format(*Fraction(rate).as_integer_ratio())
    assert fps in (tmp_path / "out.vpy").read_text()
