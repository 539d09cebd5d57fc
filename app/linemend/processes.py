"""Starting child processes, the same way from a console, without one and in the frozen build."""

import os
import subprocess
import sys
from typing import Any

IS_FROZEN: bool = getattr(sys, "frozen", False)
# With -P, files in the working folder can't stand in for modules. The frozen build knows these.
MODULE_FLAGS = ["-P", "-m"]


def module_command(module: str) -> list[str]:
    return [sys.executable, *MODULE_FLAGS, module]


def _system_environment() -> dict[str, str]:
    """Return the environment without the frozen build's libraries, which break other programs."""
    variables = dict(os.environ)
    variables.pop("LD_LIBRARY_PATH", None)
    if original := variables.get("LD_LIBRARY_PATH_ORIG"):
        variables["LD_LIBRARY_PATH"] = original
    return variables


def start(command: list[str], background: bool = False) -> "subprocess.Popen[bytes]":
    """Start a child process with pipes for its input and output, at low priority if asked."""
    has_console = sys.stderr is not None
    options: dict[str, Any] = {}
    if sys.platform == "win32":
        options["creationflags"] = 0 if has_console else subprocess.CREATE_NO_WINDOW
        if background:
            options["creationflags"] |= subprocess.BELOW_NORMAL_PRIORITY_CLASS
    if IS_FROZEN and command[0] != sys.executable:
        options["env"] = _system_environment()
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if has_console else subprocess.DEVNULL,
        **options,
    )
