"""The folder of the same name holds what the original tool wrote for diff.mkv."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import convolve1d

from linemend.analysis.line_errors import DropoutRule, rgb_frames
from linemend.top_line_errors import main
from tests.support.videos import make_video, raw_frames

HERE = Path(__file__).with_name("top_line_errors")
FIND = [str(HERE / "diff.mkv"), "--frame-error-function", "find-dropouts"]
TUNED = "--top-n 2 --filter-kernel-size 31 --frame-threshold 0 --exclude-frames 4 10,16"
MEAN = "--frame-error-function mean --frame-threshold 131 --num-frames 30"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--output-csv", "defaults.csv"),
        ("--output-avisynth", "defaults.avisynth.txt"),
        ("--output-framesel", "defaults.framesel.txt"),
        (f"{TUNED} --output-csv", "tuned.csv"),
        (f"{MEAN} --output-csv", "mean.csv"),
    ],
)
def test_it_writes_what_the_original_wrote(tmp_path, flags, expected):
    assert main([*FIND, *flags.split(), str(tmp_path / "out")]) == 0
    assert (tmp_path / "out").read_text() == (HERE / expected).read_text()


def test_the_installed_command_prints_a_frames_rows_and_then_the_list():
    command = [Path(sys.executable).with_name("top_line_errors"), *FIND]
    done = subprocess.run(
        [*command, "--debug-frame", "28", "--output-csv", "-"], capture_output=True, text=True
    )
    assert done.stdout.count("[221.66666667 207. ") == 2
    assert done.stdout.endswith((HERE / "defaults.csv").read_text())
    assert done.stderr == "Processing frame 0\n"


@given(seed=st.integers(0, 999), radius=st.integers(0, 30), width=st.integers(1, 50))
def test_a_mean_that_lies_on_the_threshold_falls_as_in_scipy(seed, radius, width):
    rng, size = np.random.default_rng(seed), 2 * radius + 1
    level = int(rng.integers(130, 250))
    rgb = (level - (rng.random((9, width, 3)) < 0.02)).astype(np.uint8)
    means = convolve1d(rgb.mean(axis=2), np.ones(size) / size, axis=1)
    expected = rgb.mean(axis=2)[(means >= level).any(axis=1)].mean(axis=1)
    assert DropoutRule(1, size, level, 0, 9).row_errors(rgb).tolist() == expected.tolist()


@pytest.mark.parametrize(
    "options",
    [
        "-pix_fmt yuv420p",
        "-pix_fmt yuv422p -colorspace bt709",
        "-pix_fmt yuv444p -color_range pc",
        "-pix_fmt yuv411p",
        "-pix_fmt yuv422p10le",
    ],
)
def test_yuv_becomes_the_rgb_of_the_ffmpeg_program(tmp_path, options):
    path = make_video(tmp_path / "a.mkv", f"-c:v ffv1 {options}", 2)
    assert [rgb.tobytes() for rgb in rgb_frames(path)] == raw_frames(path, "rgb24", 176 * 96 * 3)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--filter-kernel-size", "4"], "must be odd"),
        (["--output-csv", str(HERE / "diff.mkv")], "is an input"),
        (["--output-csv", "no/such/folder.csv"], "does not exist"),
    ],
)
def test_a_mistake_is_named_before_any_work(capsys, flags, cause):
    assert main([*FIND, *flags]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
