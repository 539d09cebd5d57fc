"""Sliders on a user's own script, and `linemend params` on other people's scripts."""

import ast
import os
from pathlib import Path
from random import Random
from statistics import median

from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QSlider

from linemend.project.model import Project
from linemend.scripts.tuning.saving import read_file
from tests.benchmarks.material import clip
from tests.benchmarks.timed_window import timed_window
from tests.support.window import LEFT, move, named

SCRIPT = """import awsmfunc, rekt, vapoursynth as vs
core = vs.core
clip = core.bs.VideoSource({path!r})
clip = rekt.rektlvls(clip, [0, 1, 1078, 1079], [20, -8, -8, 20], [0, 1919], [20, 20])
clip = awsmfunc.bbmod(clip, 2, 2, 2, 2)
clip = core.fb.FillBorders(clip, 2, 2, 2, 2, mode="fillmargins")
clip = core.edgefixer.Continuity(clip, 2, 2, 2, 2)
clip.set_output()
"""


def script_slider():
    video = clip("1080p 8-bit")
    (path := video.with_suffix(".vpy")).write_text(SCRIPT.format(path=str(video)))
    with timed_window(Project(path)) as timed:
        window = timed.window
        # The first frame of a group of pictures, which a reload reaches soonest.
        reloads = [timed.until_painted(window.files.reload) for _ in range(5)]
        panel = next(tool for tool in window.work.tools if hasattr(tool, "setter")).panel
        window.document.select_script_line(4)
        timed.idle(1)
        QTest.mouseClick(panel.forms[0].stars["rektlvls.rowval"], LEFT)
        for line, shown in ((4, "its own line"), (None, "the output")):
            window.document.select_script_line(line)
            timed.idle(1)
            control, times = named(panel, "rowval", QSlider), []
            QTest.mousePress(control, LEFT, pos=QPoint(8, 5))
            timed.idle(0.5)
            for x in range(10, control.width() - 6, 2):
                times.append(
                    timed.until_painted(lambda c=control, x=x: move(c, QPoint(x, 5), LEFT))
                )
            QTest.mouseRelease(control, LEFT)
            ours, theirs = median(times), median(reloads)
            yield f"showing {shown}: {ours:.0f} ms, a reload {theirs:.0f} ms, {theirs / ours:.1f}×"


def _constants(text):
    """Python's own view of a script's constants, or None if it is no Python."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return None
    return [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]


def _changes_it_alone(file, control):
    """Set a value's first entry, and check the bytes around it and what Python reads."""
    (start, end), old = control.site.constants[0]
    new = not old if isinstance(old, bool) else old + (-3 if old < 0 else 3)
    value = [new, *control.value[1:]] if isinstance(control.value, list) else new
    changed = file._replace(script=file.script.with_values({control.id: value}))
    text, data = file.script.text, changed.data
    head, tail = (
        file.encoding.encode(text[:start]),
        file.encoding._replace(mark=b"").encode(text[end:]),
    )
    before = _constants(file.data) if file.script.language == "vpy" else None
    after = before and _constants(data)
    differences = before and sum(a != b for a, b in zip(before, after, strict=True))
    return data.startswith(head) and data.endswith(tail) and differences in (None, 1)


def _sample(script):
    controls = [control for control in script.controls.values() if control.site.constants]
    return Random(0).sample(controls, min(len(controls), 10))


def params_on_scripts():
    for suffix in (".vpy", ".avs"):
        files = [
            read_file(path) for path in Path(os.environ["LINEMEND_SCRIPTS"]).rglob(f"*{suffix}")
        ]
        controls = [(file, control) for file in files for control in _sample(file.script)]
        offered = sum(bool(file.script.controls) for file in files)
        right = sum(_changes_it_alone(*pair) for pair in controls)
        yield f"{suffix}: controls in {offered}/{len(files)}, set alone {right}/{len(controls)}"
