"""What a paste tells the user, and the limits on its work."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from linemend.errors import UserError
from linemend.project.limits import MAX_STEPS

_MAX_CALLS = 2 * MAX_STEPS
_BASE_WORK, _WORK_PER_CHARACTER = 200_000, 2
_LINES_NAMED = 6


class Problem(NamedTuple):
    """A line, or a part of one, that was left out."""

    line: int
    text: str
    reason: str

    def __str__(self) -> str:
        text = self.text if len(self.text) <= 60 else self.text[:59] + "…"
        return f"Line {self.line}, {text!r}: {self.reason.rstrip('.')}."


class Caveat(NamedTuple):
    """How the steps of some lines differ from them, or what was assumed."""

    lines: tuple[int, ...]
    reason: str

    def __str__(self) -> str:
        named, more = ", ".join(map(str, self.lines[:_LINES_NAMED])), self.lines[_LINES_NAMED:]
        rest = f" and {len(more)} more" if more else ""
        return f"Line{'s' * (len(self.lines) > 1)} {named}{rest}: {self.reason}."


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """A call that was read, and those whose results it took."""

    line: int
    function: str
    caveats: tuple[str, ...]
    inputs: tuple["Trace | None", ...]


class Report:
    def __init__(self, text: str) -> None:
        self.lines = [line.strip() for line in text.split("\n")]
        # The line that is being read.
        self.line = 1
        # How many calls had a name that this language knows.
        self.known_calls = 0
        self._notes: list[tuple[int, str]] = []
        self._withdrawn: set[Trace] = set()
        self._traces: list[Trace] = []
        self._calls, self._work_left = 0, _BASE_WORK + _WORK_PER_CHARACTER * len(text)

    def note(self, reason: object) -> None:
        self._notes.append((self.line, str(reason)[:300]))

    def mark(self) -> tuple[int, int]:
        return len(self._notes), len(self._traces)

    def first_note_since(self, mark: tuple[int, int]) -> tuple[int, str] | None:
        return self._notes[mark[0]] if len(self._notes) > mark[0] else None

    def withdraw(self, mark: tuple[int, int]) -> None:
        """Say nothing of the lines read since a mark, because one note stands for them all."""
        del self._notes[mark[0] :]
        self._withdrawn.update(self._traces[mark[1] :])

    def trace(self, function: str, caveats: list[str], inputs: list[Trace | None]) -> Trace:
        self._traces.append(Trace(self.line, function, tuple(caveats), tuple(inputs)))
        return self._traces[-1]

    def count_call(self) -> None:
        self._calls += 1
        if self._calls > _MAX_CALLS:
            raise UserError(f"The script makes over {_MAX_CALLS:,} calls; paste a part of it.")

    def spend(self, work: int = 1) -> None:
        """Count work against an allowance that is linear in the script's length."""
        self._work_left -= work
        if self._work_left < 0:
            raise UserError(
                f"Line {self.line}: the script's loops, calls or lists are too large to follow; "
                "paste a part of it."
            )

    def spend_on(self, value: Any) -> None:
        """Count a value's size. A list can hold another many times over, or itself."""
        pending = [value]
        while pending:
            value = pending.pop()
            if isinstance(value, list | dict):
                self.spend(len(value))
                pending += value.values() if isinstance(value, dict) else value
            elif isinstance(value, str):
                self.spend(len(value) // 8)

    def summary(self, output: Trace | None) -> tuple[list[Problem], list[Caveat]]:
        """Return what was left out, and the caveats of the calls that lead to the output."""
        reached, caveats, unused = {output}, defaultdict(set), defaultdict(set)
        for trace in reversed(self._traces):
            if trace not in reached:
                if trace not in self._withdrawn:
                    unused[trace.line].add(trace.function)
                continue
            reached.update(trace.inputs)
            for caveat in trace.caveats:
                caveats[caveat].add(trace.line)
        notes = [*dict.fromkeys(self._notes)]
        for line, names in unused.items():
            notes.append(
                (line, f"the output does not take the result of {', '.join(sorted(names))}")
            )
        notes.sort(key=lambda note: note[0])
        return (
            [Problem(line, self.lines[line - 1][:200], reason) for line, reason in notes],
            sorted(Caveat(tuple(sorted(lines)), reason) for reason, lines in caveats.items()),
        )
