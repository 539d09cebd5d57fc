import gc
from contextlib import closing
from fractions import Fraction

import psutil
import pytest

from linemend import consent
from linemend.engine.chain import Chain
from linemend.engine.source import Source
from linemend.errors import Cancelled, UserError
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.media.reader import Reader
from linemend.project.model import Project
from linemend.scripts.export import script_for
from tests.support.source_scripts import counting, write_script
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import X264, frame_bytes, make_video, straight_decode


def allowed():
    return consent.answering(lambda request: True)


@pytest.fixture
def run(vs, tmp_path):
    def run(body, name="a.vpy", **options):
        with allowed():
            return probe(write_script(tmp_path / name, body), **options)

    return run


def hosts(folder):
    running = (c for c in psutil.Process().children() if c.status() != psutil.STATUS_ZOMBIE)
    return [child for child in running if str(folder) in " ".join(child.cmdline())]


def test_nothing_runs_a_script_unasked(tmp_path):
    script = write_script(tmp_path / "a.VPY", counting())
    for opens in (probe, lambda path: Source(path, 1 << 20)):
        with pytest.raises(consent.NotAllowedError, match="--allow-script"):
            opens(script)
    assert not (tmp_path / "ran").exists()


def test_frames_are_the_scripts_in_any_order(run, tmp_path):
    expected = straight_decode(make_video(tmp_path / "in.mkv", X264, 24))[::2]
    (tmp_path / "index.py").write_text("STEP = 2")
    info = run("import index\ncore.bs.VideoSource('in.mkv')[::index.STEP].set_output(3)")
    index = Index(info)
    assert (index.complete, index.count, info.rate) == (True, 12, Fraction(25, 2))
    with closing(Reader(index)) as reader:
        for n in (7, 3, 3, *range(12), 0, 1, 2, 3, 11):
            assert frame_bytes(reader.read(n)) == expected[n]


def test_tags_come_from_the_first_frame(run):
    info = run(
        "clip = core.std.BlankClip(format=vs.YUV422P10, fpsnum=0)\n"
        "clip.std.SetFrameProps(_Matrix=1, _Range=1, _FieldBased=1, _SARNum=8, _SARDen=9,"
        " _DurationNum=1, _DurationDen=50).set_output()"
    )
    assert (info.format.name, info.format.field_order) == ("yuv422p10", "bff")
    assert (info.describe_colour(), info.pixel_aspect) == ("BT.709, full range", Fraction(8, 9))
    assert "timed at 50 fps" in Index(info).warnings[0]


@pytest.mark.parametrize(
    ("own", "colour", "name", "levels"),
    [
        ("RGB24", [255, 0, 0], "yuv444p10", [250, 409, 960]),
        ("RGBS", [1, 1, 1], "yuv444p16", [235 << 8, 128 << 8, 128 << 8]),
        ("YUV420PS", [1, 0, 0.5], "yuv420p16", [235 << 8, 128 << 8, 240 << 8]),
        ("GRAY8", [7], "gray", [7]),
    ],
)
def test_other_formats_and_their_export(run, vs, monkeypatch, tmp_path, own, colour, name, levels):
    info = run(f"core.std.BlankClip(format=vs.{own}, color={colour}).set_output()", "it's é.vpy")
    frame = Reader(Index(info)).read(1)
    assert (info.format.name, [plane[0, 0] for plane in frame.planes]) == (name, levels)
    assert ("converted from" in info.describe_colour()) == (own != "GRAY8")
    chain = Chain(Project(info.path), info)
    # The export changes both.
    monkeypatch.chdir(tmp_path.parent)
    monkeypatch.syspath_prepend(tmp_path.parent)
    exec(script_for(chain, ".vpy").text, {})
    assert frame_bytes(planes_of(vs.get_output().clip)) == frame_bytes(frame)
    vs.clear_outputs()
    with pytest.raises(UserError, match=r"AviSynth\+ cannot run"):
        script_for(chain, ".avs")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("\nraise ValueError('no\\nand\\nno')", "failed in line 5: ValueError: no no.$"),
        ("def (", "failed in line 4: SyntaxError"),
        ("raise SystemExit", "failed in line 4: SystemExit.$"),
        ("import os; os._exit(7)", "crashed or was stopped .exit status 7"),
        ("core.std.BlankAudio().set_output()", "has no video output"),
        ("core.std.BlankClip(varformat=True).set_output()", "varying format"),
        ("core.std.BlankClip(varsize=True).set_output()", "varying size"),
    ],
)
def test_a_bad_script_gets_one_sentence(run, tmp_path, body, cause):
    with pytest.raises(UserError, match=f"a.vpy .*{cause}"):
        run(body)
    assert not hosts(tmp_path)


def test_a_failing_frame_spoils_no_other(run):
    info = run(
        f"{counting()}\nclip.std.FrameEval(lambda n: 1 / 0 if n == 2 else clip).set_output()"
    )
    reader = Reader(Index(info))
    with pytest.raises(UserError, match=r"failed at frame 2: .*division by zero\.$"):
        reader.read(2)
    assert reader.read(3).planes[0][0, 0] == 103


def test_the_process_ends_when_it_is_cancelled_or_forgotten(run, tmp_path):
    with pytest.raises(Cancelled):
        run("import time; time.sleep(600)", cancelled=(tmp_path / "ran").exists)
    assert not hosts(tmp_path)
    info = run(counting())
    assert len(hosts(tmp_path)) == 1
    del info
    gc.collect()
    assert not hosts(tmp_path)


def test_without_vapoursynth(tmp_path, monkeypatch):
    (tmp_path / "vapoursynth.py").write_text("raise ImportError('not here')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with allowed(), pytest.raises(UserError, match=r"needs VapourSynth, .*; install it"):
        probe(write_script(tmp_path / "a.vpy", counting()))
