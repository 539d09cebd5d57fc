import importlib
import os

import pytest

from linemend.engine import warm_up
from linemend.tasks import Token
from linemend_filters.borders import bbmod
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


def test_children_fill_the_cache_and_report_how_far_they_are(jobs):
    reports = []
    warm_up.compile_ahead(jobs, Token(lambda progress: reports.append(progress[:3])))
    assert not warm_up.cold_jobs(job.kernel for job in jobs)
    assert (reports[0], reports[-1]) == ((warm_up.STAGE, 0, 2), (warm_up.STAGE, 2, 2))


def test_cancelling_ends_the_children(jobs):
    token = Token(lambda progress: token.cancel())
    warm_up.compile_ahead(jobs, token)
    assert warm_up.cold_jobs(job.kernel for job in jobs) == jobs
