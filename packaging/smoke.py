"""Tries an installed or frozen Linemend from another folder: `python packaging/smoke.py PROGRAM`.

It needs PyAV to read the results, and uses nothing of Linemend's but the program.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np

DEMO = Path(__file__).parent.parent / "resources" / "linemend_resources" / "demo"
STEPS = """
[[steps]]
filter = "fill_borders"
top = 2
mode = "repeat"

[[steps]]
filter = "expr"
expr = "x 1 +"
"""


def pictures(path, format):
    with av.open(str(path)) as container:
        return [frame.to_ndarray(format=format).astype(int) for frame in container.decode(video=0)]


def require(holds, problem):
    if not holds:
        sys.exit(f"The smoke test failed: {problem}.")


def try_program(*command):
    with TemporaryDirectory() as name:
        folder, source = Path(name), (DEMO / "blocks.mkv").absolute()
        variables = os.environ | {"LINEMEND_HOME": name}

        def run(*words):
            subprocess.run([*command, *words], cwd=folder, env=variables, check=True, timeout=600)

        project = f"format = 1\nsource = '{source}'\n{STEPS}"
        (folder / "é 字.linemend").write_text(project, "utf-8")
        run("render", "é 字.linemend", "-o", "é 字.mkv", "--frames", "0-9")
        made, wanted = pictures(folder / "é 字.mkv", "yuv420p"), pictures(source, "yuv420p")[:10]
        for picture in wanted:
            picture[:2] = picture[2]
        require(len(made) == 10, "the render has not ten frames")
        require(
            np.array_equal(np.array(made)[:, :400], np.minimum(wanted, 254)[:, :400] + 1),
            "the render has the wrong pixels",
        )
        run(
            "render", "é 字.linemend", "-o", "small.mp4", "--frames", "0-4", "--preset", "ultrafast"
        )
        require(len(pictures(folder / "small.mp4", "yuv420p")) == 5, "x264 wrote not five frames")
        run("preset", "masked dehalo", "é 字.linemend", "-o", "preset.linemend")
        run("export", "preset.linemend", "-o", "script.vpy")
        run("demo", "--screenshot", "window.png")
        (window,) = pictures(folder / "window.png", "rgb24")
        require((window[..., 1] > window[..., 2] + 40).mean() > 0.1, "the window shows no meadow")


if __name__ == "__main__":
    try_program(Path(sys.argv[1]).absolute())
