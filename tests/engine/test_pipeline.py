import errno
import threading

import numpy as np
import pytest

from linemend.engine.chain import checked_chain
from linemend.engine.pipeline import map_in_order
from linemend.engine.render import Render, frames_at_once
from linemend.errors import UserError
from linemend.media.writing import y4m
from linemend.project.model import Project, Step
from linemend_filters.dct.amdct import Amdct
from tests.support.videos import ffmpeg


def test_results_keep_their_order_when_a_later_one_is_done_first():
    second_is_done = threading.Event()

    def work(n):
        assert n or second_is_done.wait(10)
        second_is_done.set()
        return -n

    assert list(map_in_order(work, range(6), 2)) == [0, -1, -2, -3, -4, -5]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("failing", ["items", "work"])
def test_an_error_comes_after_the_results_before_it(threads, failing):
    def step(name):
        return lambda n: n // (n != 4 or name != failing)

    got = []
    with pytest.raises(ZeroDivisionError):
        got.extend(map_in_order(step("work"), map(step("items"), range(9)), threads))
    assert got == [0, 1, 2, 3]


@pytest.fixture
def slow_chain(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=64x48", "-frames:v", 12, source := tmp_path / "in.y4m")
    return checked_chain(Project(source, (Step(Amdct(quant=9)),)))


def test_two_frames_at_once_make_the_same_file(slow_chain, tmp_path, monkeypatch):
    monkeypatch.setattr(y4m, "_SYNC_BYTES", 1)
    files = []
    for cores in (1, 2):
        monkeypatch.setattr("linemend.engine.render.thread_count", lambda cores=cores: cores)
        assert frames_at_once(slow_chain.output) == cores
        Render(slow_chain, None).to_file(target := tmp_path / f"{cores}.y4m")
        files.append(np.fromfile(target, np.uint8))
    assert len(files[0]) > 12 * slow_chain.output.format.frame_bytes
    assert np.array_equal(*files)


def test_a_failed_write_that_only_an_early_sync_hears_of_fails_the_render(
    slow_chain, tmp_path, monkeypatch
):
    errors = [OSError(errno.EIO, "Input/output error")]

    def fsync(descriptor):
        if errors and threading.current_thread().name.startswith("linemend-sync"):
            raise errors.pop()

    monkeypatch.setattr(y4m, "_SYNC_BYTES", 1)
    monkeypatch.setattr("os.fsync", fsync)
    with pytest.raises(UserError, match="Cannot write"):
        Render(slow_chain, None).to_file(tmp_path / "out.y4m")
    assert not (tmp_path / "out.y4m").exists()
