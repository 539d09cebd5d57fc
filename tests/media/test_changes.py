"""Files that change as they go, and tracks and flags that must be kept or named."""

import json
import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from linemend.cli import main
from linemend.media.index import Index
from linemend.media.info import probe
from tests.support.rendered import RATE, packets, render, samples
from tests.support.sync import count_in_sync, record
from tests.support.videos import X264, ffmpeg, make_video


def joined(path, *parts):
    """One stream, from the arguments of `make_video` for each part."""
    path.write_bytes(b"".join([make_video(path, *part).read_bytes() for part in parts]))
    return path


def indexed(path):
    index = Index(probe(path))
    index.build()
    return index


def verify(source):
    return main(["export", str(source), "-o", str(source.with_suffix(".vpy")), "--verify"])


def dv(path, format="yuv420p", rate=48000, frames=5):
    picture, tone = "testsrc2=s=720x576:r=25", f"sine=1000:r={rate}"
    inputs = "-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", tone
    ffmpeg(*inputs, "-ac", 2, "-pix_fmt", format, "-t", frames / 25 + 0.1, path)
    return path.read_bytes()[: frames * 144_000]


@pytest.mark.parametrize(("first", "rest"), [(10, 75), (70, 20)])
@pytest.mark.parametrize("codec", ["mpeg2video", "libx264"])
def test_the_field_order_and_aspect_are_those_of_most_frames(tmp_path, codec, first, rest):
    options = f"-c:v {codec} -g 12 -bf 2"
    interlaced = f"{options} -aspect 16:9 -flags +ildct+ilme", rest, "176x96", "setfield=tff"
    parts = (f"{options} -aspect 4:3", first), interlaced
    index = indexed(joined(tmp_path / "a.ts", *parts))
    shape = index.info.pixel_aspect * 176 / 96
    expected = (16 / 9, "tff") if rest > first else (4 / 3, "progressive")
    assert (float(shape), index.info.format.field_order) == expected
    said = " ".join(index.warnings)
    assert f"changes field order at frame {first}, from progressive to top field first" in said
    assert f"changes pixel aspect ratio at frame {first}," in said


@pytest.fixture(params=[0, 1, 4])
def odd_dv(request, tmp_path):
    path, at = tmp_path / "a.dv", request.param * 144_000
    usual, odd = dv(path), dv(path, "yuv411p", frames=1)
    path.write_bytes(usual[:at] + odd + usual[at + len(odd) :])
    return path, request.param


def test_an_odd_dv_frame_is_converted_and_named(odd_dv, capfd):
    source, n = odd_dv
    assert len(packets(render(source, source.with_suffix(".mkv")), "v:0")) == 5
    assert f"than 720×576 yuv420p, first at frame {n} (720×576 yuv411p)" in capfd.readouterr().err


def test_the_script_converts_an_odd_dv_frame_alike(vs, odd_dv):
    assert verify(odd_dv[0]) == 0


@pytest.mark.parametrize("odd", [(X264, 3, "352x288"), (f"{X264} -pix_fmt yuv422p10le", 3)])
def test_the_script_converts_other_odd_frames_alike(vs, tmp_path, odd):
    source = joined(tmp_path / "a.h264", (X264, 6), odd, (X264, 6))
    index = indexed(source)
    assert (index.count, index.error, index.odd_frames) == (15, None, [(6, 8)])
    assert verify(source) == 0


def test_a_short_opening_of_another_size_is_scaled(tmp_path):
    index = indexed(joined(tmp_path / "a.ts", (X264, 3, "352x288"), (X264, 60)))
    assert (index.count, index.info.format.width, index.odd_frames) == (63, 176, [(0, 2)])


@pytest.mark.parametrize("name", ["out.mkv", "out.mov"])
def test_dv_keeps_its_pitch_when_its_audio_rate_changes(tmp_path, capfd, name):
    source = tmp_path / "a.dv"
    source.write_bytes(dv(source, rate=32000, frames=4) + dv(source, frames=8))
    sound = samples(render(source, tmp_path / name))
    assert "from 32000 Hz stereo to 48000 Hz stereo at frame 4" in capfd.readouterr().err
    assert len(sound) == pytest.approx(12 * RATE / 25, abs=RATE / 100)
    for part in (sound[: RATE // 10], sound[-RATE // 10 :]):
        assert np.abs(np.fft.rfft(part)).argmax() * 10 == 1000


@pytest.mark.parametrize(("codec", "stored"), [("ac3", "ac3"), ("aac", "pcm_s24le")])
def test_a_change_of_channel_layout_is_named_and_stays_in_sync(tmp_path, capfd, codec, stored):
    source, options = tmp_path / "a.ts", f"{X264} -c:a {codec} -af"
    stereo = record(source, f"{options} pan=stereo|c0=c0", seconds=2).read_bytes()
    source.write_bytes(stereo + record(source, f"{options} pan=5.1|c0=c0").read_bytes())
    with av.open(output := render(source, tmp_path / "out.mkv")) as file:
        assert file.streams.audio[0].codec_context.name == stored
        assert b"\x9f\x81\x06" in output.read_bytes()[:2000], "the header has six channels"
    said = capfd.readouterr().err
    assert "changes from 48000 Hz stereo to 48000 Hz 5.1" in said
    assert any(f"at frame {n};" in said for n in (49, 50, 51))
    assert codec == "ac3" or count_in_sync(output, 0.04) == 8


@pytest.mark.parametrize(("name", "codec"), [("a.m2ts", "pcm_bluray"), ("a.mov", "pcm_s24le")])
def test_a_channel_layout_that_matroska_cannot_tag_is_kept(tmp_path, name, codec):
    source = record(tmp_path / name, f"{X264} -c:a {codec} -af pan=3.0|c0=c0", seconds=1)
    with av.open(output := render(source, tmp_path / "out.mkv")) as file:
        assert file.streams.audio[0].codec_context.layout.name == "3.0"
    assert np.array_equal(samples(output), samples(source))


def test_a_channel_layout_that_is_lost_is_named(tmp_path, capfd):
    source = record(tmp_path / "a.mov", f"{X264} -c:a pcm_f32le -af pan=3.0|c0=c0", seconds=1)
    render(source, tmp_path / "out.mkv")
    assert "the channel layout of audio track 1 (pcm_f32le" in capfd.readouterr().err


def test_tracks_that_begin_late_are_kept(tmp_path, capfd):
    subtitles, source = tmp_path / "late.mkv", tmp_path / "a.vob"
    with av.open(subtitles, "w") as file:
        stream = file.add_mux_stream("dvdsub")
        # Its size, where its one command list lies, and that list: start showing.
        packet = av.Packet(struct.pack(">HHHHBB", 10, 4, 0, 4, 1, 0xFF))
        packet.stream, packet.time_base = stream, Fraction(1, 1000)
        packet.pts = packet.dts = 20_000
        file.mux(packet)
    picture = "-f", "lavfi", "-i", "testsrc2=s=64x48:d=24,noise=alls=90:allf=t"
    tone = "-f", "lavfi", "-i"
    sound = *tone, f"sine=r={RATE}:d=24", "-itsoffset", 15, *tone, f"sine=r={RATE}:d=2"
    codecs = (
        "-c:v",
        "mpeg2video",
        "-q:v",
        1,
        "-c:a",
        "ac3",
        "-c:s",
        "copy",
        "-max_interleave_delta",
        0,
    )
    maps = "-map", 0, "-map", 1, "-map", 2, "-map", 3
    ffmpeg("-copyts", *picture, *sound, "-i", subtitles, *maps, *codecs, source)
    with av.open(source) as file:
        assert not file.streams.subtitles, "FFmpeg's usual probe misses it"
    output = render(source, tmp_path / "out.mkv")
    assert "warning" not in capfd.readouterr().err
    assert packets(output, "s:0")[0][0] == pytest.approx(20, abs=0.04)
    assert packets(output, "a:1")[0][0] == pytest.approx(15, abs=0.04)


def test_a_cover_that_is_an_ordinary_track_is_not_the_film(tmp_path, capfd):
    film, cover = make_video(tmp_path / "a.mkv"), make_video(tmp_path / "a.jpg", "", 1, "64x64")
    ffmpeg("-i", cover, "-i", film, "-map", 0, "-map", 1, "-c", "copy", both := tmp_path / "b.mkv")
    assert len(packets(render(both, tmp_path / "out.mkv"), "v:0")) == 12
    assert "video track 1 (mjpeg)" in capfd.readouterr().err
    assert main(["export", str(both), "-o", str(tmp_path / "a.vpy")]) == 0
    assert "track=1" in (tmp_path / "a.vpy").read_text()


@pytest.mark.parametrize("left", [2, 8, 40])
def test_a_left_crop_in_the_h264_header_is_applied(tmp_path, left):
    source = make_video(tmp_path / "a.mkv", f"{X264} -bsf:v h264_metadata=crop_left={left}")
    assert probe(source).format.width == 176 - left


@pytest.mark.parametrize("flag", ["-display_vflip", "-display_hflip", "-display_rotation 90"])
def test_the_script_sees_the_picture_as_it_is_stored(vs, tmp_path, flag):
    plain = make_video(tmp_path / "a.mp4", f"{X264} -bsf:v h264_metadata=crop_left=8")
    ffmpeg(*flag.split(), "-i", plain, "-c", "copy", tmp_path / "flagged.mp4")
    assert verify(tmp_path / "flagged.mp4") == 0


def with_track_element(path, added):
    """Put a Matroska element in place of the end of a long track name."""
    plain = make_video(path.with_name("plain.mkv"), f"{X264} -metadata:s:v title={'.' * 60}")
    data = plain.read_bytes()
    name = b"\x53\x6e" + bytes([0x80 + 60 - len(added)]) + b"." * (60 - len(added))
    path.write_bytes(data.replace(b"\x53\x6e\xbc" + b"." * 60, name + added))
    return path


def test_crop_flags_are_named_before_a_render(tmp_path, capfd):
    source = make_video(tmp_path / "a.mkv", f"{X264} -aspect 4:3")
    # The display width and height become the right and top crop.
    data = source.read_bytes().replace(b"\x54\xb0\x81\x04", b"\x54\xdd\x81\x04", 1)
    source.write_bytes(data.replace(b"\x54\xba\x81\x03", b"\x54\xbb\x81\x10", 1))
    render(source, tmp_path / "out.mkv")
    assert "has crop flags (4 right, 16 top)" in capfd.readouterr().err


@pytest.mark.parametrize(("profile", "named"), [(5, "Dolby Vision profile 5"), (8, None)])
def test_dolby_vision_profile_5_says_so(tmp_path, profile, named):
    record = bytes([1, 0, profile << 1, 0x0D, 0]).ljust(24, b"\0")
    mapping = b"\x41\xe7\x84dvcC\x41\xed\x98" + record
    source = with_track_element(tmp_path / "a.mkv", b"\x41\xe4\xa2" + mapping)
    assert probe(source).colour.unsupported == named


def test_ictcp_says_so(tmp_path, capfd):
    source = make_video(tmp_path / "a.mkv", f"{X264} -bsf:v h264_metadata=matrix_coefficients=14")
    assert main(["info", str(source), "--json"]) == 0
    assert "ICtCp, which is not supported" in json.loads(capfd.readouterr().out)["warnings"][0]
    assert probe(source).describe_colour().startswith("ICtCp (not supported)")
