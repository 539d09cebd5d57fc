import threading

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit

from linemend.analysis.dropouts import scan as dropout_scan
from linemend.project import file
from linemend.project.dropouts import ACCEPTED, DOUBTFUL, FLAGGED, OPEN, REJECTED, Scan
from linemend.project.hit_table import Hit, HitTable
from linemend_filters.temporal.damage import DropoutKind, Patch
from tests.support.faults import jumped
from tests.support.tape import small_tape
from tests.support.window import LEFT, click, drag, move, named, type_into


@pytest.fixture
def app(new_window, tmp_path):
    driver = new_window()
    driver.open(small_tape().write(tmp_path / "tape.y4m"))
    return driver


def scan(app):
    app.press("Ctrl+Shift+F")
    app.wait(lambda: app.project.dropouts.scan.complete)
    app.settle()
    return app.tool("dropouts").review


def verdicts(app):
    return app.project.dropouts.listing.verdicts.tolist()


def is_mended(app):
    app.settle()
    preview = app.window.viewer.preview
    return not np.array_equal(preview.before.frame.planes[0], preview.after.frame.planes[0])


def test_keys_judge_and_move_on_and_verdicts_outlast_a_rescan(app, tmp_path):
    review, frames, viewer = scan(app), [d.frame for d in small_tape().dropouts], app.window.viewer
    assert (viewer.n, viewer.view.mode, is_mended(app)) == (frames[0], "frame", True)
    assert viewer.view.camera.zoom >= 2
    app.wait(lambda: all(viewer.source.is_cached(n) for n in frames[1:4]))
    app.wait(lambda: app.tool("dropouts").strips.patch == review.selected.patch)
    app.press("A", "D", "D", "Ctrl+Z")
    assert (verdicts(app)[:3], viewer.n) == ([ACCEPTED, REJECTED, OPEN], frames[2])
    app.press("P")
    assert (viewer.n, is_mended(app)) == (frames[1], False)
    before = app.project
    click(app.window, "Rescan")
    app.wait(lambda: not review.scanner.running)
    app.answer(tmp_path / "p.linemend")
    app.press("Ctrl+S")
    assert file.load(tmp_path / "p.linemend") == before


def test_hits_arrive_while_it_runs_and_it_resumes_where_it_was_cancelled(app, monkeypatch):
    real, seen, go_on = dropout_scan.detect, [], threading.Event()

    def held(n, *arguments):
        seen.append(n)
        assert n != 20 or go_on.wait(60)
        return real(n, *arguments)

    monkeypatch.setattr(dropout_scan, "_REPORT_EVERY", -1)
    monkeypatch.setattr(dropout_scan, "detect", held)
    app.press("Ctrl+Shift+F")
    app.wait(lambda: app.project.dropouts.scan.frames == 20)
    app.press("N", "A")
    click(app.window, "Cancel")
    go_on.set()
    assert len(verdicts(app)) == sum(d.frame < 20 for d in small_tape().dropouts)
    click(app.window, "Resume")
    app.wait(lambda: app.project.dropouts.scan.complete)
    app.press("Ctrl+Z")
    assert (verdicts(app), seen.count(19)) == ([OPEN] * 6, 1)


def test_the_threshold_is_dragged_in_the_plot_as_one_undo_step(app):
    scan(app)
    plot, scores = app.tool("dropouts").panel.plot.plot, app.project.dropouts.listing.rows["score"]

    def at(score):
        return plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(15, np.log10(score))))

    move(plot.viewport(), at(12))
    QTest.mousePress(plot.viewport(), LEFT, pos=at(12))
    for score in (30, 50, np.median(scores)):
        app.qtbot.wait(30)
        move(plot.viewport(), at(score), LEFT)
    QTest.mouseRelease(plot.viewport(), LEFT, pos=at(np.median(scores)))
    assert 2 <= len(verdicts(app)) <= 4
    app.press("Ctrl+Z")
    assert app.project.dropouts.threshold == 12


def test_the_list_sorts_and_a_click_goes_to_the_hit(app):
    review, table = scan(app), app.tool("dropouts").panel.table
    header = table.horizontalHeader()
    QTest.mouseClick(
        header.viewport(), LEFT, pos=QPointF(header.sectionViewportPosition(2) + 20, 5).toPoint()
    )
    scores = [float(table.model().index(row, 2).data()) for row in range(6)]
    assert scores == sorted(scores) != app.project.dropouts.listing.rows["score"].tolist()
    QTest.mouseClick(
        table.viewport(), LEFT, pos=table.visualRect(table.model().index(5, 0)).center()
    )
    assert (review.selected.score, app.window.viewer.n) == (scores[5], review.selected.patch.frame)


def test_the_list_shows_kinds_and_filters_and_a_doubtful_hit_waits_to_be_accepted(app):
    review, table = scan(app), app.tool("dropouts").panel.table
    hits = [
        Hit(Patch(3, 0, 100, 100, 50, 80), 40, DropoutKind.COMET),
        Hit(Patch(9, 1, 101, 101, 50, 60), 8, DropoutKind.SPARK),
        Hit(Patch(12, 0, 0, 238, 0, 351), 40, DropoutKind.JUMP),
    ]
    review.change_settings(scan=Scan(HitTable.of(hits), 30, True, interlaced=True))

    def listed():
        model = table.model()
        return [[model.index(r, c).data() for c in (4, 5)] for r in range(model.rowCount())]

    def show(text):
        picker = named(app.window, "Show", QComboBox)
        picker.activated.emit(picker.findText(text))

    assert listed() == [["comet", ""], ["spark", "doubtful"], ["jump", "flagged"]]
    show("Comet (1)")
    assert (listed(), is_mended(app)) == ([["comet", ""]], True)
    show("Doubtful (1)")
    assert (app.window.viewer.n, is_mended(app)) == (9, False)
    assert verdicts(app) == [OPEN, DOUBTFUL, FLAGGED]
    app.press("A")
    assert (verdicts(app), app.window.viewer.n) == ([OPEN, ACCEPTED, FLAGGED], 9)
    assert is_mended(app)
    assert app.project.dropouts.accepted == HitTable.of(hits[1:2])


def test_a_jumped_field_is_named_when_the_scan_ends(new_window, tmp_path):
    frames = list(small_tape().clean)
    frames[5] = jumped(frames[5], 0, 3)
    app = new_window()
    app.open(small_tape()._replace(damaged=frames).write(tmp_path / "jump.y4m"))
    scan(app)
    assert "jumped up or down in frame 5 (top field)" in app.window.banner.text("scan")


def test_a_missed_dropout_is_dragged_over_and_its_rows_adjusted(app):
    n, rows, columns, _ = small_tape().dropouts[0]
    app.window.viewer.go_to(n)
    app.press("M")
    drag(app.canvas, app.point_of(columns[0], rows[0] - 1), app.point_of(columns[-1], rows[-1] + 1))
    assert app.project.dropouts.damage.at(n) == [
        (n, rows[0] % 2, rows[0], rows[-1], columns[0], columns[-1])
    ]
    assert is_mended(app)
    type_into(named(app.window, "Last row", QAbstractSpinBox), rows[-1] + 4)
    assert app.project.dropouts.damage.at(n)[0].rows == range(rows[0], rows[-1] + 5, 2)


def test_excluded_frames_are_left_alone(app):
    scan(app)
    app.press("Shift+E")
    assert (len(verdicts(app)), is_mended(app)) == (5, False)
    type_into(named(app.window, "Exclude", QLineEdit), "")
    assert is_mended(app)


def test_the_margins_are_tinted_and_changing_one_asks_for_a_scan(app):
    scan(app)
    app.press("Esc")
    plain = app.colour_at(200, 30)
    type_into(named(app.window, "Top margin", QAbstractSpinBox), 40)
    assert app.colour_at(200, 30) != plain
    assert app.tool("dropouts").panel.scan_button.text() == "Scan"


def test_lists_go_out_for_each_field_and_come_back_in(app, new_window, tmp_path):
    scan(app)
    app.answer(tmp_path / "bad.txt")
    app.window.registry["export_reader"].trigger()
    fresh = new_window()
    fresh.open(tmp_path / "tape.y4m")
    fresh.answer(tmp_path / "bad_odd.txt", "Odd")
    fresh.window.registry["import_list"].trigger()
    frames = app.project.dropouts.damage.frames(1)
    assert fresh.project.dropouts.damage.frames(0, 1) == frames
    fresh.window.viewer.go_to(frames[0])
    assert is_mended(fresh)


def test_the_export_says_where_a_script_differs(app, tmp_path):
    scan(app)
    app.answer("Patches", "Save", tmp_path / "a.vpy")
    app.answer("Patches", "Plugins only", "Save", tmp_path / "b.vpy")
    app.press("Ctrl+E", "Ctrl+E")
    assert "adapter import dropout_repair" in (tmp_path / "a.vpy").read_text()
    assert "core.mv.Compensate" in (tmp_path / "b.vpy").read_text()
    assert "dropout_repair | exact | another method" in app.questions[1]
    assert "dropout_repair | another method | another method" in app.questions[-1]
