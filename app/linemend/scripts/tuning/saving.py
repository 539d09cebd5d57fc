"""Reads and writes a user's script byte for byte, and shows what a save would change."""

import re
from difflib import SequenceMatcher
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from linemend.errors import UserError
from linemend.files import read_bytes, replacing
from linemend.scripts.tuning.script import UserScript, language_of, parse_script
from linemend.syntax.encoding import TextEncoding, decode, printable
from linemend.syntax.outline import LINE_END

_WORDS = re.compile(r"-?[\w.$]+|.")


class ScriptFile(NamedTuple):
    path: Path
    script: UserScript
    encoding: TextEncoding

    @property
    def data(self) -> bytes:
        return self.encoding.encode(self.script.text)


def parse_file(path: Path, data: bytes) -> ScriptFile:
    language = language_of(path)
    try:
        text, encoding = decode(data)
    except UnicodeDecodeError as error:
        raise UserError(f"{path}: it is damaged {error.encoding.upper()} text.") from None
    if "\0" in text:
        raise UserError(f"{path}: it is not text.")
    return ScriptFile(path, parse_script(text, language), encoding)


def read_file(path: Path) -> ScriptFile:
    language_of(path)
    return parse_file(path, read_bytes(path))


def write_file(file: ScriptFile, expected: bytes | None = None) -> None:
    """Write a script atomically. With `expected`, only while its file still holds those bytes."""
    with replacing(file.path) as temporary:
        temporary.write_bytes(file.data)
        if expected is not None and read_bytes(file.path) != expected:
            raise UserError(f"{file.path} has just changed on disk, and was left as it is.")


class ChangedLine(NamedTuple):
    number: int
    old: str
    new: str

    def changed_spans(self) -> tuple[list[range], list[range]]:
        """Return the characters that differ, in the old line and in the new."""
        old, new = (_WORDS.findall(line) for line in (self.old, self.new))
        starts, new_starts = ([0, *accumulate(map(len, words))] for words in (old, new))
        blocks = [
            b[1:] for b in SequenceMatcher(None, old, new, False).get_opcodes() if b[0] != "equal"
        ]
        return (
            [range(starts[first], starts[stop]) for first, stop, _, _ in blocks],
            [range(new_starts[first], new_starts[stop]) for _, _, first, stop in blocks],
        )


def changed_lines(old: UserScript, new: UserScript) -> list[ChangedLine]:
    """Compare a script with an edit of it, which has the same number of lines."""
    pairs = zip(LINE_END.split(old.text), LINE_END.split(new.text), strict=True)
    return [
        ChangedLine(number, printable(one), printable(other))
        for number, (one, other) in enumerate(pairs, 1)
        if one != other
    ]
