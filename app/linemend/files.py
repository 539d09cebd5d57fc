"""Reading users' text files, and writing files so that a failure loses nothing."""

import codecs
import os
import secrets
import shutil
import string
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from linemend.errors import UserError, reason

_MAX_BYTES = 128 << 20
# UTF-32's marks come first, because one of them begins like UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WIDE = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_SAMPLE_BYTES = 1 << 14
_LOCKS_OPEN_FILES = sys.platform == "win32"
# In seconds.
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6)
# For a script or a set of files: the names and the identities of the files that it reads.
_read_by: dict[Path, set[object]] = {}


def detect_encoding(data: bytes) -> str:
    if marked := next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None
    ):
        return marked
    if b"\0" not in data:
        return "utf-8-sig"

    # Without a mark, the wide encoding is the one that turns the most of it into ASCII.
    def plain_bytes(name: str) -> int:
        text = data[:_SAMPLE_BYTES].decode(name, "replace")
        return len("".join(filter(string.printable.__contains__, text)).encode(name))

    likeliest = max(_WIDE, key=plain_bytes)
    return likeliest if plain_bytes(likeliest) > min(len(data), _SAMPLE_BYTES) / 2 else "utf-8-sig"


def read_bytes(path: Path) -> bytes:
    """Read a text file's bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except FileNotFoundError:
        raise UserError(f"{path} does not exist.") from None
    except OSError as error:
        raise UserError(f"Cannot read {path}: {reason(error)}.") from error
    if len(data) > _MAX_BYTES:
        raise UserError(f"{path}: it is over {_MAX_BYTES >> 20} MB, too much for a text file.")
    return data


def read_text(path: Path, errors: str = "strict") -> str:
    """Read UTF-8, UTF-16 or UTF-32, with any kind of line ending."""
    return decode_text(read_bytes(path), path, errors)


def decode_text(data: bytes, path: Path | str, errors: str = "strict") -> str:
    """Decode as `read_text` does. Errors begin with `path`."""
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise UserError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8.") from None
    if "\0" in text:
        raise UserError(f"{path}: it is not UTF-8 text; save the file as UTF-8.")
    # Some editors add a second mark, and DOS tools end a file with Ctrl+Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def check_target(target: Path) -> None:
    real = Path(os.path.realpath(target))
    try:
        if real.exists() and not real.is_file():
            raise UserError(f"Cannot write {target}: it is a folder or a device.")
        if not real.parent.is_dir():
            raise UserError(f"Cannot write {target}: the folder {real.parent} does not exist.")
    except OSError as error:
        raise UserError(f"Cannot write {target}: {reason(error)}.") from error


def _identities(path: Path) -> set[object]:
    """Return what two names of one file have in common. A sequence's pattern has only its name."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return {os.path.abspath(path)} if "%" in path.name else set()  # noqa: PTH100
    return {(status.st_dev, status.st_ino)}


def register_inputs(source: Path, files: Iterable[Path]) -> None:
    """Make these files count as inputs wherever `source` is one."""
    _read_by[source.absolute()] = {each for file in files for each in _identities(file)}


def refuse_inputs(target: Path, inputs: Iterable[Path | None]) -> None:
    """Raise if `target` is one of `inputs`, under whatever name or link."""
    own = _identities(target)
    for source in filter(None, inputs):
        if own & _identities(source) or own & _read_by.get(source.absolute(), set()):
            raise UserError(f"{target} is an input of this project; choose another name.")


def replace_file(file: Path, target: Path) -> None:
    """Rename a file over another, retrying on Windows, where a scanner may hold either."""
    for pause in _PAUSES if _LOCKS_OPEN_FILES else ():
        with suppress(PermissionError):
            file.replace(target)
            return
        time.sleep(pause)
    try:
        file.replace(target)
    except PermissionError as error:
        if _LOCKS_OPEN_FILES:
            error.strerror = "it is read-only, or open in another program"
        raise


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `target` if the block ends without an error."""
    real = Path(os.path.realpath(target))
    temporary = real.with_name(f".{real.name[:40]}.{secrets.token_hex(4)}.part")
    check_target(target)
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        # On Windows the mode says only that a file is read-only, and so cannot be removed.
        if real.exists() and not _LOCKS_OPEN_FILES:
            shutil.copymode(real, temporary)
        replace_file(temporary, real)
    except OSError as error:
        raise UserError(f"Cannot write {target}: {reason(error)}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(target: Path, text: str) -> None:
    try:
        data = text.encode()
    except UnicodeEncodeError as error:
        raise UserError(f"Cannot write {target}: a file name in it is not valid text.") from error
    with replacing(target) as temporary:
        temporary.write_bytes(data)
