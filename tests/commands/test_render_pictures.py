"""The codecs, and what they keep of the picture and its tags."""

import zlib

import av
import numpy as np
import pytest

from tests.support.rendered import described, render, times
from tests.support.videos import X264, ffmpeg, make_video

OUTPUTS = ["ffv1.mkv", "prores.mov", "prores.mkv", "x264.mp4", "x264.mkv", "x265.mp4", "x265.mkv"]
HDR10 = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"


def encode(source, name, *options):
    codec = name.split(".")[0]
    fast = ("--preset", "ultrafast") if codec[0] == "x" else ()
    return render(source, source.with_name(name), "--codec", codec, *fast, *options)


def pixels(path, pixel_format, dtype=np.uint8, *options):
    raw = ("-fps_mode", "passthrough", *options, "-pix_fmt", pixel_format, "-f", "rawvideo", "-")
    return np.frombuffer(ffmpeg("-i", path, *raw), dtype).astype(int)


def psnr(ours, theirs):
    return 10 * np.log10(255**2 / max(np.mean((ours - theirs) ** 2), 1e-9))


@pytest.fixture
def source(tmp_path):
    return make_video(tmp_path / "a.mkv")


@pytest.mark.parametrize(
    ("name", "codec"), [("b.mkv", "ffv1"), ("b.MOV", "prores (HQ)"), ("b.mp4", "h264")]
)
def test_the_suffix_chooses_the_codec(source, name, codec):
    assert f"Video: {codec}" in described(render(source, source.with_name(name)))[0]


@pytest.mark.parametrize("name", OUTPUTS[1:])
def test_a_lossy_render_is_close_to_the_source(source, name):
    out = encode(source, name)
    assert psnr(pixels(out, "yuv420p"), pixels(source, "yuv420p")) > 36
    assert times(out) == pytest.approx(np.arange(12) / 25)


def test_quality_and_preset_reach_the_encoder(source):
    out = render(source, source.with_name("b.mp4"), "--crf", "30.5", "--preset", "veryslow")
    assert b"crf=30.5" in out.read_bytes()
    assert b"subme=10" in out.read_bytes()
    assert b"crf=33.0" in encode(source, "x265.mkv", "--crf", "33").read_bytes()
    assert "prores (LT)" in described(encode(source, "prores.mov", "--preset", "lt"))[0]


@pytest.mark.parametrize(
    ("name", "format"), [("x264.mp4", "yuv422p10le"), ("x265.mkv", "yuv420p12le")]
)
def test_crf_0_is_lossless_in_the_sources_depth(tmp_path, name, format):
    source = make_video(tmp_path / "a.mkv", f"-c:v ffv1 -pix_fmt {format}", 4)
    out = encode(source, name, "--crf", 0)
    assert format in described(out)[0]
    assert np.array_equal(pixels(out, format, "<u2"), pixels(source, format, "<u2"))


@pytest.mark.parametrize(
    ("format", "filters", "name", "note"),
    [
        ("yuv420p16le", "", "x264.mkv", "16-bit 4:2:0 is converted to 10-bit 4:2:0"),
        ("yuv411p", "", "x265.mkv", "8-bit 4:1:1 is converted to 8-bit 4:2:2"),
        ("gray", "scale=out_range=pc", "prores.mov", "grey full range is converted to 10-bit"),
        (
            "yuv422p -color_range pc",
            "scale=out_range=pc",
            "prores.mov",
            "to 10-bit 4:2:2 limited range",
        ),
    ],
)
def test_a_conversion_is_named_and_keeps_the_look(tmp_path, capfd, format, filters, name, note):
    source = make_video(tmp_path / "a.mkv", f"-c:v ffv1 -pix_fmt {format}", 3, filters=filters)
    out = encode(source, name, *(("--crf", 4) if name[0] == "x" else ()))
    assert note in capfd.readouterr().err
    assert psnr(pixels(out, "gray"), pixels(source, "gray")) > 45


def test_prores_keeps_each_fields_chroma_apart(tmp_path):
    fields = "geq=lum=128:cb='64+128*mod(Y,2)':cr=128,setfield=tff"
    source = make_video(tmp_path / "a.mkv", "-c:v ffv1", 2, filters=fields)
    blue = pixels(encode(source, "prores.mov"), "gray", np.uint8, "-vf", "extractplanes=u")
    rows = blue.reshape(2, 96, 88)
    assert (rows[:, 1::2] - rows[:, ::2]).min() > 120


@pytest.mark.parametrize("name", OUTPUTS)
def test_colour_aspect_siting_and_rotation_are_kept(tmp_path, name):
    tags = "colorspace=bt470bg:color_primaries=bt470bg:color_trc=bt709:range=tv"
    filters = f"setsar=64/45,setparams={tags}:chroma_location=topleft"
    upright = make_video(tmp_path / "upright.mp4", X264, 3, filters=filters)
    ffmpeg("-display_rotation", 90, "-i", upright, "-c", "copy", source := tmp_path / "a.mp4")
    out = encode(source, name)
    header, picture = described(out)
    assert "tv, bt470bg/bt470bg/bt709" in header
    assert "rotation of 90.00 degrees" in header
    assert "sar:64/45" in picture
    assert name.startswith("prores") or "topleft" in header
    assert name.endswith(".mkv") == (b"\x54\xb2\x81\x03" in out.read_bytes()), "its DisplayUnit"
    assert "title" not in header


@pytest.mark.parametrize("order", ["tff", "bff"])
@pytest.mark.parametrize("name", ["ffv1.mkv", "prores.mov", "x264.mp4", "x265.mkv"])
def test_the_field_order_is_kept_or_named(tmp_path, capfd, name, order):
    source = make_video(tmp_path / "a.ts", f"{X264} -flags +ildct", 3, filters=f"setfield={order}")
    is_kept = f" i:{order[0].upper()} " in described(encode(source, name))[1]
    assert ("the field order" in capfd.readouterr().err) == (name == "x265.mkv")
    assert is_kept or name == "x265.mkv"


@pytest.fixture(scope="module")
def hdr10(tmp_path_factory):
    tags = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084"
    options = f"-c:v libx265 -pix_fmt yuv420p10le -x265-params {HDR10}:max-cll=1000,400"
    return make_video(tmp_path_factory.mktemp("hdr") / "a.ts", options, 3, filters=tags)


@pytest.mark.parametrize("name", OUTPUTS)
def test_hdr10_data_is_kept_or_named(hdr10, capfd, name):
    header, picture = described(encode(hdr10, name))
    assert "bt2020nc/bt2020/smpte2084" in header
    is_named = "HDR10" in capfd.readouterr().err
    assert is_named == (name == "prores.mov")
    for fact in (
        "r(0.6800,0.3200) g(0.2650,0.6900) b(0.1500 0.0600) wp(0.3127, 0.3290)",
        "min_luminance=0.005000, max_luminance=1000.000000",
        "MaxCLL=1000, MaxFALL=400",
    ):
        assert is_named or fact in picture


def test_the_completed_matroska_header_passes_its_checksum(hdr10):
    data = encode(hdr10, "ffv1.mkv").read_bytes()
    at = data.rindex(bytes.fromhex("1654ae6b"), 0, data.index(b"V_")) + 4
    length = 9 - data[at].bit_length()
    tracks = data[at + length :][: int.from_bytes(data[at : at + length]) - (1 << 7 * length)]
    assert tracks[:6] == b"\xbf\x84" + zlib.crc32(tracks[6:]).to_bytes(4, "little")


def test_y4m_names_the_tags_that_it_drops(hdr10, capfd):
    render(hdr10, hdr10.with_name("b.y4m"))
    lost = "the matrix, the primaries, the transfer and the HDR10 mastering and light-level data"
    assert f"Not kept by y4m: {lost}." in capfd.readouterr().err


def test_a_guessed_matrix_is_tagged_where_the_new_size_would_change_the_guess(tmp_path):
    make_video(tmp_path / "a.mkv", frames=1, size="1040x64")
    project = 'format = 1\nsource = "a.mkv"\n[[steps]]\nfilter = "crop"\nleft = 32\n'
    (tmp_path / "a.linemend").write_text(project)
    assert "bt709" in described(render(tmp_path / "a.linemend", tmp_path / "b.mkv"))[0]


@pytest.mark.parametrize(
    ("stored", "name", "dtype"),
    [("bgr0", "b.mkv", "u1"), ("bgr0", "b/%d.png", "u1"), ("gbrp10le", "b.mkv", "<u2")],
)
def test_a_lossless_render_of_rgb_is_the_source(tmp_path, stored, name, dtype):
    format = "gbrp" if stored == "bgr0" else stored
    noise = np.random.default_rng(0).integers(0, 256 if dtype == "u1" else 1024, (3, 201, 301))
    raw = ("-f", "rawvideo", "-pix_fmt", format, "-s", "301x201", "-i", "-")
    source = tmp_path / "a.mkv"
    ffmpeg(*raw, "-c:v", "ffv1", "-pix_fmt", stored, source, stdin=noise.astype(dtype).tobytes())
    assert np.array_equal(pixels(render(source, tmp_path / name), format, dtype), noise.ravel())


@pytest.mark.parametrize("size", ["175x95", "1x1", "641x481"])
def test_ffv1_takes_any_size(tmp_path, size):
    source = make_video(tmp_path / "a.y4m", "", 2, size)
    out = render(source, tmp_path / "b.mkv")
    assert np.array_equal(pixels(out, "yuv420p"), pixels(source, "yuv420p"))


@pytest.mark.parametrize(("format", "stored"), [("yuv420p", "rgb24"), ("yuv444p10le", "rgb48be")])
def test_png_files_have_the_sources_numbers_and_colours(tmp_path, format, stored):
    tags = "eq=saturation=3,setparams=colorspace=bt709"
    source = make_video(tmp_path / "a.mkv", f"-c:v ffv1 -pix_fmt {format}", filters=tags)
    render(source, tmp_path / "out/f%03d.png", "--frames", "2-3, 9")
    files = sorted((tmp_path / "out").iterdir())
    assert [file.name for file in files] == ["f002.png", "f003.png", "f009.png"]
    with av.open(str(files[-1])) as picture:
        assert picture.streams.video[0].codec_context.pix_fmt == stored
    exact = (
        "-vf",
        "select='eq(n,9)',scale=flags=bicubic+accurate_rnd+full_chroma_int:in_chroma_loc=left",
    )
    assert psnr(pixels(files[-1], "rgb24"), pixels(source, "rgb24", np.uint8, *exact)) > 48


def test_a_plain_png_name_is_numbered_unless_it_is_for_one_frame(source, tmp_path):
    render(source, tmp_path / "one.png", "--frames", "4")
    render(source, tmp_path / "two.png", "--frames", "4-5")
    render(tmp_path / "one.png", tmp_path / "still.png")
    names = ["a.mkv", "one.png", "still.png", "two-000004.png", "two-000005.png"]
    assert sorted(file.name for file in tmp_path.iterdir()) == names
    assert np.array_equal(*(pixels(tmp_path / name, "rgb24") for name in names[2:4]))
