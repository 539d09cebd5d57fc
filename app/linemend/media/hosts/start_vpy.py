"""Starts the VapourSynth host in a Python that need not have Linemend."""

import importlib
import sys
import types
from pathlib import Path

if __name__ == "__main__":
    # This folder stays off the path, where its modules could stand in for the script's own.
    package = sys.modules["linemend_hosts"] = types.ModuleType("linemend_hosts")
    package.__path__ = [str(Path(__file__).parent)]
    importlib.import_module("linemend_hosts.vpy_host").main()
