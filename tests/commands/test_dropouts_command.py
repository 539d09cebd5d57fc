import csv
from dataclasses import replace

import numpy as np
import pytest

from linemend.analysis.dropouts import scan as dropout_scan
from linemend.cli import main
from linemend.engine.chain import checked_chain
from linemend.project import file
from linemend.project.dropouts import ACCEPTED
from linemend.project.hit_table import Hit, HitTable
from linemend.project.lists.reading import read_list
from linemend.project.model import Step
from linemend.scripts.export import script_for
from linemend.scripts.writer import Options
from linemend_filters.geometry.crop import Crop
from linemend_filters.temporal.damage import DropoutKind, Patch
from linemend_filters.temporal.dropout_repair import DropoutRepair
from linemend_filters.temporal.spotless import Spotless
from tests.support.faults import jittered, jumped
from tests.support.pictures import distance
from tests.support.tape import mended, scanned, small_tape
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import frame_bytes, straight_decode


@pytest.fixture
def video(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return small_tape().write(tmp_path / "tape.y4m")


def frames_in(parity):
    return ", ".join(str(d.frame) for d in small_tape().dropouts if d.rows[0] % 2 == parity)


def test_it_writes_the_project_the_csv_and_a_list_for_each_field(video, tmp_path):
    words = "dropouts tape.y4m -o p.linemend --output-csv f.csv --output-avisynth {field}.txt"
    assert main([*words.split(), "--field-order", "bff"]) == 0
    header, *rows = csv.reader((tmp_path / "f.csv").read_text().splitlines())
    assert header == ["frame_number", "field", "error", "first_row", "last_row"]
    assert sorted((int(n), field, int(first), int(last)) for n, field, _, first, last in rows) == [
        (d.frame, ("top", "bottom")[d.rows[0] % 2], d.rows[0], d.rows[-1])
        for d in small_tape().dropouts
    ]
    lists = [read_list(tmp_path / f"{name}.txt", 30).frames for name in ("even", "odd")]
    assert [", ".join(str(n) for n in range(30) if n in found) for found in lists] == [
        frames_in(1),
        frames_in(0),
    ]
    project = file.load(tmp_path / "p.linemend")
    assert (project.steps, project.field_order) == ((Step(DropoutRepair()),), "bff")


def test_an_interrupted_scan_is_kept_and_carried_on(video, tmp_path, monkeypatch, capsys):
    whole, real, seen = scanned(video), dropout_scan.detect, []

    def interrupting(n, *arguments):
        seen.append(n)
        if n == 15 and seen.count(n) == 1:
            raise KeyboardInterrupt
        return real(n, *arguments)

    monkeypatch.setattr(dropout_scan, "_REPORT_EVERY", -1)
    monkeypatch.setattr(dropout_scan, "detect", interrupting)
    assert main(["dropouts", "tape.y4m", "-o", "p.linemend"]) == 130
    assert main(["dropouts", "p.linemend", "-o", "p.linemend"]) == 0
    assert file.load(tmp_path / "p.linemend") == whole
    assert main(["dropouts", "p.linemend", "--threshold", "999"]) == 0
    assert capsys.readouterr().out.count("\n") == 1
    assert [seen.count(n) for n in (*range(16), 29)] == [1] * 15 + [2, 1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--output-csv tape.y4m", "is an input"),
        ("--output-csv a --output-framesel a", "two outputs"),
        ("-o nowhere/p.linemend", "does not exist"),
        ("--threshold nan", "--threshold must be"),
        ("--margins 0 0 -1 0", "--margins must be"),
    ],
)
def test_mistakes_are_named(video, capsys, words, cause):
    assert main(["dropouts", "tape.y4m", *words.split()]) == 1
    assert cause in capsys.readouterr().err


def test_jitter_gets_one_warning_and_no_hits(video, capsys):
    rng = np.random.default_rng(0)
    small_tape()._replace(damaged=[jittered(rng, f, 2) for f in small_tape().clean]).write(video)
    assert main(["dropouts", "tape.y4m"]) == 0
    out, err = capsys.readouterr()
    assert (out.count("\n"), err.count("time-base jitter")) == (1, 1)


def test_a_jumped_field_is_named_and_listed_but_not_changed(video, tmp_path, capsys):
    frames = list(small_tape().clean)
    frames[5] = jumped(frames[5], 0, 3)
    small_tape()._replace(damaged=frames).write(video)
    assert main(["dropouts", "tape.y4m", "-o", "p.linemend", "--output-csv", "-"]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[1:] == ["5,top,60.0,0,238"]
    assert "jumped up or down in frame 5 (top field)" in err
    assert "jitter" not in err
    assert main(["render", "p.linemend", "-o", "o.y4m"]) == 0
    assert straight_decode(tmp_path / "o.y4m") == straight_decode(video)


STEPS = {
    "repair": [DropoutRepair(widen=2)],
    "cropped first": [Crop(left=4, top=8), DropoutRepair()],
    "two in a row": [DropoutRepair(), Spotless(2, blksize=16, only_flagged=True)],
    "all frames": [Spotless(blksize=32)],
}


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize("steps", STEPS.values(), ids=STEPS)
def test_a_render_of_ranges_gives_the_previews_frames(video, tmp_path, steps, indexed):
    project = replace(scanned(video), steps=tuple(map(Step, steps)))
    file.save(project, tmp_path / "p.linemend")
    assert not indexed or main(["info", "tape.y4m"]) == 0
    numbers = sorted({0, 29, *(d.frame for d in small_tape().dropouts[::2])})
    assert (
        main(["render", "p.linemend", "-o", "o.y4m", "--frames", ",".join(map(str, numbers))]) == 0
    )
    ours = mended(project, small_tape().damaged)
    assert straight_decode(tmp_path / "o.y4m") == [frame_bytes(ours(n)) for n in numbers]


def exported(project, plugins):
    scope, script = {}, script_for(checked_chain(project), ".vpy", Options(plugins=plugins))
    text, caveats = script.text, [step.note for step in script.fidelity if step.note]
    exec(text, scope)
    return scope["clip"], caveats


@pytest.mark.parametrize("order", [None, "progressive"])
@pytest.mark.parametrize("steps", STEPS.values(), ids=STEPS)
def test_a_script_with_the_adapter_is_exact(vs, video, steps, order):
    project = replace(scanned(video), steps=tuple(map(Step, steps)), field_order=order)
    (clip, caveats), ours = exported(project, False), mended(project, small_tape().damaged)
    assert (len(clip), caveats) == (30, [])
    assert max(distance(ours(n), planes_of(clip, n)) for n in range(30)) == 0


def test_the_adapter_mends_each_kind_as_the_preview_does(vs, video):
    hits = [
        Hit(Patch(3, 0, 100, 106, 20, 300), 0, DropoutKind.CHROMA),
        Hit(Patch(8, 1, 41, 141, 0, 351), 0, DropoutKind.BAND),
        Hit(Patch(12, 0, 0, 238, 0, 351), 0, DropoutKind.JUMP),
    ]
    project = scanned(video)
    project = replace(project, dropouts=project.dropouts.with_verdict(HitTable.of(hits), ACCEPTED))
    (clip, _), ours = exported(project, False), mended(project, small_tape().damaged)
    assert max(distance(ours(n), planes_of(clip, n)) for n in (3, 8, 12)) == 0


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_a_script_with_mvtools_says_so_and_touches_only_damaged_fields(vs, video, order):
    tape, (clip, caveats) = small_tape(), exported(replace(scanned(video), field_order=order), True)
    changed = {
        (n, y % 2)
        for n, frame in enumerate(tape.damaged)
        for y in np.nonzero(planes_of(clip, n)[0] != frame.planes[0])[0].tolist()
    }
    assert changed == {(d.frame, d.rows[0] % 2) for d in tape.dropouts}
    assert "SpotLess" in caveats[0]


def test_spotless_is_close_to_mvtools(vs, video):
    project = replace(scanned(video), steps=(Step(Spotless()),))
    (clip, _), ours = exported(project, True), mended(project, small_tape().damaged)
    theirs = np.array([planes_of(clip, n)[0] for n in range(30)], float)
    apart = np.abs(theirs - [ours(n)[0] for n in range(30)]).mean()
    assert apart < 0.75 * np.abs(theirs - [f.planes[0] for f in small_tape().damaged]).mean()


def test_an_avisynth_script_reads_a_list_for_each_field(video, tmp_path, capsys):
    file.save(scanned(video), tmp_path / "p.linemend")
    assert main(["export", "p.linemend", "-o", "my tape.avs"]) == 0
    text = (tmp_path / "my tape.avs").read_text()
    for parity, name in enumerate(("even", "odd")):
        assert (
            f'{name} = fields.Select{name.title()}().fix_bad_frames("my tape_bad_frames_{name}.txt"'
            in text
        )
        listed = read_list(tmp_path / f"my tape_bad_frames_{name}.txt", 30).frames
        assert ", ".join(str(n) for n in range(30) if n in listed) == frames_in(parity)
    assert "The preview changes only the damaged spans" in capsys.readouterr().err


def test_another_source_is_warned_of(video, tmp_path, capsys):
    file.save(scanned(video), tmp_path / "p.linemend")
    small_tape().write(tmp_path / "other.y4m")
    assert main(["export", "p.linemend", "-o", "p.vpy", "--source", "other.y4m"]) == 0
    assert "those found in tape.y4m" in capsys.readouterr().err
