import sys

from linemend.commands import console
from linemend_filters.compute import jit


def test_a_terminal_is_told_of_the_compiler_and_then_of_the_work(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "_kernels", [])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(console, "_TERMINAL_DELAY", -1)
    with console.progress_bar() as token:
        assert jit.kernel((jit.types.int64,))(lambda n: n + 1)(1) == 2
        assert "Compiling, once only: kernel 1" in capsys.readouterr().err
        token.report("Scanning", 3, 9)
        shown = capsys.readouterr().err
    assert "Scanning" in shown and "3/9" in shown


def test_a_short_job_shows_no_bar(capsys):
    with console.progress_bar() as token:
        token.report("Scanning", 3, 9)
    assert not capsys.readouterr().err
