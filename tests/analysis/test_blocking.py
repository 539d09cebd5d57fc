import json

import numpy as np
import pytest

from linemend.analysis.blocking import measurement
from linemend.analysis.blocking.proposals import auto_amdct, find_blocking, with_deblocking
from linemend.cli import main
from linemend.engine.chain import checked_chain
from linemend.media.info import probe
from linemend.media.straight import StraightDecode
from linemend.project import file
from linemend.project.model import Project, Step
from linemend_filters.dct.amdct import Amdct
from linemend_filters.geometry.crop import Crop
from tests.support.pictures import footage
from tests.support.rendered import render
from tests.support.videos import ffmpeg, straight_decode

WIDTH, HEIGHT = 320, 176
MPEG2 = "-c:v mpeg2video -bf 2 -g 12 -q:v"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("blocking") / "original.y4m"
    ffmpeg("-i", footage("bigbuckbunny.mp4"), "-s", f"{WIDTH}x{HEIGHT}", "-frames:v", 24, path)
    return path


def encode(source, target, options):
    ffmpeg("-i", source, *options.split(), target)
    return target


def found_in(path, **options):
    return find_blocking(checked_chain(Project(path)), **options)


def frames_of(path):
    return [decoded.frame for decoded in StraightDecode(probe(path)).frames()]


def luma_error(path, original):
    ours, truth = (
        np.array(
            [np.frombuffer(frame, np.uint8, WIDTH * HEIGHT) for frame in straight_decode(each)]
        )
        for each in (path, original)
    )
    return np.square(ours.astype(float) - truth).mean()


@pytest.mark.parametrize(
    ("options", "basis"),
    [
        (f"{MPEG2} 8", "stream"),
        ("-c:v mpeg4 -q:v 10", "stream"),
        ("-c:v mjpeg -strict -1 -pix_fmt yuv420p -q:v 10", "picture"),
    ],
)
def test_the_command_gains_and_more_with_temporal(original, tmp_path, capsys, options, basis):
    coded, project, gains = (
        encode(original, tmp_path / "a.avi", options),
        tmp_path / "a.linemend",
        [],
    )
    for flags in ([], ["--temporal"]):
        assert main(["deblock", str(coded), "-o", str(project), "--json", *flags]) == 0
        said = json.loads(capsys.readouterr().out)
        assert (said["basis"], said["pins"]) == (basis, list(file.load(project).pins))
        after = luma_error(render(project, tmp_path / "out.y4m"), original)
        gains.append(10 * np.log10(luma_error(coded, original) / after))
    assert said["proposals"][-1]["step"]["filter"] == "degrain"
    truth, pictures = (frames_of(path) for path in (original, coded))
    fixed = (Amdct(quant=quant, qtype=2) for quant in (3, 5, 6, 8))
    errors = [
        np.mean(
            [
                np.square(each.apply((a,)).planes[0] - b.planes[0].astype(float))
                for a, b in zip(pictures, truth, strict=True)
            ]
        )
        for each in fixed
    ]
    assert gains[0] > 0.9 * 10 * np.log10(luma_error(coded, original) / min(errors)) > 0
    assert gains[1] > 1.2 * gains[0]


@pytest.mark.parametrize(
    ("copy", "basis"),
    [
        ("-c:v ffv1", "picture"),
        ("-c:v ffv1 -vf crop=iw-6:ih-4:6:2", "picture"),
        ("-c:v ffv1 -pix_fmt yuv422p10le", "picture"),
        ("-c:v libx264 -crf 10", "earlier encode"),
        ("-c:v mpeg2video -q:v 2 -g 5", "earlier encode"),
    ],
)
def test_a_copy_gets_the_strength_of_what_it_was_made_from(original, tmp_path, copy, basis):
    coded = encode(original, tmp_path / "a.mkv", f"{MPEG2} 10")
    found = found_in(encode(coded, tmp_path / "copy.mkv", copy))
    assert (found.basis, np.median(found.quants), max(found.quants)) == (basis, 5, 5)
    assert set(found_in(coded).quants) == {5}
    assert ("column 2 and row 6" in " ".join(found.evidence)) == ("crop" in copy)


def test_a_script_as_the_source_is_measured_by_its_picture(vs, original, tmp_path, capsys):
    coded = encode(original, tmp_path / "a.mkv", f"{MPEG2} 10")
    text = f"import vapoursynth as vs\nvs.core.bs.VideoSource({str(coded)!r}).set_output()"
    (tmp_path / "a.vpy").write_text(text)
    assert main(["deblock", str(tmp_path / "a.vpy"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["proposals"][0]["step"]["quant"] == 5


@pytest.mark.parametrize("options", ["-c:v ffv1", "-c:v libx264 -crf 14", "-s 32x32 -c:v ffv1"])
def test_a_clean_clip_gets_nothing_and_is_told_so(original, tmp_path, capsys, options):
    clean, project = encode(original, tmp_path / "a.mkv", options), tmp_path / "a.linemend"
    assert main(["deblock", str(clean), "--temporal", "-o", str(project)]) == 0
    assert "no step was added" in capsys.readouterr().err
    assert file.load(project).steps == ()


@pytest.fixture
def changing(original, tmp_path):
    """Nearly clean, very blocky, and nearly clean again."""
    parts = [
        encode(original, tmp_path / f"{n}.m2v", f"-qmin 1 {MPEG2} {q} -bf 0")
        for n, q in enumerate((1, 18, 1))
    ]
    (tmp_path / "all.m2v").write_bytes(b"".join(part.read_bytes() for part in parts))
    return encode(tmp_path / "all.m2v", tmp_path / "all.mkv", "-c copy -bsf:v setts=ts=N*48000")


@pytest.mark.parametrize("is_hidden", [False, True])
def test_the_strength_follows_the_quality(changing, tmp_path, is_hidden):
    copy = "-c:v ffv1 -fps_mode passthrough"
    luma = (
        found_in(encode(changing, tmp_path / "copy.avi", copy) if is_hidden else changing)
        .proposals[0]
        .step
    )
    ((first, last),) = luma.frames.ranges
    assert (luma.filter.quant, first) == (8, 24)
    # Without the stream's word, the end is told by the frames that follow.
    assert last == 47 or (is_hidden and 42 <= last < 47)


def test_a_long_video_is_sampled(original, tmp_path, monkeypatch):
    monkeypatch.setattr(measurement, "_MAX_SHORT_FRAMES", 10)
    monkeypatch.setattr(measurement, "_MAX_RUNS", 8)
    for name in ("a.mkv", "a.ts"):
        ffmpeg("-stream_loop", 9, "-i", original, *f"{MPEG2} 8".split(), tmp_path / name)
        found = found_in(tmp_path / name)
        assert 0 < len(found.frames) <= 48
        assert set(found.quants) == {5}
        assert found.frames[-1] > 200
    assert len(found_in(tmp_path / name, full=True).frames) == 240


def test_film_that_is_only_flagged_as_interlaced_is_filtered_in_frames(original, tmp_path):
    options = f"{MPEG2} 8 -flags +ildct -vf"
    film = encode(original, tmp_path / "film.mkv", f"{options} setfield=tff")
    assert found_in(film).proposals[0].step.filter.interlaced is False
    panned = f"{options} scroll=h=0.02,interlace=lowpass=0"
    video = encode(original, tmp_path / "video.mkv", panned)
    assert found_in(video).proposals[0].step.filter.interlaced is None


def test_the_steps_go_first_and_auto_sets_one_from_its_input(original, tmp_path):
    project = Project(encode(original, tmp_path / "a.mkv", f"{MPEG2} 8"), (Step(Crop(top=4)),))
    steps = with_deblocking(project, find_blocking(checked_chain(project))).steps
    assert [step.filter.name for step in steps] == ["amdct", "amdct", "crop"]
    chain = checked_chain(Project(project.source, (*project.steps, Step(Amdct(expand=3)))))
    filter, _ = auto_amdct(chain, 1, lambda: False, lambda *_: None)
    assert (filter.quant, filter.qtype, filter.expand) == (5, 2, 3)
