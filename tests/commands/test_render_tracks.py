"""Frame times, audio, subtitles and chapters."""

import re

import numpy as np
import pytest

from linemend.cli import main
from tests.support.rendered import RATE, described, flashing, lags, packets, render, samples, times
from tests.support.videos import X264, ffmpeg, make_video

SUBTITLES = """1
00:00:00,500 --> 00:00:01,500
<i>Früh</i>

2
00:00:02,200 --> 00:00:03,800
Later
"""
CHAPTERS = """;FFMETADATA1
title=A film
[CHAPTER]
TIMEBASE=1/1000
START=0
END=2000
title=One
[CHAPTER]
TIMEBASE=1/1000
START=2000
END=4000
title=Two
"""
# Matroska rounds each of the two times to the millisecond, and a beep takes a moment to swell.
IN_SYNC = 0.003


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    """Its second audio track starts a quarter of a second late."""
    folder = tmp_path_factory.mktemp("film")
    for name, text in (("a.srt", SUBTITLES), ("a.txt", CHAPTERS), ("font.ttf", "glyphs")):
        (folder / name).write_text(text, "utf-8")
    ffmpeg(
        *flashing(4),
        *("-i", folder / "a.srt", "-i", folder / "a.txt", "-map_metadata", 3),
        *("-filter_complex", "[1]asplit[a][b];[b]atrim=start=0.25[late]"),
        *("-map", 0, "-map", "[a]", "-map", "[late]", "-map", 2, *X264.split()),
        *("-c:a:0", "pcm_s16le", "-c:a:1", "ac3", "-c:s", "srt"),
        *("-metadata:s:a:1", "language=deu", "-metadata:s:v", "title=Main"),
        *("-disposition:a:1", "comment", "-attach", folder / "font.ttf"),
        *("-metadata:s:t", "mimetype=font/ttf", folder / "a.mkv"),
    )
    return folder / "a.mkv"


def subtitles(path):
    text = ffmpeg("-i", path, "-map", "0:s", "-f", "srt", "-").decode()
    return re.findall(r"0(\d,\d+) --> 00:00:0(\d,\d+)\s+(?:<.*?>)*(\w+)", text)


def chapters(path):
    found = re.findall(r"start (\S+), end (\S+)\s+Metadata:\s+title\s+: (\w+)", described(path)[0])
    return [(float(start), float(end), title) for start, end, title in found]


@pytest.mark.parametrize("name", ["b.mkv", "b.mov", "b.mp4"])
def test_every_track_is_carried_with_its_offset(film, tmp_path, capfd, name):
    out = render(film, tmp_path / name)
    assert np.array_equal(samples(out), samples(film))
    ours, theirs = packets(out, "a:1"), packets(film, "a:1")
    assert [checksum for *_, checksum in ours] == [checksum for *_, checksum in theirs]
    for track in (0, 1):
        assert lags(out, track) == pytest.approx(lags(film, track), abs=0.001)
    assert subtitles(out) == [("0,500", "1,500", "Früh"), ("2,200", "3,800", "Later")]
    assert chapters(out) == [(0, 2, "One"), (2, 4, "Two")]
    header, said = described(out)[0], capfd.readouterr().err
    assert re.search(r"A film.*\((deu|ger)\): Audio: ac3", header, re.S)
    assert ("font.ttf" in header, "font.ttf" in said) == (name == "b.mkv", name != "b.mkv")
    assert name != "b.mkv" or ("(comment)" in header and ": Main\n" in header)


def test_mp4_subtitles_reach_matroska(film, tmp_path):
    assert subtitles(render(render(film, tmp_path / "b.mp4"), tmp_path / "c.mkv")) == subtitles(
        film
    )


@pytest.mark.parametrize(("name", "indexed"), [("b.mkv", False), ("b.mp4", True)])
def test_ranges_take_their_part_of_every_track(film, tmp_path, name, indexed):
    assert not indexed or main(["info", str(film)]) == 0
    out = render(film, tmp_path / name, "--frames", "20-29, 45-59, 70-84")
    assert times(out) == pytest.approx(np.arange(40) / 25)
    by_frame = samples(film).reshape(100, RATE // 25)
    wanted = np.concatenate([by_frame[20:30], by_frame[45:60], by_frame[70:85]])
    assert np.array_equal(samples(out), wanted.ravel())
    first, *later = np.abs(lags(out, 1))
    assert (first < IN_SYNC, max(later) < IN_SYNC + 0.016) == (True, True), "half an AC-3 packet"
    lines = [("0,000", "0,400", "Früh"), ("0,800", "1,000", "Later"), ("1,000", "1,600", "Later")]
    assert subtitles(out) == lines
    assert chapters(out) == [(0, 0.6, "One"), (0.6, 1.6, "Two")]


def test_a_range_far_into_a_file_is_sought(tmp_path):
    # Its packets begin on whole milliseconds, which is all that Matroska can tell after a seek.
    sound = ("-f", "lavfi", "-i", f"anoisesrc=r={RATE}:d=130:n=4800", "-c:a", "pcm_s16le")
    picture = ("-f", "lavfi", "-i", "testsrc=s=32x32:r=1:d=130")
    ffmpeg(*picture, *sound, "-c:v", "ffv1", source := tmp_path / "a.mkv")
    out = render(source, tmp_path / "b.mkv", "--frames", "1, 127-128")
    by_frame = samples(source).reshape(130, RATE)
    assert np.array_equal(samples(out), by_frame[[1, 127, 128]].ravel())


@pytest.mark.parametrize("name", ["b.y4m", "%d.png"])
def test_what_holds_only_pictures_names_the_rest_before_it_starts(film, tmp_path, capfd, name):
    render(film, tmp_path / name, "--frames", "0")
    lost = "audio track 1 (pcm_s16le), audio track 2 (ac3, deu), subtitle track 1 (subrip), the at"
    warning, *_, result = capfd.readouterr().err.splitlines()
    assert (lost in warning, "the chapters" in warning, result[:5]) == (True, True, "Wrote")


@pytest.mark.parametrize("codec", ["-c:v huffyuv", "-c:v mpeg4 -bf 2 -q:v 2"])
def test_an_avi_with_null_frames_stays_in_sync(tmp_path, capfd, codec):
    dropped = ("-vf", "select='not(between(n,10,16)+eq(n,40)+between(n,60,62))'")
    source = tmp_path / "a.avi"
    ffmpeg(*flashing(4), *dropped, "-fps_mode", "vfr", *codec.split(), "-c:a", "pcm_s16le", source)
    out = render(source, tmp_path / "b.mkv")
    assert (len(times(out)), np.ptp(times(out))) == (89, pytest.approx(99 / 25))
    assert np.array_equal(samples(out), samples(source))
    assert np.abs(lags(out)).max() < IN_SYNC
    assert main(["info", str(source)]) == 0
    part = render(source, tmp_path / "c.mov", "--frames", "30-80")
    assert lags(part) == pytest.approx(lags(out)[1:], abs=0.001)
    capfd.readouterr()
    render(source, tmp_path / "b.y4m")
    assert "variable frame times" in capfd.readouterr().err.splitlines()[0]


@pytest.mark.parametrize(
    ("name", "options", "output", "decoded"),
    [
        ("a.ts", f"{X264} -c:a aac", "b.mp4", False),
        ("a.ts", f"{X264} -c:a aac", "b.mkv", False),
        ("a.mp4", f"{X264} -c:a aac", "b.mkv", False),
        ("a.mkv", f"{X264} -c:a libopus", "b.mp4", False),
        ("a.mkv", f"{X264} -c:a pcm_s24le -af pan=5.1|c0=c0", "b.mp4", False),
        ("a.mkv", f"{X264} -c:a libopus", "b.mov", True),
        ("a.wmv", "-c:a wmav2", "b.mkv", True),
        ("a.avi", "-c:v mjpeg -c:a libmp3lame", "b.mkv", False),
        ("a.m2ts", f"{X264} -c:a pcm_bluray -sample_fmt s32 -mpegts_m2ts_mode 1", "b.mkv", True),
        ("a.vob", "-c:v mpeg2video -bf 2 -c:a pcm_dvd", "b.mkv", True),
        ("a.mkv", f"{X264} -c:a flac -sample_fmt s16", "b.mov", True),
    ],
)
def test_audio_that_starts_first_stays_in_sync(tmp_path, capfd, name, options, output, decoded):
    late = ("-vf", "trim=start=0.4", "-fps_mode", "passthrough")
    ffmpeg(*flashing(3), *late, *options.split(), source := tmp_path / name)
    out = render(source, tmp_path / output)
    assert ("decoded to PCM" in capfd.readouterr().err) == decoded
    expected = [0, 0] if name == "a.vob" else lags(source)
    assert lags(out) == pytest.approx(expected, abs=0.002)
    # Those two decoders give floats, which are rounded on the way.
    rounding = "opus" in options or "wma" in options
    assert not decoded or np.abs(samples(out) - samples(source)).max() <= rounding


def test_a_gap_in_pcm_is_silence_in_quicktime(tmp_path):
    gap = ("-af", "aselect='not(between(t,1.3,1.8))'", "-c:a", "pcm_s16le")
    ffmpeg(*flashing(3), *gap, "-c:v", "ffv1", source := tmp_path / "a.mkv")
    assert lags(render(source, tmp_path / "b.mov")) == pytest.approx([0, 0], abs=0.001)


def test_joined_streams_run_on_in_sync(tmp_path):
    ffmpeg(*flashing(2), *X264.split(), "-c:a", "mp2", part := tmp_path / "part.ts")
    (source := tmp_path / "a.ts").write_bytes(part.read_bytes() * 3)
    out = render(source, tmp_path / "b.mkv")
    assert np.diff(times(out)) == pytest.approx([0.04] * 149)
    starts = times(out, "a")[:: len(times(part, "a"))] - times(out)[::50]
    assert starts == pytest.approx([times(part, "a")[0] - times(part)[0]] * 3, abs=0.008)


@pytest.mark.parametrize(
    ("name", "output"), [("a.ts", "b.mkv"), ("a.mkv", "b.mp4"), ("a.mp4", "b.mov")]
)
def test_variable_times_are_kept(tmp_path, name, output):
    options = f"{X264} -fps_mode vfr -enc_time_base 1/1000"
    source = make_video(tmp_path / name, options, filters="settb=1/1000,setpts=N*40+N*N*3")
    expected = times(source) - times(source)[0]
    assert times(render(source, tmp_path / output)) == pytest.approx(expected, abs=1e-5)


def test_matroskas_rounded_times_become_a_constant_rate_in_mp4(tmp_path):
    source = make_video(tmp_path / "a.mkv", "-c:v ffv1 -r 24000/1001")
    durations = [duration for _, duration, _ in packets(render(source, tmp_path / "b.mp4"), "v")]
    assert durations == pytest.approx([1001 / 24000] * 12, abs=1e-9)
