"""The true rate, the length, and the timeline across faults in the timestamps."""

import json
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from linemend.cli import main
from linemend.media.info import probe
from linemend.media.timing.timeline import Clock, Timed, Timing, timed
from tests.support.rendered import render, times
from tests.support.sync import count_in_sync, record, with_null_frames_at_the_end, with_repeat_flags
from tests.support.videos import X264, ffmpeg, ffmpeg_describes, make_video

FILM, NTSC = Fraction(24000, 1001), Fraction(30000, 1001)
STREAM = Timing(0.04, tick=0.04, restarts=True, disorder=4)


def info_of(path, capfd):
    capfd.readouterr()
    assert main(["info", str(path), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


def mpeg2(path, rate, frames):
    return record(path, f"-an -c:v mpeg2video -frames:v {frames}", rate, 20).read_bytes()


@pytest.mark.parametrize("suffix", [".m2v", ".vob", ".ts", ".mkv"])
def test_soft_telecine_is_film(tmp_path, capfd, suffix):
    flagged = tmp_path / "flagged.m2v"
    flagged.write_bytes(with_repeat_flags(mpeg2(flagged, FILM, 96)))
    source = tmp_path / f"film{suffix}"
    ffmpeg("-fflags", "+genpts", "-i", flagged, "-c", "copy", source)
    info = info_of(source, capfd)
    assert (Fraction(info["rate"]), info["frames"], info["variable_rate"]) == (FILM, 96, False)
    assert info["duration"] == pytest.approx(4.004, abs=0.002)
    assert b" F24000:1001 " in render(source, tmp_path / "out.y4m").read_bytes()[:60]
    assert "out of step" not in capfd.readouterr().err
    assert np.diff(times(render(source, tmp_path / "out.mp4"))) == pytest.approx(1.001 / 24, 0.01)


def test_film_after_a_logo_on_video_is_film_and_keeps_its_length(tmp_path, capfd):
    path = tmp_path / "disc.m2v"
    path.write_bytes(mpeg2(path, NTSC, 30) + with_repeat_flags(mpeg2(path, FILM, 400)))
    info = info_of(path, capfd)
    assert (Fraction(info["rate"]), info["variable_rate"]) == (FILM, True)
    assert info["duration"] == pytest.approx((info["frames"] - 400) / NTSC + 400 / FILM, abs=0.02)


@pytest.mark.parametrize(("true", "claimed"), [(NTSC, 60000 / 1001), (FILM, 25), (FILM, 24)])
def test_a_wrong_rate_in_the_header_is_passed_over(tmp_path, true, claimed):
    path = record(tmp_path / "a.mkv", "-an -c:v ffv1", true)
    data = path.read_bytes()
    at = data.index(b"\x23\xe3\x83\x84") + 4
    path.write_bytes(data[:at] + round(1e9 / claimed).to_bytes(4) + data[at + 4 :])
    assert probe(path).rate == true


def test_the_script_runs_at_the_true_rate(vs, tmp_path):
    source = make_video(tmp_path / "xvid.avi", "-c:v libxvid -bf 2", frames=60)
    assert main(["export", str(source), "-o", str(tmp_path / "a.vpy")]) == 0
    exec((tmp_path / "a.vpy").read_text(), scope := {})
    assert scope["clip"].fps == probe(source).rate == 25


def test_null_frames_at_the_end_count(tmp_path, capfd):
    source = make_video(tmp_path / "a.avi", "-c:v huffyuv", frames=10)
    source.write_bytes(with_null_frames_at_the_end(source.read_bytes(), 90))
    info = info_of(source, capfd)
    assert (info["frames"], info["duration"]) == (10, 4)
    for name in ("out.mkv", "out.mp4"):
        assert "Duration: 00:00:04.00" in ffmpeg_describes(render(source, tmp_path / name))


@pytest.mark.parametrize(("command", "name"), [("render", "a.y4m"), ("export", "a.vpy")])
def test_a_constant_rate_offers_timecodes(tmp_path, capfd, command, name):
    dropped = "select='not(between(n,3,5))'"
    source = make_video(tmp_path / "a.avi", "-c:v mjpeg -fps_mode passthrough", 6, filters=dropped)
    words = [command, str(source), "-o", str(tmp_path / name)]
    assert main(words) == 0
    said = capfd.readouterr().err
    assert "from frame 3 on" in said
    assert "--timecodes" in said
    assert main([*words, "--timecodes", str(tmp_path / "times.txt")]) == 0
    header, *lines = (tmp_path / "times.txt").read_text().splitlines()
    assert header == "# timecode format v2"
    assert list(map(float, lines)) == [0, 40, 80, 240, 280, 320, 360]
    assert main([*words, "--timecodes", str(source)]) == 1


def test_ranges_after_a_join_are_in_sync(tmp_path):
    source = record(tmp_path / "a.ts", f"{X264} -c:a ac3")
    source.write_bytes(source.read_bytes() * 3)
    output = render(source, tmp_path / "out.mkv", "--frames", "100-199,310-400")
    assert count_in_sync(output, 0.04) == 8


def frame_times(stamps, audio=()):
    clock = Clock(STREAM)

    def placed():
        for stamp in stamps:
            for heard in audio if stamp == stamps[-1] else ():
                clock.add_audio(SimpleNamespace(pts=heard, duration=1, time_base=Fraction(1, 25)))
            time = clock.add_video(SimpleNamespace(pts=stamp, dts=stamp, duration=1))
            yield Timed(stamp, math.nan if time is None else time, 0.04)

    return [round(frame.time * 25) for frame in timed(placed(), STREAM)]


@pytest.mark.parametrize("damaged", [100, 10**6, -(10**6), -50])
def test_one_damaged_timestamp_moves_no_frame(damaged):
    assert frame_times([*range(10), damaged, *range(11, 30)]) == list(range(30))


def test_a_long_gap_is_closed_unless_the_sound_goes_on():
    assert frame_times([0, 1, 2, 1000]) == [0, 1, 2, 3]
    assert frame_times([0, 1, 2, 1000], audio=range(1000)) == [0, 1, 2, 1000]
    assert frame_times([0, 1, 2, 100]) == [0, 1, 2, 100]


def test_frames_that_come_late_after_a_gap_move_no_other():
    stamps = [0, 1, 2, 30, 31, 3, 5, 32, 33, 34, 35, 36]
    found = timed((Timed(n, n / 25, 0.04) for n in stamps), STREAM)
    assert [round(frame.time * 25) for frame in found] == [0, 1, 2, 30, 31, 31, 31, *range(32, 37)]
