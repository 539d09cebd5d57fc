import json

import numpy as np
import pytest

from linemend.analysis import outlier_scan
from linemend.analysis.frame_quality import measure
from linemend.cli import main
from linemend.errors import Cancelled
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.project.file import load
from linemend_filters.core.frame import Format, Frame
from tests.support.damaged_clip import SCENE, blocky, damaged_clip, noisy, scenes, soft, write_clip


def outliers(path, capsys, *options):
    assert main(["outliers", str(path), "--json", *map(str, options)]) == 0
    return {row["label"]: row["frame"] for row in json.loads(capsys.readouterr().out)}


def grey_frame(luma, bits=8):
    format = Format(*luma.shape[::-1], bits, 0, 0, 1)
    return Frame(
        (np.rint(np.clip(luma, 0, 255) * float(format.scale)).astype(format.dtype),), format
    )


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 3, 4), (4, 0, 1), (3, 4, 0), (1, 2, 3)])
def test_known_damage_is_found_in_different_scenes(tmp_path, capsys, order):
    truth, barred = damaged_clip(tmp_path / "a.y4m", order)
    found = outliers(tmp_path / "a.y4m", capsys)
    assert found.items() >= truth.items()
    assert found["cleanest"] not in barred
    assert len({n // SCENE for n in found.values()}) == 5


def test_one_scene_gives_different_frames(tmp_path, capsys):
    lumas = list(scenes()[2])
    lumas[2], lumas[5], lumas[9] = blocky(lumas[2]), noisy(lumas[5]), soft(lumas[9])
    found = outliers(write_clip(tmp_path / "a.y4m", lumas), capsys)
    assert found.items() >= {"blockiest": 2, "noisiest": 5, "softest": 9}.items()
    assert len(set(found.values())) == len(found)


def test_black_and_fading_frames_are_never_chosen(tmp_path, capsys):
    fade = [(scenes()[1][0] - 16.0) * gain + 16 for gain in np.linspace(1, 0, 40)]
    assert outliers(write_clip(tmp_path / "a.y4m", [*fade, *fade[-1:] * 5]), capsys) == {}


def test_a_sample_finds_a_damaged_stretch(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(outlier_scan, "SAMPLES", 18)
    lumas = [luma for scene in scenes() for luma in scene]
    lumas[36:44] = map(blocky, lumas[36:44])
    assert 36 <= outliers(write_clip(tmp_path / "a.y4m", lumas), capsys)["blockiest"] < 44


def test_a_project_is_written_with_the_pins(tmp_path, capsys):
    damaged_clip(tmp_path / "a.y4m")
    found = outliers(tmp_path / "a.y4m", capsys, "--all", "-o", tmp_path / "a.linemend")
    project = load(tmp_path / "a.linemend")
    assert {outlier.label: outlier.frame for outlier in project.outliers} == found
    assert project.pins == tuple(sorted(found.values()))


def test_a_scan_can_be_cancelled(tmp_path):
    index, seen = Index(probe(write_clip(tmp_path / "a.y4m", scenes()[0]))), []
    index.build()
    with pytest.raises(Cancelled):
        outlier_scan.scan(
            index, True, lambda: len(seen) == 3, lambda done, total: seen.append(done)
        )
    assert seen == [1, 2, 3]


def test_the_telling_area_is_where_the_damage_is():
    clean = scenes()[2][0]
    for damage, name in ((blocky, "blockiness"), (noisy, "noise")):
        luma = clean.astype(float)
        luma[64:160, 192:288] = damage(clean)[64:160, 192:288]
        x, y = getattr(measure(grey_frame(luma)), name).at
        assert (192 < x < 288, 64 < y < 160) == (True, True), name


def test_blockiness_survives_a_crop_bars_and_a_change_of_depth():
    luma = blocky(scenes()[2][0])
    usual = measure(grey_frame(luma)).blockiness.score
    barred = np.pad(luma[3:, 5:], [(70, 70), (0, 0)], constant_values=16)
    assert measure(grey_frame(barred)).blockiness.score == pytest.approx(usual, rel=0.25)
    assert measure(grey_frame(luma, 10)).blockiness.score == pytest.approx(usual)
    assert measure(grey_frame(scenes()[2][0])).blockiness.score < usual / 4
