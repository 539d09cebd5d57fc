"""Resolves a project's `source` without touching the network.

It is judged as text, since even asking whether a file on a Windows share exists makes a connection.
"""

import re
from pathlib import Path

from linemend import consent
from linemend.errors import UserError

# Two letters at least, so that a drive is no scheme.
_ADDRESS = re.compile(r"\s*[a-z][a-z0-9+.-]+://", re.IGNORECASE)
# All that Windows takes for a server or a device, except the long form of a drive.
_SERVER = re.compile(r"//(?![?.]/[a-z]:/)(?:[?.]/unc/)?/*([^/]*)|/\?\?/")


def _server(path: str) -> str | None:
    text = path.replace("\\", "/").lower()
    match = _SERVER.match(text)
    if match and match[1] not in (None, "?", "."):
        return match[1]
    # A device's name, or a way up from it, can lead anywhere.
    return text if match or (text.startswith("//") and "/../" in text) else None


def source_path(source: str, folder: Path) -> Path:
    """Resolve `source` against the project's folder, whose own server needs no consent."""
    if _ADDRESS.match(source):
        raise UserError(f"the source {source[:80]!r} is an address, but only files can be opened")
    if _server(source) not in (None, _server(str(folder))):
        consent.require(consent.Request("network", Path(source)))
    return folder / source
