"""Run with `python -m tests.benchmarks`, on Python 3.12 and an idle machine."""
