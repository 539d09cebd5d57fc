"""Where the user's own data goes. LINEMEND_HOME puts it all under one folder."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Return the folder for files that can be made again, such as indexes."""
    home = os.environ.get("LINEMEND_HOME")
    return Path(home, "cache") if home else platformdirs.user_cache_path("linemend", False)


def state_folder() -> Path:
    """Return the folder for preferences, presets and autosaves."""
    home = os.environ.get("LINEMEND_HOME")
    return Path(home, "state") if home else platformdirs.user_state_path("linemend", False)


def log_folder() -> Path:
    home = os.environ.get("LINEMEND_HOME")
    return Path(home, "log") if home else platformdirs.user_log_path("linemend", False)
