import importlib
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from linemend.engine import warm_up
from linemend.tasks import Token
from linemend_filters.borders import bbmod, fill_borders
from linemend_filters.compute import jit
from linemend_filters.core.registry import built_in_filters


def test_every_kernel_can_be_cached():
    """One that our compiler refuses would still run, but be compiled on each start."""
    built_in_filters()
    for module in ("commands.dropouts", "commands.top_line_errors", "ui.shell.application"):
        importlib.import_module(f"linemend.{module}")
    jobs = warm_up.cold_jobs(jit.kernels())
    cold = (job for job in jobs if job.kernel.is_cold(job.signature))
    assert not [kernel.name for kernel, signature in cold if not kernel.compile(signature)]


@pytest.fixture
def jobs(monkeypatch, tmp_path):
    monkeypatch.setitem(os.environ, "NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(warm_up, "_MAX_CHILDREN", 1)
    for kernel in (kernels := (bbmod._shift, bbmod._scale)):
        monkeypatch.setattr(kernel, "_entries", {})
    return warm_up.cold_jobs(kernels)


def test_children_compile_what_is_needed_first_and_report_how_far_they_are(jobs):
    run, reports = warm_up.WarmUp(), []
    token = Token(lambda progress: reports.append(progress[:3]))
    with ThreadPoolExecutor() as threads:
        hurried = threads.submit(run.hurry, *jobs[1])
        while not run._waiting:
            time.sleep(0.001)
        run.run(lambda: jobs, token, background=True)
        hurried.result()
    files = sorted(Path(os.environ["NUMBA_CACHE_DIR"]).iterdir(), key=os.path.getmtime)
    assert ["_scale" in file.name for file in files] == [True, False]
    assert not warm_up.cold_jobs(job.kernel for job in jobs)
    assert (reports[0], reports[-1]) == ((warm_up.STAGE, 0, 2), (warm_up.STAGE, 2, 2))


def test_closing_ends_the_children(jobs, monkeypatch):
    endless = [sys.executable, "-c", "import time; time.sleep(1000)"]
    monkeypatch.setattr(warm_up.processes, "module_command", lambda _: endless)
    monkeypatch.setattr(jit, "_kernels", [jobs[0].kernel])
    others = psutil.Process().children()
    with warm_up.warming_up():
        while psutil.Process().children() == others:
            time.sleep(0.001)
    assert psutil.Process().children() == others


def test_a_child_that_dies_leaves_the_kernel_to_its_first_use(jobs, monkeypatch):
    monkeypatch.setattr(warm_up.processes, "module_command", lambda _: [sys.executable, "-c", ""])
    monkeypatch.setattr(jit, "_kernels", [kernel := jobs[0].kernel])
    with warm_up.warming_up():
        kernel.load(0)
    assert not kernel.is_cold(0)


def test_only_the_clips_type_of_sample_is_compiled_ahead(jobs, monkeypatch):
    monkeypatch.setattr(both := fill_borders._fix_border_line, "_entries", {})
    assert warm_up.cold_jobs([both, jobs[0].kernel], np.uint16) == [jobs[0], (both, 1)]
