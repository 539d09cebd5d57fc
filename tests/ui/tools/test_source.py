from fractions import Fraction

from tests.support.videos import make_video
from tests.support.window import click, type_into


def test_numbered_images_are_joined_when_asked_and_take_a_rate(new_window, tmp_path):
    make_video(tmp_path / "scan%04d.png", "", 4)
    app = new_window()
    app.open(tmp_path / "scan0002.png")
    assert app.window.viewer.index.count == 1
    assert "is one of 4 numbered images" in app.window.banner.text("join")
    click(app.window, "Open them as one")
    app.settle()
    assert (app.window.viewer.index.count, app.window.banner.text("join")) == (4, "")

    type_into(app.tool("source").panel.rate, "23.976")
    app.settle()
    assert app.window.viewer.index.info.rate == app.project.rate == Fraction(24000, 1001)
    type_into(app.tool("source").panel.rate, "fast")
    assert "The frame rate must be" in app.window.banner.text()

    for count, rate in ((4, 25), (1, 25)):
        app.window.document.undo()
        app.settle()
        assert (app.window.viewer.index.count, app.window.viewer.index.info.rate) == (count, rate)


def test_a_script_of_a_capture_with_null_frames_offers_timecodes(new_window, tmp_path):
    options, dropped = "-c:v huffyuv -fps_mode passthrough", "select='not(eq(n,2))'"
    app = new_window()
    app.open(make_video(tmp_path / "a.avi", options, 3, filters=dropped))
    app.answer("Save", tmp_path / "a.vpy")
    app.press("Ctrl+E")
    assert "out of step with its sound" in app.questions[0]
    app.answer(tmp_path / "times.txt")
    click(app.window, "Save timecodes…")
    lines = (tmp_path / "times.txt").read_text().split()[4:]
    assert list(map(float, lines)) == [0, 40, 120, 160]
