import importlib.util
import os
import sys
import threading

import pytest
from hypothesis import HealthCheck, settings

from linemend.media.hosts.avs_library import library_name

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    max_examples=150,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("seeded"), max_examples=5000, derandomize=False
)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=25)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--forbid-skips", action="store_true", help="fail any skip but AviSynth+'s")


def pytest_collection_modifyitems(items):
    # The longest test goes first, so that no worker is left to finish it alone.
    items.sort(key=lambda item: "random_walk" not in item.name)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    # No package index has AviSynth+, so its tests run only where it is installed.
    if (
        report.skipped
        and "avisynth" not in item.fixturenames
        and "AviSynth+" not in str(report.longrepr)
        and item.config.getoption("--forbid-skips")
    ):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def vs():
    """VapourSynth. Where it can be installed, its absence is a failure and never a skip."""
    if sys.version_info < (3, 12) and not importlib.util.find_spec("vapoursynth"):
        pytest.skip("VapourSynth needs Python 3.12")
    import vapoursynth

    return vapoursynth


@pytest.fixture(scope="session")
def avisynth():
    if not library_name():
        pytest.skip("no AviSynth+ library was found; set LINEMEND_AVISYNTH")


@pytest.fixture(autouse=True)
def user_folders(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("LINEMEND_HOME", str(home))
    # Keeps BestSource's index files out of the real home folder.
    monkeypatch.setenv("XDG_CACHE_HOME", str(home / "peers"))
    return home


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown():
    result = yield
    leaked = [thread.name for thread in threading.enumerate() if thread.name.startswith("linemend")]
    assert not leaked, f"threads left running: {leaked}"
    return result
