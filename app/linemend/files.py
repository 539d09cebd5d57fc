"""Writing files so that a failure loses nothing."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from linemend.errors import UserError, reason


def refuse_inputs(target: Path, inputs: Iterable[Path | None]) -> None:
    """Raise if `target` is one of `inputs`, under whatever name or link."""
    for source in inputs:
        with suppress(OSError):
            if source is not None and target.samefile(source):
                raise UserError(f"{target} is an input of this project; choose another name.")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `target` if the block ends without an error."""
    real = Path(os.path.realpath(target))
    temporary = real.with_name(f".{real.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        if real.exists() and not real.is_file():
            raise UserError(f"Cannot write {target}: it is a folder or a device.")
        if not real.parent.is_dir():
            raise UserError(f"Cannot write {target}: the folder {real.parent} does not exist.")
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if real.exists():
            shutil.copymode(real, temporary)
        temporary.replace(real)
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
