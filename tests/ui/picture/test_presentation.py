"""Fit, rotation, fields, frame types, the whole sides, bars, and settings A and B."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDoubleSpinBox

from linemend.project.dropouts import Dropouts, Scan
from linemend.project.hit_table import HitTable
from tests.support.videos import ffmpeg, write_y4m
from tests.support.window import LEFT, click, drag, grey, move, named, type_into, wheel


def open_lumas(new_window, path, lumas, tags="Ip"):
    app = new_window()
    app.open(write_y4m(path, [[luma.astype(np.uint8)] for luma in lumas], f"{tags} Cmono"))
    return app


def extent(painted, level):
    """The width and height of what is painted in this grey."""
    ys, xs = np.nonzero((painted[30:] == level).all(2))
    return np.ptp(xs) + 1, np.ptp(ys) + 1


def test_fit_fills_the_view_at_the_display_aspect(new_window, tmp_path):
    app = open_lumas(new_window, tmp_path / "wide.y4m", [np.full((96, 144), 200)], "Ip A32:27")
    app.press("1")
    width, height = extent(app.painted(), grey(200))
    assert width == app.window.viewer.width and height == round(width * 9 / 16)
    app.press("Shift+P")
    assert extent(app.painted(), grey(200)) == (width, round(width * 96 / 144))
    app.press("Shift+P", "-")
    zoom = app.window.viewer.scale
    assert extent(app.painted(), grey(200)) == (144 * zoom, 96 * zoom)


@pytest.mark.parametrize("tag", ["-display_rotation 90", "-display_rotation 270 -display_hflip"])
def test_the_frame_view_is_turned_as_ffmpeg_turns_it(new_window, tmp_path, tag):
    luma = np.kron([[60, 100], [140, 180]], np.ones((32, 48))).astype(np.uint8)
    chroma = np.full((32, 48), 128, np.uint8)
    plain, turned = tmp_path / "plain.mp4", tmp_path / "turned.mp4"
    ffmpeg("-i", write_y4m(tmp_path / "in.y4m", [[luma, chroma, chroma]]), "-qp", 0, plain)
    ffmpeg(*tag.split(), "-i", plain, "-c", "copy", turned)
    upright = np.frombuffer(ffmpeg("-i", turned, "-f", "rawvideo", "-"), np.uint8)[: 96 * 64]
    app = new_window()
    app.open(turned)
    app.press("1")
    x, y, width, height = app.window.viewer.preview.tiles[0].pane.rect
    corners = app.painted()[y : y + height : height - 1, x : x + width : width - 1, 0]
    assert height > width
    assert (
        corners.tolist()
        == np.vectorize(grey)(upright.reshape(96, 64)[::95, ::63].astype(int)).tolist()
    )
    at = app.point_of(40, 30)
    for _ in range(3):
        wheel(app.canvas, at, 1, Qt.KeyboardModifier.ControlModifier)
        app.settle()
    assert np.abs(np.subtract(app.canvas.pixel_under_pointer(), (40, 30))).max() <= 1
    at, step = app.point_of(40, 30), QPoint(1, 2) * app.window.viewer.scale
    drag(app.canvas, at, at + step)
    assert app.point_of(40, 30) == at + step and app.grey_at(40, 30) == grey(60)


def test_fields_are_woven_alone_or_bobbed_in_their_order(new_window, tmp_path):
    # The bottom field comes first, and each field is 20 levels lighter than the last.
    rows = np.arange(48)[:, None] % 2 + np.zeros(64)
    app = open_lumas(
        new_window, tmp_path / "i.y4m", [80 + 40 * n - 20 * rows for n in range(3)], "Ib"
    )

    def shown():
        x, y, width, height = app.window.viewer.preview.tiles[0].pane.rect
        return set(app.painted()[y : y + height, x + width // 2, 0].tolist())

    app.press("1")
    assert shown() == {grey(60), grey(80)}
    for keys, level in (("F", 80), ("F", 60), ("F", 60), ("Right", 80), (".", 100), ("Left", 80)):
        app.press(keys)
        assert shown() == {grey(level)}
    move(app.canvas, app.point_of(10, 11))
    assert "y 10    Y 80" in app.window.work.status.readout.text()
    viewer, played = app.window.viewer, []
    viewer.previewed.connect(
        lambda: played.append((viewer.preview.n, viewer.preview.request.field))
    )
    QTest.keyClick(app.canvas, Qt.Key.Key_Space)
    app.wait(lambda: len(played) >= 5)
    app.press("Space")
    assert played[:5] == [(1, 1), (1, 0), (2, 1), (2, 0), (0, 1)]
    # A hit that is reviewed brings its own field on show.
    hits = HitTable.parse("1 top 20-20 10-30 20\n2 bottom 21-21 10-30 20")
    app.window.document.edit(replace(app.project, dropouts=Dropouts(scan=Scan(hits, 3, True))))
    for keys, level in ((["N"], 120), (["N"], 140), (["F", "F", "P"], 120), (["N"], 140)):
        app.press(*keys)
        assert app.grey_at(20, 20) == grey(level)


def test_keys_find_keyframes_and_cuts_and_the_status_line_names_the_frame(new_window, tmp_path):
    lumas = [np.full((48, 64), 60 + n + 90 * (7 <= n < 21), np.uint8) for n in range(30)]
    plain, video = (
        write_y4m(tmp_path / "a.y4m", [[y] for y in lumas], "Ip Cmono"),
        tmp_path / "a.mkv",
    )
    coding = "keyint=12:scenecut=0:bframes=1:b-adapt=0"
    ffmpeg(
        "-i",
        plain,
        "-vf",
        "scale=in_range=tv:out_range=tv,format=yuv420p",
        "-x264-params",
        coding,
        video,
    )
    app = new_window()
    app.open(video)
    status, runner = app.window.work.status.frame, app.tool("cuts").runner
    for key, text in (
        ("]", "00:00:00:12   I-frame, key"),
        ("Right", "00:00:00:13   B-frame"),
        ("Right", "00:00:00:14   P-frame"),
        ("[", "00:00:00:12   I-frame, key"),
    ):
        app.press(key)
        app.wait(lambda text=text: status.text() == text)
    for key, n in (("C", 21), ("Shift+C", 7), ("Shift+C", 7)):
        app.press(key)
        app.wait(lambda: not runner.running)
        assert app.window.viewer.n == n
        assert (app.grey_at(32, 1) > grey(120)) == (n == 7)
    assert app.window.banner.text() == "There is no cut before frame 7."


def test_strips_lie_on_the_pictures_edge_and_a_whole_side_moves_them(new_window, tmp_path):
    luma = np.full((360, 1280), 16)
    luma[40:320] = 120
    luma[41, 960:] = 60
    app = open_lumas(new_window, tmp_path / "film.y4m", [luma, np.full_like(luma, 16)])

    def pane(role):
        return next(t.pane for t in app.window.viewer.preview.tiles if t.pane.role == role)

    assert [app.grey_at(640, y) for y in (37, 39, 40, 319, 322)] == [0, 0, grey(120), grey(120), 0]
    side = pane("row_side")
    near, far = (QPoint(*map(int, side.to_canvas(x, 4.5 / len(side.rows)))) for x in (0.2, 0.9))
    assert [app.painted()[at.y(), at.x(), 0] for at in (near, far)] == [grey(120), grey(60)]
    QTest.mouseClick(app.canvas, LEFT, pos=far)
    assert app.grey_at(1152, 41) == grey(60) and 1152 in pane("rows").columns
    assert not app.project.steps
    app.click_pixel(1152, 41)
    assert app.project.steps[0].filter.rownum == (41,)
    # A black frame says nothing of the bars.
    app.press("Right")
    assert pane("rows").rows[0] == 37
    app.press("Shift+B")
    assert pane("rows").rows[0] == 0


def test_a_is_kept_while_b_is_edited(app):
    app.click_pixel(80, 0)
    wheel(app.canvas, app.point_of(80, 0), 36)
    app.leave()
    app.press("Ctrl+K", "Shift+Down")
    app.leave()
    edited = app.grey_at(80, 0)
    assert grey(70) < edited < grey(100)
    app.press("X")
    assert app.grey_at(80, 0) == grey(100)
    app.press("X")
    click(app.window.toolbar, "Wipe")
    move(app.canvas, app.point_of(80, 3))
    assert (app.grey_at(79, 0), app.grey_at(81, 0)) == (grey(100), edited)
    app.press("Shift+A")
    assert app.grey_at(79, 0) == grey(70)
    app.press("Ctrl+Shift+K")
    assert app.grey_at(81, 0) == grey(100)


def test_a_of_another_size_is_scaled_to_b(app):
    app.add_step("resize")
    type_into(named(app.window.work.panel, "width", QDoubleSpinBox), 80)
    app.press("Ctrl+K", "1")
    type_into(named(app.window.work.panel, "width", QDoubleSpinBox), 320)
    app.press("X")
    assert app.grey_at(250, 48) == grey(100) > app.grey_at(319, 48)
