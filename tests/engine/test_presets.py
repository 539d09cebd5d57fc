"""Each preset on a clip with its defect: the defect goes, and the detail stays."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from linemend.engine.chain import Chain
from linemend.engine.evaluate import evaluate
from linemend.engine.preset_steps import as_preset, with_preset
from linemend.errors import UserError
from linemend.media.info import probe
from linemend.media.straight import StraightDecode
from linemend.project import edits, file, presets, sliders
from linemend.project.model import Project
from linemend_filters.blur.gauss import gaussian_blur
from linemend_filters.core.frame import Format, Frame
from linemend_filters.geometry.crop import Crop
from linemend_filters.geometry.resize import Resize
from tests.support.pictures import distance, footage, make_frame, run
from tests.support.projects import INFO
from tests.support.videos import ffmpeg

FORMAT = Format(480, 288)


def chain_with(title, format=FORMAT, **settings):
    info = replace(INFO, format=format)
    project = with_preset(Chain(Project(info.path), info), 0, preset := presets.find_preset(title))
    for slider in sliders.sliders_of(project, preset.title):
        if (key := slider.label.replace(" ", "_")) in settings:
            project = sliders.set_slider(project, slider, settings.pop(key))
    assert not settings
    (chain := Chain(project, info)).raise_errors()
    return chain


def results(chain, frames, node=None):
    around = {n: (frame, n) for n, frame in enumerate(frames)}.get
    return [
        evaluate([node or chain.output], n, f, None, n, around)[0] for n, f in enumerate(frames)
    ]


def luma_of(chain, frame, node=None):
    return results(chain, [frame], node)[0].planes[0].astype(float)


def unmasked(chain):
    last = len(chain.project.steps) - 1
    return Chain(edits.link(chain.project, last, "mask", None), chain.info)


def frame_of(luma):
    format = FORMAT.resized(*luma.shape[::-1])
    chroma = np.full(format.shape(1), 128, np.uint8)
    return Frame((np.rint(luma).clip(0, 255).astype(np.uint8), chroma, chroma), format).freeze()


def rms(error, where=...):
    return float(np.sqrt(np.mean(np.asarray(error, float)[where] ** 2)))


def blurred(luma, sigma):
    return gaussian_blur(np.asarray(luma, np.float32), sigma, sigma).astype(float)


def decoded(path):
    with closing(StraightDecode(probe(path)).frames()) as frames:
        return [one.frame for one in frames]


def drawing(width=480, height=288):
    """Dark outlines on flat colour, and where those lines are."""
    y, x = np.mgrid[:height, :width]
    rings = np.hypot(x - width / 2, y - height / 2) % 40
    lines = rings < 2.5
    return blurred(np.where(lines, 40, np.where(x < width / 2, 150, 170)), 0.6), lines


def test_masked_dehalo():
    clean, lines = drawing()
    haloed = frame_of(clean + 1.2 * np.maximum(clean - blurred(clean, 1.5), 0))
    halos = haloed.planes[0] - clean > 5
    chain = chain_with("masked dehalo")
    before, after, plain = (
        haloed.planes[0],
        luma_of(chain, haloed),
        luma_of(unmasked(chain), haloed),
    )
    was, masked, at_best = (rms(luma - clean, halos) for luma in (before, after, plain))
    assert masked < 2 / 3 * was and was - masked > 2 / 3 * (was - at_best)
    assert rms(after - before, lines) < 0.1 * rms(plain - before, lines)


def test_descale_with_credits():
    native = make_frame(Format(320, 192), 3, "footage")
    native = native.with_planes({0: np.minimum(native.planes[0], 190)})
    upscaled = run(Resize(480, 288, "bicubic"), native).planes
    luma = upscaled[0].copy()
    luma[200:230, 100:380][:, np.arange(280) % 7 < 2] = 235
    credited, under = Frame((luma, *upscaled[1:]), FORMAT).freeze(), np.s_[134:153, 68:252]
    chain = chain_with("descale with credits")
    after, plain = luma_of(chain, credited), run(Resize(320, 192), credited).planes[0].astype(float)
    descaled = luma_of(chain, credited, chain.result_of(1))
    assert rms(after - native.planes[0], np.s_[:120]) < 0.5 * rms(
        plain - native.planes[0], np.s_[:120]
    )
    assert rms(after - plain, under) < 0.1 * rms(descaled - plain, under)


def test_smoothing_at_scene_changes(tmp_path):
    cut = "[0]{0}[a];[1]{0}[b];[a][b]concat".format("trim=end_frame=8,scale=480:288,setsar=1")
    films = "-i", footage("bigbuckbunny.mp4"), "-i", footage("bikes.mp4")
    ffmpeg(*films, "-an", "-filter_complex", cut, tmp_path / "clean.y4m")
    ffmpeg(
        "-i",
        tmp_path / "clean.y4m",
        *["-c:v", "mpeg2video", "-g", "1", "-q:v", "24"],
        tmp_path / "starved.m2v",
    )
    clean, starved = decoded(tmp_path / "clean.y4m"), decoded(tmp_path / "starved.m2v")
    frames = [*clean[:7], *starved[7:9], *clean[9:]]
    after = results(chain_with("smoothing at scene changes"), frames)
    assert [n for n in range(16) if distance(after[n], frames[n])] == [7, 8]
    for n in (7, 8):
        truth = clean[n].planes[0].astype(float)
        assert rms(after[n].planes[0] - truth) < 0.97 * rms(frames[n].planes[0] - truth)


def test_deband_that_keeps_the_grain():
    rng, ramp = np.random.default_rng(1), np.tile(np.linspace(60, 80, 480), (288, 1))
    grain = np.rint(rng.normal(0, 0.7, ramp.shape))
    banded, detail = np.rint(ramp / 2) * 2 + grain, np.s_[200:280]
    banded[192:] = make_frame(FORMAT, 2, "noise").planes[0][192:] // 4 + 50
    after = luma_of(chain_with("deband that keeps the grain"), frame_of(banded))
    steps_before, steps_after = ((luma - ramp)[8:180].mean(0)[20:-20] for luma in (banded, after))
    assert rms(steps_after) < 0.6 * rms(steps_before)
    fine = (after - blurred(after, 2))[8:180]
    assert np.sum(fine * grain[8:180]) / np.sum(grain[8:180] ** 2) > 0.9
    assert rms(after - banded, detail) < 0.2


def test_detail_protected_amdct(tmp_path):
    ffmpeg(
        "-i",
        footage("bigbuckbunny.mp4"),
        *["-an", "-frames:v", "1", "-s", "480x288"],
        tmp_path / "a.y4m",
    )
    ffmpeg("-i", tmp_path / "a.y4m", *["-c:v", "mpeg2video", "-q:v", "14"], tmp_path / "a.m2v")
    (clean,), (blocky,) = decoded(tmp_path / "a.y4m"), decoded(tmp_path / "a.m2v")
    truth, chain = clean.planes[0].astype(float), chain_with("detail-protected amdct")
    activity = blurred(np.abs(truth - blurred(truth, 2)), 2)
    flat, detail = activity < 1.5, activity > 12
    before, after, plain = (
        blocky.planes[0],
        luma_of(chain, blocky),
        luma_of(unmasked(chain), blocky),
    )
    assert rms(after - truth, flat) < 0.9 * rms(before - truth, flat)
    assert rms(after - before, detail) < 0.5 * rms(plain - before, detail)


def test_masked_fill_for_diagonal_borders():
    truth = np.maximum(make_frame(FORMAT, 5, "footage").planes[0], 60).astype(float)
    y, x = np.mgrid[:288, :480]
    border = y < 5 - x / 60
    chain, slanted = (
        chain_with("masked fill for diagonal borders"),
        frame_of(np.where(border, 16, truth)),
    )
    after, plain = luma_of(chain, slanted), luma_of(unmasked(chain), slanted)
    assert rms(after - truth, border) < 0.3 * rms(slanted.planes[0] - truth, border)
    kept = y > 6.1 - x / 60
    assert rms(after - truth, kept) == 0 < rms(plain - truth, kept)


def test_chroma_only_fill():
    rows = np.linspace(0, 30, 144)[:, None] + np.linspace(0, 20, 240)
    u, v = (np.rint(level).astype(np.uint8) for level in (70 + rows, 190 - rows))
    clean = make_frame(FORMAT, 1, "footage").with_planes({1: u, 2: v})
    grey = {
        index: np.vstack([np.full_like(u[:1], 128), clean.planes[index][1:]]) for index in (1, 2)
    }
    (after,) = results(chain_with("chroma-only fill"), [clean.with_planes(grey)])
    assert distance(after, clean) <= 1
    assert np.array_equal(after.planes[0], clean.planes[0])


@pytest.mark.parametrize("preset", presets.built_in(), ids=lambda preset: preset.title)
def test_a_preset_does_the_same_at_any_depth_and_after_any_step(preset):
    means, shallow = [], make_frame(FORMAT, 4, "footage")
    for bits in (8, 10, 16):
        info = replace(INFO, format=replace(FORMAT, bits=bits))
        project = edits.add(Project(info.path), 0, Crop(top=8))
        project = edits.add(project, 1, presets.find_preset("chroma-only fill").steps[0].filter)
        chain = Chain(with_preset(Chain(project, info), 2 - preset.is_mask, preset), info)
        assert not chain.errors and len(chain.used_steps()) == len(chain.project.steps)
        assert (
            file.loads(file.dumps(chain.project, None), info.path.parent).steps
            == chain.project.steps
        )
        planes = tuple(
            plane.astype(info.format.dtype) * info.format.scale for plane in shallow.planes
        )
        mask = chain.mask_for(len(chain.project.steps) - 1)
        node = chain.output if mask is None else chain.result_of(mask)
        means.append(luma_of(chain, Frame(planes, info.format), node).mean() / info.format.peak)
    assert np.ptp(means) < 0.02


def test_a_users_preset_comes_back_with_its_sliders_and_depth():
    deep = chain_with("masked fill for diagonal borders", replace(FORMAT, bits=10), Dark_under=160)
    presets.save(as_preset(deep, 0, 3, 'My "fill" / 映画'))
    again = chain_with('my "FILL" / 映画', Top=3)
    assert (again.project.steps[1].filter.threshold, again.project.steps[3].filter.top) == (40, 3)
    presets.save(as_preset(deep, 0, 2, "Border"))
    assert [preset.is_mask for preset in presets.user_presets()[0]] == [True, False]


def test_a_preset_that_needs_more_than_one_picture_is_refused():
    with pytest.raises(UserError, match=r"step 5 \(expr\) 'halos' also takes step 4"):
        as_preset(chain_with("masked dehalo"), 4, 5, "Part")


def test_a_broken_preset_file_is_named_and_spoils_no_other():
    presets.save(as_preset(chain_with("chroma-only fill"), 0, 0, "Good"))
    (presets.user_folder() / "bad.toml").write_text('format = 1\n[[steps]]\nfilter = "sobl"')
    found, (problem,) = presets.user_presets()
    assert ([preset.title for preset in found], "bad.toml" in problem, "'sobel'" in problem) == (
        ["Good"],
        True,
        True,
    )
