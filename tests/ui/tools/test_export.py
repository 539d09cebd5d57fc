import base64
import html
import re

import numpy as np
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QDoubleSpinBox

from linemend.ui.picture.drawing import HEADER
from linemend.ui.widgets import theme
from tests.support.rendered import flashing, lags
from tests.support.videos import ffmpeg
from tests.support.window import click, grey, named, pick, rgb_of, wheel


def test_the_dialog_names_losses_and_renders_with_its_settings(new_window, tmp_path):
    ffmpeg(*flashing(2), "-c:v", "ffv1", "-c:a", "ac3", tmp_path / "a.mkv")
    app = new_window()
    app.open(tmp_path / "a.mkv")
    app.press("Ctrl+R")
    dialog = app.tool("export").render_dialog
    app.wait(lambda: "1 audio track" in dialog.kept.text())
    assert not dialog.losses.isVisible()
    pick(dialog, "Format", "y4m")
    assert named(dialog, "Not kept by y4m: audio track 1 (ac3).")
    pick(dialog, "Format", "x264 (.mp4)")
    pick(dialog, "Preset", "veryslow")
    named(dialog, "Quality", QDoubleSpinBox).setValue(27)
    dialog.frames.setText("20-39")
    app.answer(tmp_path / "b")
    click(dialog, "Render…")
    app.wait(lambda: "20 frames" in app.window.banner.text())
    data = (tmp_path / "b.mp4").read_bytes()
    assert (b"crf=27.0" in data, b"subme=10" in data) == (True, True)
    assert abs(lags(tmp_path / "b.mp4")[0]) < 0.003


def test_the_dialog_asks_before_replacing_a_sequence(app, tmp_path):
    (earlier := tmp_path / "f-000007.png").write_text("earlier work")
    app.press("Ctrl+R")
    dialog = app.tool("export").render_dialog
    pick(dialog, "Format", "PNG")
    app.answer(tmp_path / "f.png", "Cancel")
    click(dialog, "Render…")
    assert (dialog.running, earlier.read_text()) == (False, "earlier work")
    app.answer(tmp_path / "f.png", "Yes")
    click(dialog, "Render…")
    app.wait(lambda: "60 frames" in app.window.banner.text())
    assert rgb_of(QImage(str(earlier)))[50, 50].tolist() == [grey(107)] * 3


def save_comparison(app, folder, *answers):
    app.answer(*answers)
    app.tool("compare").save()
    return [rgb_of(QImage(str(folder / f"c-{side}.png"))) for side in ("before", "after")]


def test_a_comparison_is_two_labelled_pictures_and_one_page(app, tmp_path):
    app.click_pixel(80, 0)
    wheel(app.canvas, app.point_of(80, 0), 36)
    app.settle()
    before, after = save_comparison(app, tmp_path, "whole frame", tmp_path / "c.html")
    assert before.shape == after.shape == (HEADER + 96, 160, 3)
    assert (before[HEADER, 80, 0], after[HEADER, 80, 0]) == (grey(70), grey(100))
    assert np.array_equal(before[HEADER + 1 :], after[HEADER + 1 :])
    for picture, colour in ((before, theme.BEFORE), (after, theme.AFTER)):
        assert tuple(picture[4, 5]) == colour.getRgb()[:3]
    page = (tmp_path / "c.html").read_text("utf-8")
    sources = dict(re.findall(r'<img id="(\w+)"[^>]* src="data:image/png;base64,([^"]*)"', page))
    for side in ("before", "after"):
        assert base64.b64decode(sources[side]) == (tmp_path / f"c-{side}.png").read_bytes()
    assert f"{html.escape(app.project.source.name)}, frame 0" in page
    assert ("<b>" in page, page.count("src="), "#pair:hover #before" in page) == (False, 2, True)

    before, after = save_comparison(app, tmp_path, "in view", tmp_path / "c.html", "Yes", "Yes")
    assert app.questions[-1] == "Replace c-before.png and c-after.png?"
    changed_rows = (before != after)[HEADER:, 0].any(axis=-1)
    assert changed_rows.sum() == app.window.viewer.scale > 1
