"""The sweep sheet, the contact sheet, the repair record and the scopes."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit

from linemend.engine.evaluate import evaluate
from linemend.project.dropouts import Dropouts, Scan
from linemend.project.hit_table import ROW, Hit, HitTable
from linemend.ui.tools.scopes import panel as scopes_panel
from linemend_filters.dct.amdct import Amdct
from linemend_filters.temporal.damage import DropoutKind, Patch
from tests.support.videos import write_y4m
from tests.support.window import LEFT, click, drag, grey, move, named, pick, rgb_of, type_into


def painted(app, grid):
    app.wait(lambda: grid.is_complete)
    return rgb_of(grid.grab().toImage())


def cut(picture, box):
    return picture[box.top() : box.bottom() + 1, box.left() : box.right() + 1, 0]


def test_each_swept_cell_is_that_values_result_and_a_click_takes_it(new_window, tmp_path):
    lumas = np.random.default_rng(1).integers(90, 130, (2, 400, 640), np.uint8)
    app = new_window()
    app.open(write_y4m(tmp_path / "noise.y4m", [[luma] for luma in lumas], "Ip Cmono"))
    app.window.document.add_step(Amdct)
    app.press("Ctrl+B", "Right", "Ctrl+B", "Y", "Ctrl+T")
    grid = app.tool("sweep").sheet.grid
    assert (len(grid.frames), len(grid.columns), grid.name) == (2, 5, "quant")
    type_into(named(app.window, "Values", QLineEdit), "3, 9 20")
    before = app.project

    def cell(row, column):
        """What is painted there, and the part of the frame that it is said to be."""
        picture, pane = painted(app, grid), grid.crop_at(row, column).pane
        left, top, right, bottom = pane.area
        return cut(picture, grid.box_of(row, column)), np.s_[top:bottom, left:right]

    def check_cells():
        for row, column in np.ndindex(2, 3):
            output = grid.columns[column].request.chain.output
            assert output.filter.quant == (3, 9, 20)[column]
            (whole,) = evaluate([output], row, app.window.viewer.source.get(row).frame)
            shown, part = cell(row, column)
            assert np.array_equal(shown, whole.planes[0][part])
        return part[1].start, part[0].start

    left, top = check_cells()
    middle = grid.box_of(1, 2).center()
    drag(grid, middle, middle + QPoint(30, -20))
    assert check_cells() == (left - 30, top + 20)
    move(grid, middle)
    shown, part = cell(1, 2)
    assert np.array_equal(shown[30:], lumas[1][part][30:])
    app.answer(tmp_path / "sheet.png")
    click(app.window, "Save as PNG…")
    saved = rgb_of(QImage(str(tmp_path / "sheet.png")))
    QTest.mouseClick(grid, LEFT, pos=middle)
    assert app.project.steps[0].filter.quant == 20
    assert np.array_equal(cut(saved, grid.box_of(1, 2)), cell(1, 2)[0])
    app.press("Left", "Return")
    assert app.project.steps[0].filter.quant == 9
    app.press("Ctrl+Z", "Ctrl+Z", "Esc")
    assert app.project == before and app.canvas.hasFocus()


def test_a_lines_value_is_swept_at_that_line_and_a_bad_value_is_refused(app):
    app.click_pixel(80, 0)
    app.press("Ctrl+T")
    grid = app.tool("sweep").sheet.grid
    type_into(named(app.window, "Values", QLineEdit), "0 36")
    app.press("+")
    picture = painted(app, grid)
    tops = [cut(picture, grid.box_of(0, x))[grid.crop_at(0, x).pane.y, 300] for x in (0, 1)]
    assert (grid.name, tops) == ("row 0", [grey(70), grey(100)])
    app.press("Esc")
    app.add_step("crop")
    app.press("Ctrl+T")
    type_into(named(app.window, "Values", QLineEdit), "2 3")
    QTest.mouseClick(grid, LEFT, pos=grid.box_of(0, 1).center())
    assert grid.columns[1].problem in app.window.banner.text() != ""
    assert app.project.steps[1].filter.left == 0


@pytest.fixture
def tape(new_window, tmp_path):
    """Grey, with a white mark in each of 40 frames. The later the frame, the lower its score."""
    lumas, hits = np.full((40, 96, 160), 100, np.uint8), []
    for n, luma in enumerate(lumas):
        luma[(y := 20 + n % 8 * 7), 60:80] = 220
        kind = DropoutKind.SPARK if n % 10 == 0 else DropoutKind.COMET
        hits.append(Hit(Patch(n, 2, y, y, 60, 79), 45 - n, kind))
    app = new_window()
    app.open(write_y4m(tmp_path / "=<b>.y4m", [[luma] for luma in lumas], "Ip Cmono"))
    dropouts = Dropouts(scan=Scan(HitTable.of(hits), 40, True))
    app.window.document.edit(replace(app.project, dropouts=dropouts))
    return app


def test_a_page_of_hits_is_flipped_marked_and_accepted(tape, tmp_path):
    tape.press("Ctrl+Shift+D")
    sheet = tape.tool("dropouts").contact
    grid = sheet.grid

    def levels():
        picture = painted(tape, grid)
        return {cut(picture, grid.box_at(at))[10:-5, 10:-10].max() for at in range(len(grid.hits))}

    def frames(hits):
        return hits.rows["frame"].tolist()

    assert [hit.patch.frame for hit in grid.hits] == list(range(39, 9, -1))
    assert levels() == {grey(220)}
    tape.press("X")
    # Also the doubtful ones, which the project does not mend yet.
    assert levels() == {grey(100)}
    QTest.mouseClick(grid, LEFT, pos=grid.box_at(2).center())
    tape.press("Down", "Left", "Space")
    tape.wait(lambda: len(grid.crops) == 40)
    QTest.keyClick(grid, Qt.Key.Key_Return)
    assert grid.is_complete and [hit.patch.frame for hit in grid.hits] == list(range(9, -1, -1))
    assert frames(tape.project.dropouts.rejected) == [33, 37]
    assert frames(tape.project.dropouts.accepted) == sorted({*range(10, 40)} - {33, 37})
    pick(sheet, "Verdict", "Accepted")
    pick(sheet, "Kind of hit", "Spark")
    assert [hit.patch.frame for hit in grid.hits] == [30, 20, 10]
    tape.answer(tmp_path / "record.csv")
    tape.window.registry["export_record"].trigger()
    tape.wait(lambda: "Wrote" in tape.window.banner.text())
    rows = list(csv.reader((tmp_path / "record.csv").read_text("utf-8").splitlines()))
    assert rows[0] == ["# source", "'=<b>.y4m"]
    assert [",".join(row[-3:]) for row in rows[-3:-1]] == [
        "comet,rejected,no",
        "comet,accepted,yes",
    ]
    tape.press("Ctrl+Z")
    assert not tape.project.dropouts.accepted and not tape.project.dropouts.rejected
    for _ in range(4):
        QTest.keyClick(named(sheet, "Verdict"), Qt.Key.Key_Up)
    tape.press("Right", "G")
    assert (tape.window.viewer.n, tape.canvas.isVisible()) == (20, True)


def test_a_page_is_not_accepted_unseen_and_a_long_list_is_paged(tape):
    rows = np.zeros(200_000, ROW)
    rows["frame"], rows["field"], rows["score"] = np.arange(len(rows)), 2, 20
    dropouts = Dropouts(scan=Scan(HitTable(rows), len(rows), True))
    tape.window.document.edit(replace(tape.project, dropouts=dropouts))
    tape.window.registry["contact"].trigger()
    sheet = tape.tool("dropouts").contact
    sheet.grid.accepted.emit()
    assert not tape.project.dropouts.accepted
    painted(tape, sheet.grid)
    tape.press("Return", "PgDown")
    assert (sheet.position.text(), sheet.grid.hits[0].patch.frame) == ("31–60 of 199970", 60)


def test_scopes_trace_both_sides_and_rest_while_hidden(new_window, tmp_path, monkeypatch):
    luma, chroma = np.full((96, 160), 128, np.uint8), np.full((48, 80), 128, np.uint8)
    luma[50, 10], luma[:, -1] = 250, 4
    measured, real = [], scopes_panel.draw_scopes
    monkeypatch.setattr(scopes_panel, "draw_scopes", lambda *a: measured.append(a) or real(*a))
    app = new_window()
    app.open(write_y4m(tmp_path / "hot.y4m", [[luma, chroma - 64, chroma + 64]] * 2))
    app.add_step("fill_borders")
    type_into(named(app.window, "right", QDoubleSpinBox), 1)
    app.wait(lambda: app.window.work.settled)
    assert not measured
    app.press("F4", "1", "L")
    app.wait(lambda: app.window.work.settled)
    panel = app.tool("scopes").panel
    picture = rgb_of(panel.grab().toImage())

    def traced(kind, side):
        """Where the trace lies, on a scale of 256 from the bottom left."""
        box = panel.box_of(kind, side).toRect()
        red, green, blue = picture[box.top() : box.bottom() + 1, box.left() : box.right() + 1].T
        colour = (blue > 1.3 * green) & (green > 1.5 * red) if side else (green > 2 * blue)
        x, y = np.nonzero(colour[:, ::-1])
        return x * 256 / box.width(), y * 256 / box.height()

    for side, levels in enumerate(([4, 128, 250], [128, 250])):
        assert np.unique(traced("waveform", side)[1]) == pytest.approx(levels, abs=3)
        assert np.unique(traced("histogram", side)[0]) == pytest.approx(levels, abs=3)
        assert np.mean(traced("vectorscope", side), 1) == pytest.approx([64, 192], abs=3)
    assert panel.summary == "Illegal samples: low 96→0, high 1→1, chroma 0→0"
    assert app.colour_at(10, 50) == (255, 32, 32) != app.colour_at(11, 50) == app.colour_at(159, 9)
    app.press("X")
    assert app.colour_at(159, 9) == (32, 96, 255)
    app.press("F4")
    measured.clear()
    app.press("Right")
    app.wait(lambda: app.window.work.settled)
    assert not measured
