import json
import os
import re
import subprocess
import sys
from pathlib import Path

import av
import pytest

from linemend.cli import main
from linemend.commands.qt_advice import DEBIAN_PACKAGES
from linemend.media.info import probe
from linemend_resources import FOLDER
from tests.support.videos import (
    OPEN_GOP,
    X264,
    ffmpeg_describes,
    make_video,
    raw_frames,
    straight_decode,
)

PROJECT = 'format = 1\nsource = "a.m2ts"\n[[steps]]\nfilter = "crop"\ntop = {top}\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_video(tmp_path / "a.m2ts", OPEN_GOP, 30)
    (tmp_path / "a.linemend").write_text(PROJECT.format(top=2))
    return tmp_path


def linemend(*words, **options):
    command = [sys.executable, "-m", "linemend", *words]
    return subprocess.run(command, capture_output=True, check=False, **options)


def test_info(folder, capsys):
    assert main(["info", "a.m2ts", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    expected = {"frames": 30, "width": 176, "height": 96, "format": "yuv420p", "rate": "25/1"}
    assert facts.items() >= (expected | {"field_order": "progressive", "warnings": []}).items()
    assert main(["info", "a.m2ts"]) == 0
    assert "176x96" in capsys.readouterr().out


@pytest.mark.parametrize("suffix", [".mkv", ".y4m"])
@pytest.mark.parametrize(
    "name", ["yuv420p", "yuv411p", "gray", "yuv422p10le", "yuv444p16le", "gray16le"]
)
def test_a_render_without_steps_is_the_source(tmp_path, suffix, name):
    source, out = (
        make_video(tmp_path / "a.nut", f"-c:v ffv1 -pix_fmt {name}"),
        tmp_path / f"b{suffix}",
    )
    assert main(["render", str(source), "-o", str(out)]) == 0
    size = probe(source).format.frame_bytes
    assert raw_frames(out, name, size) == raw_frames(source, name, size)


@pytest.mark.parametrize("indexed", [False, True])
def test_frames_are_chosen_by_number(folder, indexed):
    assert not indexed or main(["info", "a.m2ts"]) == 0
    assert main(["render", "a.m2ts", "-o", "b.mkv", "--frames", "10-14, 29"]) == 0
    every = straight_decode("a.m2ts")
    assert straight_decode("b.mkv") == [*every[10:15], every[29]]


def test_the_pipe_carries_the_file_and_nothing_else(folder):
    assert main(["render", "a.linemend", "-o", "b.y4m"]) == 0
    piped = linemend("render", "a.linemend", "-o", "-")
    assert piped.stdout == (folder / "b.y4m").read_bytes()
    assert piped.stdout.startswith(b"YUV4MPEG2 W176 H94 F25:1 Ip")


def test_a_closed_pipe_gives_no_traceback(folder):
    command = [sys.executable, "-m", "linemend", "render", "a.m2ts", "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(10)
        process.stdout.close()
        said = process.stderr.read().decode()
    assert (process.returncode, said.count("\n"), "broken pipe" in said) == (1, 1, True)


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_a_render_keeps_the_tags(tmp_path, order):
    tags = "setparams=colorspace=bt470bg:range=pc:color_primaries=bt470bg:color_trc=bt709"
    options, filters = (
        f"{X264} -flags +ildct -r 30000/1001",
        f"setsar=16/15,setfield={order},{tags}",
    )
    source = make_video(tmp_path / "a.ts", options, filters=filters)
    assert main(["render", str(source), "-o", str(tmp_path / "b.mkv")]) == 0
    described = ffmpeg_describes(tmp_path / "b.mkv")
    field = "top" if order == "tff" else "bottom"
    for fact in (f"(pc, bt470bg/bt470bg/bt709, {field}", "SAR 16:15", "29.97 fps"):
        assert fact in described
    assert probe(tmp_path / "b.mkv").format == probe(source).format


def test_a_render_keeps_a_variable_rate(tmp_path):
    source = make_video(tmp_path / "a.mkv", f"{X264} -fps_mode vfr", filters="select='mod(n,3)'")
    assert main(["render", str(source), "-o", str(tmp_path / "b.mkv")]) == 0
    with av.open(str(tmp_path / "b.mkv")) as rendered:
        assert [frame.pts for frame in rendered.decode(video=0)][:5] == [0, 40, 120, 160, 240]


def test_another_source(folder):
    make_video(folder / "other.mkv", size="64x48")
    assert main(["render", "a.linemend", "--source", "other.mkv", "-o", "b.mkv"]) == 0
    assert str(probe(folder / "b.mkv").format) == "64×46 yuv420p"


def test_export(folder):
    assert main(["export", "a.linemend", "-o", "a.vpy"]) == 0
    assert main(["export", "a.linemend", "-o", "a.avs", "--snippet"]) == 0
    assert "clip = core.std.Crop(clip, top=2)\n" in (folder / "a.vpy").read_text()
    assert (folder / "a.avs").read_text().endswith('or later")\n\nCrop(0, 2, 0, 0)\n')


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("info missing.mkv", "missing.mkv does not exist"),
        ("info changing.h264", "changes size at frame 12"),
        ("render changing.h264 -o kept.mkv", "changes size at frame 12"),
        ("render a.linemend -o kept.mkv --frames 20-30", "has frames 0-29"),
        ("render a.linemend -o kept.mkv --frames x", "--frames: 'x'"),
        ("render a.linemend -o b.avi", "must end in .mkv, .y4m, .mov, .mp4 or .png"),
        ("render a.linemend -o nowhere/b.mkv", "does not exist"),
        ("render kept.mkv -o ./kept.mkv", "is an input"),
        ("render a.linemend -o link.mkv", "is an input"),
        ("render a.linemend --source kept.mkv -o kept.mkv", "is an input"),
        ("render odd.linemend -o kept.mkv", "step 1 (crop): top=3 is not possible"),
        ("export odd.linemend -o a.vpy", "crop top=2 and then fill_borders top=1"),
        ("export newer.linemend -o a.vpy", "newer Linemend"),
        ("export a.linemend -o a.txt", "must end in .vpy or .avs"),
    ],
)
def test_a_mistake_gives_one_sentence_and_changes_nothing(folder, capfd, words, cause):
    (folder / "odd.linemend").write_text(PROJECT.format(top=3))
    (folder / "newer.linemend").write_text("format = 2")
    (folder / "link.mkv").symlink_to("a.m2ts")
    make_video(folder / "kept.mkv")
    parts = [make_video(folder / "p.h264", X264, size=s).read_bytes() for s in ("64x48", "96x48")]
    (folder / "changing.h264").write_bytes(b"".join(parts))
    before = {file: file.read_bytes() for file in folder.iterdir()}
    assert main(words.split()) == 1
    out, err = capfd.readouterr()
    assert (out, err.count("\n"), cause in err) == ("", 1, True), err
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_truncated_source_renders_with_a_warning(folder, capsys):
    data = make_video(folder / "cut.mkv").read_bytes()
    (folder / "cut.mkv").write_bytes(data[: len(data) // 2])
    assert main(["render", "cut.mkv", "-o", "b.y4m"]) == 0
    assert "warning: cut.mkv is truncated" in capsys.readouterr().err


def test_help_loads_neither_qt_nor_numba():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "linemend", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "render" in done.stdout
    assert "linemend.cli" in done.stderr
    assert not [name for name in ("PySide6", "numba") if name in done.stderr]


def test_the_demo_screenshot_leaves_no_trace(tmp_path, user_folders):
    assert linemend("demo", "--screenshot", tmp_path / "demo.png").returncode == 0
    with av.open(str(tmp_path / "demo.png")) as picture:
        pixels = next(picture.decode(video=0)).to_ndarray(format="rgb24").astype(int)
    assert pixels.shape == (768, 1366, 3)
    assert (pixels[..., 1] > pixels[..., 2] + 40).mean() > 0.1, "the meadow is green"
    assert not (user_folders / "state").exists()
    assert max(clip.stat().st_size for clip in FOLDER.glob("demo/*.mkv")) < 2_000_000


def test_a_screenshot_of_a_bad_file_fails(tmp_path):
    done = linemend("missing.mkv", "--screenshot", "shot.png", cwd=tmp_path, text=True)
    assert (done.returncode, "missing.mkv does not exist" in done.stderr) == (1, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("variables", "advice"),
    [({}, "There is no display"), ({"DISPLAY": ":4242"}, "The display :4242 does not answer")],
)
def test_without_a_display_it_says_what_to_do(monkeypatch, variables, advice):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    done = linemend("demo", text=True, env=os.environ | variables)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert advice in done.stderr and "xvfb" in done.stderr


def test_without_qt_it_names_the_packages_and_the_commands_work(folder):
    (folder / "PySide6.py").write_text("raise ImportError('libEGL.so.1: no such file')")
    done = linemend("demo", text=True)
    assert done.returncode == 1 and "libEGL.so.1" in done.stderr and "Traceback" not in done.stderr
    assert "apt install libegl1" in done.stderr or sys.platform != "linux"
    assert linemend("render", "a.linemend", "-o", "b.mkv").returncode == 0


def test_the_advice_names_what_the_script_installs():
    script = (Path(__file__).parents[2] / "packaging/qt-libraries.sh").read_text()
    assert re.findall(r"\blib[\w.-]+\d", script) == DEBIAN_PACKAGES.split()
