"""Converts a script's bytes to text and back, so that no byte changes on the way."""

import codecs
from typing import NamedTuple

from linemend.files import detect_encoding

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


class TextEncoding(NamedTuple):
    """A codec and a byte order mark. A code page's bytes pass through UTF-8 as surrogates."""

    codec: str = "utf-8"
    mark: bytes = b""

    @property
    def errors(self) -> str:
        return "surrogateescape" if self.codec == "utf-8" else "surrogatepass"

    def encode(self, text: str) -> bytes:
        return self.mark + text.encode(self.codec, self.errors)


def decode(data: bytes) -> tuple[str, TextEncoding]:
    """Return a script's text and its encoding. Raises UnicodeDecodeError for a cut wide one."""
    marked = (TextEncoding(codec, mark) for mark, codec in _MARKS.items() if data.startswith(mark))
    encoding = next(marked, None) or TextEncoding(detect_encoding(data).removesuffix("-sig"))
    return data[len(encoding.mark) :].decode(encoding.codec, encoding.errors), encoding


def printable(text: str) -> str:
    """Return a piece of a script on one line, with whatever cannot be shown replaced."""
    return "".join(c if c.isprintable() else "\ufffd" for c in " ".join(text.split()))
