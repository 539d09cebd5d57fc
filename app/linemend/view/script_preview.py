"""What is shown of a script that is being tuned: its output, or the clips around one line."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import xxhash

from linemend.engine.chain import Chain
from linemend.engine.node import Node
from linemend.engine.source import Source
from linemend.media.script_clip import ScriptClip
from linemend.project.model import SOURCE, Project
from linemend.scripts.tuning.declarations import read_filter
from linemend.scripts.tuning.saving import ScriptFile
from linemend.scripts.tuning.script import UserScript, parse_script
from linemend.view.request import PreviewRequest, comparable_output, shown_chain
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.spec import FilterError
from linemend_filters.temporal.spec import TemporalFilter


@dataclass(frozen=True)
class _OtherClip(TemporalFilter):
    """Gives the frame of the same number from another clip of the script."""

    name, summary, group, is_listed = "script", "", "", False
    source: Source | None = field(default=None, repr=False)
    temporal_radius = 0

    def changes(self, n: int) -> bool:
        return True

    def is_idle(self, format: Format) -> bool:
        return False

    def apply_temporal(self, n: int, frames: Mapping[int, Frame]) -> Frame:
        assert self.source
        return self.source.get(n).frame

    def vpy(self, script: object) -> str:
        raise self.error("it is only for the view")

    avs = vpy


class ScriptPreview(NamedTuple):
    # The clip that takes the place of the source.
    source: Source
    # The line that it is the result of. With None it is the output, and the steps follow it.
    line: int | None = None
    before: Node | None = None
    before_name: str = ""
    # The same view with the settings that were kept as A.
    kept: Node | None = None
    # What the user should know to read the picture.
    note: str = ""

    def chain(self, project: Project) -> Chain:
        chain = Chain(project, self.source.info)
        return chain if self.line is None else chain.with_output_at(SOURCE)

    def own_before(self, project: Project) -> tuple[Node, str] | None:
        """Return Before and its name, unless there are steps on show to be compared."""
        has_steps = self.line is None and project.steps
        return (self.before, self.before_name) if self.before and not has_steps else None

    def apply_to(self, request: PreviewRequest, chain: Chain) -> PreviewRequest:
        """Return the request for this view, whose `chain` is given."""
        selected = request.selected if self.line is None else None
        return replace(
            request,
            chain=shown_chain(chain, selected, request.view),
            selected=selected,
            source=self.source,
            script_line=self.line,
            before=self.own_before(chain.project),
            kept=request.kept and self.kept,
        )


def _offset(
    script: UserScript, line: int, before: Format, after: Format
) -> tuple[float, float] | None:
    """Return where After's corner lies in Before, if calls that we know explain its size."""
    x, y, format, found = 0.0, 0.0, before, script.lines[line]
    for call in found.calls:
        if (filter := read_filter(script.outline, found, call, format)) and not filter.keeps_size:
            try:
                if filter.stretch(format):
                    return None
                format, (right, down) = filter.check((format,)), filter.origin()
            except FilterError:
                return None
            x, y = x + right, y + down
    return (x, y) if format.layout[:2] == after.layout[:2] else None


@dataclass(frozen=True)
class ScriptEvaluator:
    """Evaluates edits of a script in its own process. It blocks: avoid the Qt thread."""

    opened: Source
    saved: ScriptFile
    project: Project
    # The project that was kept as A, while that is Before.
    kept: Project | None
    n: int

    def _clips(
        self,
        script: UserScript,
        line: int | None,
        cancelled: Callable[[], bool],
        call: tuple[str, int] | None = None,
    ) -> tuple[dict[str, Source], int]:
        """Return the clips by their roles, and how often the line ran."""
        assert self.opened.info.script
        process, data = self.opened.info.script.process, self.saved.encoding.encode(script.text)
        reply, _ = process.result(process.evaluate(data, self.n, line, call), cancelled)
        name, sources = f"{xxhash.xxh3_64_hexdigest(data)} {line} {call}", {}
        for role in ("output", "before", "after"):
            if described := reply.get(role):
                sources[role] = self.opened.for_clip(
                    ScriptClip(process, described, f"{name} {role}")
                )
        return sources, reply["runs"]

    def input_of(
        self, script: UserScript, line: int, call: tuple[str, int], cancelled: Callable[[], bool]
    ) -> Source | None:
        """Return the clip that one of a line's calls is given."""
        return self._clips(script, line, cancelled, call)[0].get("before")

    def _node(
        self, other: Source, shown: Source, corner: tuple[float, float] | None = None
    ) -> Node:
        """Return a node that gives another clip, placed over the one on show.

        Without the `corner` that the shown clip has in it, a clip of another size is scaled.
        """
        own, ours = (Chain(replace(self.project, steps=()), s.info).source for s in (other, shown))
        node = replace(own, filter=_OtherClip(source=other), inputs=(ours,), depth=1)
        if corner or own.format.layout[:2] == ours.format.layout[:2]:
            x, y = corner or (0, 0)
            return replace(node, origin=(-x, -y))
        scale = ours.format.width / own.format.width, ours.format.height / own.format.height
        return replace(node, scale=scale, resized_by=SOURCE - 1)

    def _kept_node(self, view: ScriptPreview, cancelled: Callable[[], bool]) -> Node | None:
        if (kept := self.kept) is None:
            return None
        saved = self.saved.script
        script = parse_script(kept.script_text or saved.text, saved.language)
        clips, _ = self._clips(script, view.line, cancelled)
        source = clips.get("after") or clips["output"]
        root = self._node(source, view.source)
        return root if view.line else comparable_output(Chain(kept, source.info, root=root))

    def view(
        self, script: UserScript, line: int | None, cancelled: Callable[[], bool]
    ) -> ScriptPreview:
        """Evaluate a script, and read this frame of it. Raises ScriptError."""
        clips, runs = self._clips(script, line, cancelled)
        if line and (after := clips.get("after")):
            view = self._line_view(script, line, clips.get("before", after), after, runs)
        else:
            output = clips["output"]
            before = (
                self._node(self.opened, output) if script.text != self.saved.script.text else None
            )
            note = f"Line {line} gives no clip, so the script's output is shown." if line else ""
            view = ScriptPreview(output, None, before, "saved script", note=note)
        for source in clips.values():
            source.get(self.n, cancelled)
        return view._replace(kept=self._kept_node(view, cancelled))

    def _line_view(
        self, script: UserScript, line: int, before: Source, after: Source, runs: int
    ) -> ScriptPreview:
        old, new = before.info.format, after.info.format
        corner, notes = _offset(script, line, old, new), []
        if runs > 1:
            notes.append("The line runs more than once; the first time is shown.")
        if before is after:
            notes.append("The line takes no clip, so Before is After.")
        if before.index.count != after.index.count:
            counts = f"{before.index.count} frames into {after.index.count}"
            notes.append(f"The line turns {counts}, so Before may show another moment.")
        is_scaled = corner is None and old.layout[:2] != new.layout[:2]
        name = f"input of line {line}" + (", scaled" if is_scaled else "")
        return ScriptPreview(
            after, line, self._node(before, after, corner), name, note=" ".join(notes)
        )
