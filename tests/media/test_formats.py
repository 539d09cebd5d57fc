import numpy as np
import pytest

from linemend.media.info import probe
from linemend.media.straight import StraightDecode
from linemend.media.timing.timecode import parse_timecode, timecode
from tests.support.videos import X264, ffmpeg, frame_bytes, make_video, raw_frames


def decoded(path):
    return [picture.frame for picture in StraightDecode(probe(path)).frames()]


@pytest.mark.parametrize(
    "name",
    [
        *("yuv420p", "yuv422p", "yuv444p", "yuv411p", "yuv440p", "gray", "gray10le", "gray16le"),
        *("yuv420p9le", "yuv420p10le", "yuv422p12le", "yuv444p14le", "yuv420p16le"),
    ],
)
@pytest.mark.parametrize("size", ["176x96", "175x97"])
def test_planar_formats_stay_as_decoded(tmp_path, name, size):
    path = make_video(tmp_path / "a.mkv", f"-c:v ffv1 -pix_fmt {name}", 3, size)
    frames = decoded(path)
    assert frames[0].format.name == name.removesuffix("le")
    assert not frames[0].planes[0].flags.writeable
    assert list(map(frame_bytes, frames)) == raw_frames(path, name, frames[0].format.frame_bytes)


@pytest.mark.parametrize(
    ("packed", "order"), [("yuyv422", (0, 1, 3)), ("uyvy422", (1, 0, 2)), ("yvyu422", (0, 3, 1))]
)
def test_packed_captures_unpack_without_loss(tmp_path, packed, order):
    data = np.random.default_rng(0).integers(0, 256, (48, 2 * 180), np.uint8)
    raw = ("-f", "rawvideo", "-pix_fmt", packed, "-s", "180x48", "-i", "-")
    ffmpeg(*raw, "-c:v", "rawvideo", tmp_path / "a.avi", stdin=data.tobytes())
    (frame,) = decoded(tmp_path / "a.avi")
    assert frame.format.name == "yuv422p"
    y, u, v = order
    assert frame_bytes(frame) == frame_bytes([data[:, y::2], data[:, u::4], data[:, v::4]])


@pytest.mark.parametrize(
    ("planar", "options", "suffix"),
    [
        ("yuv422p10le", "-c:v v210", "mov"),
        ("yuv420p", "-c:v rawvideo -pix_fmt nv12", "nut"),
        ("gray16le", "-c:v png -pix_fmt gray16be", "png"),
    ],
)
def test_other_packings_unpack_without_loss(tmp_path, planar, options, suffix):
    count = {"yuv422p10le": 2, "yuv420p": 1.5, "gray16le": 1}[planar]
    dtype, high = ("u1", 256) if planar == "yuv420p" else ("<u2", 1020 if "10" in planar else 65536)
    data = np.random.default_rng(0).integers(4, high, int(192 * 48 * count)).astype(dtype)
    raw = ("-f", "rawvideo", "-pix_fmt", planar, "-s", "192x48", "-i", "-")
    ffmpeg(*raw, *options.split(), tmp_path / f"a.{suffix}", stdin=data.tobytes())
    assert frame_bytes(decoded(tmp_path / f"a.{suffix}")[0]) == data.tobytes()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.png", ""),
        ("100%d.png", "-update 1"),
        ("a.bmp", ""),
        ("a.avi", "-c:v rawvideo -pix_fmt bgr24"),
        ("a.mkv", "-c:v ffv1 -pix_fmt bgr0"),
        ("a.png", "-pix_fmt rgba"),
    ],
)
def test_rgb_goes_through_the_stated_conversion(tmp_path, name, options):
    rgb = np.random.default_rng(0).integers(0, 256, (20, 32, 3), np.uint8)
    raw = ("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "32x20", "-i", "-")
    ffmpeg(*raw, *options.split(), tmp_path / name, stdin=rgb.tobytes())
    (frame,) = decoded(tmp_path / name)
    luma = rgb @ [0.2126, 0.7152, 0.0722] / 255
    blue = (rgb[..., 2] / 255 - luma) / 1.8556
    assert frame.format.name == "yuv444p10"
    assert np.abs(frame.planes[0] - (64 + 876 * luma)).max() < 0.501
    assert np.abs(frame.planes[1] - (512 + 896 * blue)).max() < 0.501
    assert "converted from" in probe(tmp_path / name).describe_colour()


@pytest.mark.parametrize(
    ("size", "tags", "description"),
    [
        ("720x480", "", "BT.601 (guessed), limited range (guessed)"),
        ("1280x720", "", "BT.709 (guessed), limited range (guessed)"),
        ("1280x720", "colorspace=smpte170m:range=pc", "BT.601, full range"),
        ("176x96", "colorspace=bt709:range=tv", "BT.709, limited range"),
        (
            "176x96",
            "colorspace=bt2020nc:range=tv:color_trc=smpte2084:color_primaries=bt2020",
            "BT.2020, limited range, HDR PQ (tone-mapped for the view only)",
        ),
    ],
)
def test_colour_is_read_or_guessed(tmp_path, size, tags, description):
    tags = tags or "colorspace=unknown:range=unknown"
    path = make_video(tmp_path / "a.h264", X264, 1, size, f"setparams={tags}")
    assert probe(path).describe_colour() == description


def test_overrides_replace_the_guess(tmp_path):
    info = probe(make_video(tmp_path / "a.mkv")).overridden("bt2020", "full", "bff")
    assert info.describe_colour() == "BT.2020, full range"
    assert info.format.field_order == "bff"


@pytest.mark.parametrize("order", ["tff", "bff"])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.ts", "-c:v libx264 -flags +ildct"),
        ("a.vob", "-c:v mpeg2video -flags +ildct+ilme"),
        ("a.mkv", "-c:v ffv1"),
        ("a.y4m", ""),
    ],
)
def test_field_order(tmp_path, name, options, order):
    path = make_video(tmp_path / name, options, 3, filters=f"setfield={order}")
    assert probe(path).format.field_order == order
    assert probe(path).rate == 25


@pytest.mark.parametrize(
    ("seconds", "text"), [(0, "00:00.000"), (74.074, "01:14.074"), (3599.9996, "1:00:00.000")]
)
def test_timecodes(seconds, text):
    assert timecode(seconds) == text
    assert parse_timecode(text) == pytest.approx(seconds, abs=0.001)
