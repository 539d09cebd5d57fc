"""How many real scripts bring all their border calls through Paste.

    python -m tests.benchmarks.pasting FOLDER [--missed]

The calls are found by a pattern, apart from the reader. One counts as brought if renaming it to an
unknown function changes the graph behind the output, in which steps in error have no part.
"""

import re
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.files import read_text
from linemend.project import edits
from linemend.project.model import Project
from linemend.scripts.reading.paste import read_steps
from linemend_filters.core.frame import Format
from tests.support.projects import INFO

# The sources are not at hand, so each script gets the one of these on which fewer steps fail.
FORMATS = Format(1920, 1080), Format(3840, 2160, 10)
BORDER_CALL = re.compile(
    r"(?<!def )(?<!function )\b(bbmod\w*|balanceb\w*|fill(borders?|margins)|fb|rektlvls?|fixer"
    r"|(continuity|reference)(fixer)?|fix(row|column)?brightness\w*|fix[rc]br|fixbrdrs?)(?= *\()",
    re.IGNORECASE,
)
NO_CODE = re.compile(r'"{3}.*?"{3}|\'{3}.*?\'{3}|"[^"\n]*"|#[^\n]*|/\*.*?\*/', re.DOTALL)


def border_calls(text):
    code = NO_CODE.sub(lambda found: re.sub(".", " ", found[0]), text)
    return list(BORDER_CALL.finditer(code))


def pasted(text, path, format):
    result = read_steps(text, format, path)
    project = Project(INFO.path)
    project = edits.insert(project, 0, result.steps) if result.steps else project
    return Chain(project, replace(INFO, format=format)), result


def measure(path):
    """Return a script's border calls, those that are missed, its caveats, and the time."""
    text, start = read_text(path, "replace"), time.process_time()
    tried = [(*pasted(text, path, format), format) for format in FORMATS]
    seconds = (time.process_time() - start) / len(FORMATS)
    chain, result, format = min(tried, key=lambda t: len(t[0].errors) + len(t[1].problems))
    calls = border_calls(text)
    missed = [
        call
        for call in calls
        if pasted(f"{text[: call.start()]}renamed{text[call.end() :]}", path, format)[0].output.key
        == chain.output.key
    ]
    return calls, missed, result.caveats, seconds


def main(folder, lists_missed):
    for suffix in (".vpy", ".avs"):
        counts, slowest = Counter(), 0
        for path in sorted(folder.rglob(f"*{suffix}")):
            counts["files"] += 1
            try:
                calls, missed, caveats, seconds = measure(path)
            except UserError as error:
                print(f"{path.name}: {error}")
                calls = missed = border_calls(path.read_text(errors="replace"))
                caveats, seconds = [], 0
            is_whole, slowest = bool(calls and not missed), max(slowest, seconds)
            is_assumed = any("is taken for" in caveat.reason for caveat in caveats)
            counts.update(with_calls=bool(calls), whole=is_whole, assumed=is_whole and is_assumed)
            counts.update(calls=len(calls), brought=len(calls) - len(missed))
            if missed and lists_missed:
                places = (f"{c[0]}:{c.string.count(chr(10), 0, c.start()) + 1}" for c in missed)
                print(f"{path.name}: {len(missed)} of {len(calls)}: {' '.join(places)[:120]}")
        print(
            f"{suffix}: {counts['whole']} of the {counts['with_calls']} files with border calls "
            f"bring all ({counts['assumed']} on a stated assumption); {counts['brought']} of "
            f"{counts['calls']} calls; the slowest of {counts['files']} files takes {slowest:.2f} s"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), "--missed" in sys.argv[2:])
