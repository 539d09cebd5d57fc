"""`linemend` and `linemend demo`: open the window."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import NoReturn

from linemend.commands import qt_advice
from linemend.errors import UserError
from linemend.files import refuse_inputs

_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def _exit_without_qt(plugins: Path, qt_message: str) -> NoReturn:
    """Explain and exit, in place of Qt's abort. No exception can pass through Qt's handler."""
    print(
        f"linemend: {qt_advice.platform_failure_message(plugins, qt_message)}",
        file=sys.stderr,
        flush=True,
    )
    os._exit(1)


def run(options: Namespace) -> int:
    if options.screenshot is not None:
        if options.screenshot.suffix.lower() != ".png":
            raise UserError(f"Cannot save {options.screenshot}: the name must end in .png.")
        refuse_inputs(options.screenshot, [options.input])
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAY_VARIABLES)):
        if options.screenshot is None:
            raise UserError(qt_advice.missing_display_message())
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        # That platform warns of each size hint that it has no use for.
        os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    try:
        from linemend.ui.shell.application import run_window, start_qt
    except ImportError as error:
        raise UserError(qt_advice.missing_library_message(error)) from error
    start_qt(_exit_without_qt)
    budget, join, rate = options.cache_mb << 20, options.join, options.rate
    return run_window(
        options.input,
        options.demo,
        options.screenshot,
        budget,
        join=join,
        rate=rate,
        view=options.view,
    )
