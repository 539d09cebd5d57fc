"""Sends what the modules log to a rotating file and, with --verbose, to standard error."""

import io
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from linemend.folders import log_folder

_PACKAGES = "linemend", "linemend_filters"
_FORMAT = "%(asctime)s %(process)d %(levelname)s %(name)s: %(message)s"
_MAX_BYTES, _BACKUPS = 1 << 20, 2


def log_file() -> Path:
    return log_folder() / "linemend.log"


class _QuietFileHandler(RotatingFileHandler):
    """A log file that drops what it cannot write, so that a bad disk stops no work."""

    def _open(self) -> io.TextIOWrapper:
        Path(self.baseFilename).parent.mkdir(parents=True, exist_ok=True)
        return super()._open()

    def handleError(self, record: logging.LogRecord) -> None:
        pass

    def close(self) -> None:
        with suppress(OSError):
            super().close()


@contextmanager
def logging_enabled(verbose: bool) -> Iterator[None]:
    """Log to the file from INFO up. If `verbose`, log DEBUG too, and to standard error as well."""
    handlers: list[logging.Handler] = [
        _QuietFileHandler(
            log_file(),
            maxBytes=_MAX_BYTES,
            backupCount=_BACKUPS,
            encoding="utf-8",
            errors="backslashreplace",
            delay=True,
        )
    ]
    if verbose and sys.stderr:
        handlers.append(logging.StreamHandler())
    loggers = [logging.getLogger(name) for name in _PACKAGES]
    for handler in handlers:
        handler.setFormatter(logging.Formatter(_FORMAT))
    for logger in loggers:
        logger.setLevel(logging.DEBUG if verbose else logging.INFO)
        for handler in handlers:
            logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.setLevel(logging.NOTSET)
            for handler in handlers:
                logger.removeHandler(handler)
        for handler in handlers:
            handler.close()
