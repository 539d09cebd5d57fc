"""How near a script's picture is to the preview's, step by step."""

from typing import Literal, NamedTuple

from linemend.project.model import Project

Verdict = Literal["exact", "close", "another method", "unavailable", "left out"]


class Fidelity(NamedTuple):
    # A step's number, or that of the source.
    step: int
    verdict: Verdict
    # The measured distance, how it differs, or why it can't be written.
    note: str = ""

    def sentence(self, project: Project) -> str:
        step = project.describe_step(self.step)
        verb = "uses" if self.verdict == "another method" else "is"
        ending = f": {self.note}" if self.note else "."
        return f"{step[0].upper()}{step[1:]} {verb} {self.verdict}{ending}"
