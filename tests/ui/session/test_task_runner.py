"""Background tasks, as the window runs them."""

import threading

import pytest

from linemend.analysis import outlier_scan
from linemend.errors import Cancelled, UserError
from linemend.ui.session.task_runner import TaskRunner


def test_a_replaced_job_that_fails_leaves_the_new_jobs_result_alone(app, monkeypatch):
    started, replaced, measure = threading.Event(), threading.Event(), outlier_scan.measure

    def fail_once(frame):
        if started.is_set():
            return measure(frame)
        started.set()
        replaced.wait(60)
        raise UserError("The old job failed.")

    monkeypatch.setattr(outlier_scan, "measure", fail_once)
    app.press("Ctrl+F")
    app.wait(started.is_set)
    app.press("Ctrl+F")
    replaced.set()
    app.wait(app.window.banner.text)
    # The clip is blank, so this is the new job's result.
    assert app.window.banner.text().startswith("No outliers")


@pytest.fixture
def events():
    return []


@pytest.fixture
def runner(qapp, events):
    made = TaskRunner("test", lambda error: events.append(type(error)))
    yield made
    made.close()


def start_held(runner, then, *callbacks, **more_callbacks):
    """Start a task that waits until it is cancelled, and then ends with `then(token)`."""
    started = threading.Event()

    def work(token):
        started.set()
        while not token.is_cancelled():
            threading.Event().wait(0.002)
        return then(token)

    runner.start(work, *callbacks, **more_callbacks)
    assert started.wait(60)


def test_progress_and_results_arrive_on_the_qt_thread(qtbot, runner, events):
    seen = threading.Event()

    def note(what):
        events.append((what, threading.current_thread() is threading.main_thread()))

    def work(token):
        runner.post(token, lambda: note("part"))
        token.report("Reading", 3, 9)
        return seen.wait(60) and "whole"

    runner.progressed.connect(lambda progress: progress[:3] == ("Reading", 3, 9) and seen.set())
    runner.start(work, note)
    qtbot.waitUntil(lambda: not runner.running, timeout=90_000)
    assert events == [("part", True), ("whole", True)]


def test_a_replaced_tasks_error_is_logged_and_its_partial_results_dropped(
    qtbot, runner, events, caplog
):
    start_held(runner, lambda token: (runner.post(token, lambda: events.append("part")), 1 / 0))
    runner.start(lambda token: "new", events.append)
    qtbot.waitUntil(lambda: not runner.running)
    assert events == ["new"] and "ZeroDivisionError" in caplog.text


def test_a_requested_stop_is_reported_once_the_task_has_ended(qtbot, runner, events):
    start_held(runner, lambda token: token.raise_if_cancelled())
    runner.request_stop()
    assert runner.running
    qtbot.waitUntil(lambda: not runner.running)
    assert events == [Cancelled]


def test_closing_frees_a_late_result_and_starts_nothing_more(runner, events):
    freed = []
    start_held(runner, lambda token: "late", events.append, on_discard=freed.append)
    runner.close()
    runner.start(lambda token: "more", events.append)
    assert (freed, events, runner.running) == (["late"], [], False)
