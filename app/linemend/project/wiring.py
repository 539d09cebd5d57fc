"""A project's steps as a graph, which edits rearrange. Names are worked out again at the end."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

from linemend.errors import UserError
from linemend.project.model import MASK, PICTURE, SOURCE, SOURCE_NAME, Project, Step


def free_name(used: Iterable[str | None], wanted: str, separator: str = "_") -> str:
    known = {SOURCE_NAME, *used}
    names = (wanted if number == 1 else f"{wanted}{separator}{number}" for number in count(1))
    return next(name for name in names if name not in known)


class Wiring:
    """Steps linked by number. A moved step keeps its number; new ones are numbered last."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self.steps, self.links = list(project.steps), project.links()
        self.order = list(range(len(self.steps)))

    def flow(self) -> list[int]:
        """Return the source, and the steps that the picture flows through to the output."""
        steps = [self.order[-1] if self.order else SOURCE]
        while steps[-1] != SOURCE:
            steps.append(self.links[steps[-1]][PICTURE])
        return steps[::-1]

    def needed_for(self, step: int) -> set[int]:
        """Return the step, and those from which a path of links leads to it."""
        needed = {step}
        for other in reversed(self.order):
            if other in needed:
                needed.update(self.links[other].values())
        return needed - {SOURCE}

    def reroute(self, readers: Iterable[int], old: int, new: int) -> None:
        for reader in readers:
            links = self.links[reader]
            links.update({key: new for key, used in links.items() if used == old})

    def place(self, position: int, added: Sequence[Step], picture: int) -> int:
        """Add steps whose source stands for `picture`, and return the last one's number.

        They may link only to each other and to the source. Nothing reads them yet.
        """
        first, titles = len(self.steps), [step.preset for step in self.steps]
        names = {SOURCE_NAME, *(step.name for step in self.steps)}
        for step, links in zip(
            added, Project(self._project.source, tuple(added)).links(), strict=True
        ):
            name = step.name and (free_name(names, step.name) if step.name in names else step.name)
            names.add(name)
            title = step.preset and free_name(titles, step.preset, " ")
            self.steps.append(replace(step.with_link(PICTURE, None), name=name, preset=title))
            self.links.append({k: picture if n == SOURCE else first + n for k, n in links.items()})
        self.order[position:position] = range(first, len(self.steps))
        return len(self.steps) - 1

    def drop(self, step: int) -> None:
        """Remove a step, and link its readers to its picture."""
        self.order.remove(step)
        self.reroute(self.order, step, self.links[step][PICTURE])

    def _name(self, step: int, wanted: str) -> str:
        """Return a step's name, giving it one if it has none."""
        if step == SOURCE:
            return SOURCE_NAME
        name = self.steps[step].name or free_name((other.name for other in self.steps), wanted)
        self.steps[step] = replace(self.steps[step], name=name)
        return name

    def project(self) -> Project:
        """Return the edited project. Raises UserError if a step precedes one of its inputs."""
        seen, previous, flow = {SOURCE}, SOURCE, None
        for step in self.order:
            for key in {*self.steps[step].links} - {*self.links[step]}:
                self.steps[step] = self.steps[step].with_link(key, None)
            for key, used in self.links[step].items():
                if used not in seen:
                    reader, read = map(self._project.describe_step, (step, used))
                    raise UserError(f"S{reader[1:]} cannot come before {read}, which it takes.")
                name = None
                if key != PICTURE or used != previous:
                    flow = flow or {*self.flow()}
                    wanted = "picture" if used in flow else MASK if key == MASK else "branch"
                    name = self._name(used, wanted)
                if name != self.steps[step].links.get(key):
                    self.steps[step] = self.steps[step].with_link(key, name)
            seen.add(previous := step)
        return replace(self._project, steps=tuple(self.steps[step] for step in self.order))
