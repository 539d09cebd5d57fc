"""The errors that every layer shares."""


class UserError(Exception):
    """A mistake or a bad file. The message is one sentence that names the cause."""


class Cancelled(Exception):
    """Raised by work that stops because it was cancelled."""


def reason(error: BaseException) -> str:
    """Return a system or FFmpeg error's message, without its number and file name."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text[0].lower() + text[1:]
