class UserError(Exception):
    """A mistake or a bad file. The message is one sentence that names the cause."""


class Cancelled(Exception):
    """The work is no longer wanted."""


def reason(error: BaseException) -> str:
    """A system or FFmpeg error's own words, without its number and file name."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text[0].lower() + text[1:]
