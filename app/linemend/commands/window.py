import os
import sys
from argparse import Namespace

from linemend.errors import UserError
from linemend.files import refuse_inputs

_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def run(options: Namespace) -> int:
    if options.screenshot is not None:
        if options.screenshot.suffix.lower() != ".png":
            raise UserError(f"Cannot save {options.screenshot}: the name must end in .png.")
        refuse_inputs(options.screenshot, [options.input])
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAY_VARIABLES)):
        if options.screenshot is None:
            raise UserError("There is no display for the window; set DISPLAY, or see --help.")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        # That platform warns of each size hint that it has no use for.
        os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    try:
        from linemend.ui.application import run_window
    except ImportError as error:
        raise UserError(
            f"Qt cannot start ({error}); install the system libraries that the README lists."
        ) from error
    return run_window(options.input, options.demo, options.screenshot, options.cache_mb << 20)
