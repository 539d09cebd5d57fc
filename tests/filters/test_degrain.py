import runpy
from dataclasses import replace

import numpy as np
import pytest

from linemend.cli import main
from linemend.media.info import probe
from linemend.media.straight import StraightDecode
from linemend.project import file
from linemend.project.model import Project, Step
from linemend_filters.compute import pool
from linemend_filters.core.frame import Format, Frame
from linemend_filters.temporal.degrain import Degrain
from tests.support.pictures import make_frame
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import make_video

FORMAT = Format(160, 128, shift_x=0, shift_y=0, plane_count=1)


def scene(seed):
    coarse = np.random.default_rng(seed).uniform(30, 220, (40, 50))
    fine = np.kron(coarse, np.ones((5, 5)))
    return (fine + np.roll(fine, 2, 0) + np.roll(fine, 2, 1)) / 3


def noisy_pan(seed=0, sigma=3):
    """Five frames of a moving picture, and the middle one without its noise."""
    noise = np.random.default_rng(1)
    clean = [scene(seed)[20 + 2 * n :, 20 + 3 * n :][:128, :160] for n in range(5)]
    planes = (np.rint(each + noise.normal(0, sigma, each.shape)).astype(np.uint8) for each in clean)
    return {n: Frame((plane,), FORMAT).freeze() for n, plane in enumerate(planes)}, clean[2]


def rms(frame, truth):
    return np.sqrt(np.square(frame.planes[0] - truth)[40:-40, 40:-40].mean())


@pytest.mark.parametrize(("radius", "blksize"), [(1, 8), (2, 8), (2, 16), (2, 32)])
def test_noise_falls_as_in_a_mean_of_that_many_frames(radius, blksize):
    frames, truth = noisy_pan()
    result = Degrain(radius=radius, blksize=blksize, thsad=1000, thscd2=255).apply_temporal(
        2, frames
    )
    assert rms(result, truth) < 1.1 * rms(frames[2], truth) / np.sqrt(2 * radius + 1)


def test_nothing_comes_across_a_cut():
    frames, degrain = noisy_pan()[0], Degrain(radius=2, thsad=10000)
    # The frame beyond the cut is of this scene again, as after a flash.
    cut = frames | {3: noisy_pan(seed=7)[0][3]}
    before = {n: frames[n] for n in range(3)}
    assert np.array_equal(*(degrain.apply_temporal(2, each).planes[0] for each in (cut, before)))


def test_the_limit_holds():
    frames = noisy_pan(sigma=4)[0]
    result = Degrain(limit=2, thsad=1000).apply_temporal(2, frames)
    assert np.abs(result.planes[0].astype(int) - frames[2].planes[0]).max() == 2


def test_fields_are_filtered_apart():
    top, bottom, format = (
        noisy_pan()[0],
        noisy_pan(seed=7)[0],
        replace(FORMAT, height=256, field_order="tff"),
    )
    woven = {
        n: Frame(
            (np.stack([top[n].planes[0], bottom[n].planes[0]], 1).reshape(256, -1),), format
        ).freeze()
        for n in top
    }
    result = Degrain().apply_temporal(2, woven).planes[0]
    assert np.array_equal(result[1::2], Degrain().apply_temporal(2, bottom).planes[0])


@pytest.mark.parametrize("order", ["progressive", "tff"])
@pytest.mark.parametrize("size", [(1, 1), (5, 3), (37, 18), (66, 131)])
@pytest.mark.parametrize(("bits", "x", "y"), [(8, 1, 1), (10, 1, 0), (8, 2, 0), (16, 2, 2)])
def test_a_still_picture_is_left_as_it_is(order, size, bits, x, y):
    frame = make_frame(Format(*size, bits, x, y, field_order=order)).freeze()
    result = Degrain(radius=1).apply_temporal(1, dict.fromkeys(range(3), frame))
    assert all(map(np.array_equal, result.planes, frame.planes))


def test_the_number_of_threads_changes_no_pixel(monkeypatch):
    frames, results = noisy_pan()[0], []
    monkeypatch.setattr(pool, "_MIN_BAND_ROWS", 8)
    for count in (1, 7):
        monkeypatch.setattr(pool, "thread_count", lambda count=count: count)
        results.append(Degrain(radius=2).apply_temporal(2, frames).planes[0])
    assert np.array_equal(*results)


@pytest.mark.parametrize("order", ["progressive", "tff"])
def test_the_adapter_is_exact_and_mvtools_is_close(vs, tmp_path, order):
    source = make_video(tmp_path / "a.mkv", frames=7, size="320x144", filters="noise=alls=6:allf=t")
    degrain, project, script = Degrain(radius=2), tmp_path / "a.linemend", tmp_path / "a.vpy"
    file.save(Project(source, (Step(degrain),), field_order=order), project)
    assert main(["export", str(project), "-o", str(script), "--verify"]) == 0
    assert main(["export", str(project), "-o", str(script), "--plugins"]) == 0
    info = probe(source).overridden(None, None, order)
    frames = {n: decoded.frame for n, decoded in enumerate(StraightDecode(info).frames())}
    ours, theirs = (
        degrain.apply_temporal(3, frames).planes[0],
        planes_of(runpy.run_path(str(script))["clip"], 3)[0],
    )
    distance, change = (
        np.abs(other.astype(int) - theirs).mean() for other in (ours, frames[3].planes[0])
    )
    assert distance < change / 2
