"""The three jobs, from the open file to the export, by keys and clicks."""

import av
import numpy as np
from PySide6.QtWidgets import QDoubleSpinBox

from linemend.scripts.verify import verify
from linemend.view.demos import demos
from linemend_resources import FOLDER
from tests.support.pictures import footage
from tests.support.videos import ffmpeg
from tests.support.window import click, named, type_into

BAR = 280


def lumas(path):
    with av.open(str(path)) as container:
        return [f.to_ndarray(format="yuv444p")[0].astype(int) for f in container.decode(video=0)]


def mend_film(new_window, folder):
    """Letterboxed 2160p at 10 bits, with a dark first row and a bright second."""
    film, script = folder / "film.mkv", folder / "film.vpy"
    rows = (
        "[a]crop=iw:2:0:0,geq=lum='64+(lum(X,Y)-64)*if(Y,1.1,0.75)':cb='cb(X,Y)':cr='cr(X,Y)'[top]"
    )
    graph = (
        f"select='not(mod(n,16))',scale=3840:{2160 - 2 * BAR},format=yuv420p10le,"
        f"split[a][b];{rows};"
        f"[b]crop=iw:ih-2:0:2[rest];[top][rest]vstack,pad=3840:2160:0:{BAR}"
    )
    ffmpeg(
        "-i",
        footage("bigbuckbunny.mp4"),
        "-an",
        "-filter_complex",
        graph,
        "-fps_mode",
        "passthrough",
        "-preset",
        "ultrafast",
        "-crf",
        12,
        film,
    )
    app = new_window()
    app.open(film)
    click(app.window, "Find black bars and dirty lines")
    app.wait(lambda: app.project.steps)
    app.answer("Save", script)
    app.press("Ctrl+E")
    return app, script


def test_a_letterboxed_film_to_a_vpy(new_window, tmp_path):
    app, script = mend_film(new_window, tmp_path)
    preview = app.window.viewer.preview
    assert preview.size == (3840, 2160 - 2 * BAR) and preview.after.frame.format.bits == 10
    before, after = (
        preview.source.planes[0][BAR:][:4].mean(1),
        preview.after.frame.planes[0][:4].mean(1),
    )
    assert abs(before[0] - before[3]) > 60 and np.ptp(after) < 8
    assert "std.Crop(" in script.read_text() and "rektlvls(" in script.read_text()


def test_the_films_script_gives_the_preview(vs, new_window, tmp_path):
    app, script = mend_film(new_window, tmp_path)
    assert verify(app.window.document.chain, app.window.viewer.index, script).largest.size == 0


def test_a_tape_through_review_to_ffv1(new_window, tmp_path):
    capture, mended = tmp_path / "capture.avi", tmp_path / "mended.mkv"
    ffmpeg(
        "-i",
        FOLDER / "demo/tape.mkv",
        "-c:v",
        "huffyuv",
        "-c:a",
        "pcm_s16le",
        capture,
    )
    app = new_window()
    app.open(capture)
    review = app.tool("dropouts").review
    click(app.window, "Find a tape's dropouts")
    app.wait(lambda: "looks interlaced, bottom field first" in app.window.banner.text("fields"))
    click(app.window, "Use bottom field first")
    app.wait(lambda: review.scanner.scan_to_resume().complete and review.selected)
    # The frames of the streaks and of the comets that resources/make_demo.py plants.
    streaks, comets = [7, 19, 28, 41, 52, 60], [7, 7, 13, 24, 24, 35, 35, 47, 56, 56]
    planted = sorted(streaks + comets)
    assert [hit.patch.frame for hit in review.hits.following(-1, 99)] == planted
    app.press(*("D" if n == 19 else "A" for n in planted))
    assert "none to review" in app.tool("dropouts").panel.status.text()
    app.press("Ctrl+R")
    app.answer(mended)
    click(app.tool("export").render_dialog, "Render…")
    app.wait(lambda: "Wrote 66 frames" in app.window.banner.text())
    changes = [np.abs(a - b).max(1) for a, b in zip(lumas(capture), lumas(mended), strict=True)]
    assert [n for n, rows in enumerate(changes) if rows.any()] == sorted({*planted} - {19})
    assert np.flatnonzero(changes[7] > 50).tolist() == [96, 232, 234, 391]
    assert [row for row in np.flatnonzero(changes[7]) if row % 2] == [391]
    sound = [ffmpeg("-i", file, "-vn", "-f", "s16le", "-") for file in (capture, mended)]
    assert sound[0] == sound[1] and len(sound[0]) > 300_000
    with av.open(str(mended)) as container:
        assert container.streams.video[0].codec_context.name == "ffv1"
        assert next(container.decode(video=0)).interlaced_frame


def blockiness(luma):
    steps = np.abs(np.diff(luma.astype(int), axis=1)).mean(0)
    return steps[7::8].mean() / steps[3::8].mean()


def test_a_blocky_clip_through_masked_amdct_to_an_avs(new_window, tmp_path):
    app, script = new_window(), tmp_path / "blocks.avs"
    click(app.window, "Demo: blocky encode")
    app.settle()
    app.press("Ctrl+F")
    app.wait(lambda: app.project.outliers)
    app.add_step("Detail-protected amDCT")
    worst = next(outlier for outlier in app.project.outliers if outlier.label == "blockiest")
    app.press("Home")
    while app.window.viewer.n != worst.frame:
        app.press("Ctrl+Right")
    type_into(named(app.window.work.panel, "quant", QDoubleSpinBox), 14)
    app.press("0")
    preview = app.window.viewer.preview
    before, after, mask = (p.frame.planes[0] for p in (preview.before, preview.after, preview.tint))
    assert blockiness(after) - 1 < 0.7 * (blockiness(before) - 1)
    assert 0.01 < (mask == 0).mean() < 0.9 and (after == before)[mask == 0].all()
    app.answer("Save", script)
    app.press("Ctrl+Shift+E")
    assert "amDCT" in app.questions[0] and "close" in app.questions[0]
    assert "amDCT(" in script.read_text() and "quant=14" in script.read_text()


def test_the_tours_lead_through_all_the_demos(new_window):
    app = new_window()
    click(app.window, "Demo: dirty lines")
    for demo in demos().values():
        app.settle()
        for hint in demo.tour:
            assert hint in app.window.banner.text("tour")
            last = f"Next: {demos()[demo.following].title}" if demo.following else "Done"
            click(app.window.banner, last if hint == demo.tour[-1] else "Next")
    assert app.project.source.name == "blocks.mkv" and not app.window.banner.text("tour")
