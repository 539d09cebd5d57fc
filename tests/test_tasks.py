"""Tasks, their tokens, and the log."""

import logging

import pytest

from linemend import logs, tasks
from linemend.cli import main
from linemend.commands import info
from linemend.errors import Cancelled
from linemend.tasks import Progress, Task, Token


def test_each_task_keeps_its_own_result_or_error():
    good, bad = Task(lambda token: 7), Task(lambda token: 1 / 0)
    assert not good.is_done
    good.run()
    bad.run()
    assert (good.is_done, good.result(), good.error) == (True, 7, None)
    with pytest.raises(ZeroDivisionError):
        bad.result()


def test_a_task_that_is_cancelled_early_never_starts():
    task = Task(lambda token: pytest.fail("it ran"))
    task.token.cancel()
    task.run()
    assert task.is_done and isinstance(task.error, Cancelled)


def test_progress_is_timed_from_the_first_report_of_each_stage(monkeypatch):
    seen, clock = [], iter([10, 12, 13, 17, 20])
    monkeypatch.setattr(tasks, "time", type("Clock", (), {"monotonic": clock.__next__}))
    token = Token(seen.append)
    for stage, done in (("Read", 40), ("Read", 50), ("Check", 60), ("Check", 68), ("Check", 1)):
        token.report(stage, done, 100)
    assert [progress.rate for progress in seen] == [0, 5, 0, 2, 0]
    assert token.progress == Progress("Check", 1, 100, initial=1, seconds=0)


@pytest.mark.parametrize("flags", [[], ["--verbose"]])
def test_errors_reach_the_log_file_and_details_need_verbose(tmp_path, capsys, flags):
    assert main(["info", str(tmp_path / "gone.mkv"), *flags]) == 1
    logged, printed = logs.log_file().read_text("utf-8"), capsys.readouterr().err
    assert "ERROR" in logged and "gone.mkv" in logged
    assert ("Traceback" in logged) == ("Traceback" in printed) == bool(flags)
    assert not logging.getLogger("linemend").handlers


def test_a_crash_is_logged(monkeypatch):
    monkeypatch.setattr(info, "run", lambda options: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(["info", "a.mkv"])
    assert "ZeroDivisionError" in logs.log_file().read_text("utf-8")


def test_a_log_that_cannot_be_written_is_not_mentioned(tmp_path, capsys):
    logs.log_file().parent.write_text("a file, where the folder should be")
    assert main(["info", str(tmp_path / "gone.mkv")]) == 1
    assert capsys.readouterr().err.count("\n") == 1


def test_the_log_rotates(monkeypatch):
    monkeypatch.setattr(logs, "_MAX_BYTES", 500)
    with logs.logging_enabled(verbose=False):
        for n in range(100):
            logging.getLogger("linemend_filters.any").info("line %d", n)
    assert [file.stat().st_size < 600 for file in logs.log_file().parent.iterdir()] == [True] * 3
    assert "line 99" in logs.log_file().read_text("utf-8")
