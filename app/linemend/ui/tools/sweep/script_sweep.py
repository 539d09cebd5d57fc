"""The sweep sheet's columns for a line of a source script."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from linemend.media.script_process import ScriptError
from linemend.project.sweep import SweepTarget, values_around
from linemend.scripts.tuning.line_lists import find_line_lists
from linemend.scripts.tuning.ranges import control_range
from linemend.scripts.tuning.script import UserScript
from linemend.tasks import Token
from linemend.ui.session.script_tuner import ScriptTuner
from linemend.ui.session.session import Session
from linemend.view.request import PreviewRequest
from linemend.view.script_preview import ScriptEvaluator, ScriptPreview
from linemend.view.sweep import SweepColumn

_HOLDER = "script"


class ScriptSweep(QObject):
    """Evaluates the script once for each value. A column waits until its own is done."""

    evaluated = Signal()

    def __init__(self, session: Session, tuner: ScriptTuner) -> None:
        super().__init__()
        self._viewer, self._document, self._tuner = session.viewer, session.document, tuner
        self.runner = session.task_runner("script-sweep", low_priority=False)
        tuner.offer_cancel_for(self.runner)
        # By the script's text: its clips, or why it has none. All are for one line and one A.
        self._results: dict[str, ScriptPreview | str] = {}
        self._context: object = None
        self._pending: list[str] = []

    def lines(self) -> list[tuple[str, object]]:
        script = self._tuner.script
        tunable = (line for line in script.lines.values() if line.sites)
        return [(f"{line.number} {script.line_text(line)[:24]}", line.number) for line in tunable]

    def targets(self) -> list[SweepTarget]:
        script, saved, line = (
            self._tuner.script,
            self._tuner.opened.script,
            self._document.script_line,
        )
        format, targets = self._viewer.shown_source.info.format, list[SweepTarget]()
        pairs = find_line_lists(script, line) if line else []
        for pair in pairs:
            kind: Any = pair.param.kind
            targets += [
                SweepTarget(
                    f"{pair.axis} {n}", kind.number, _HOLDER, pair.values.id, at, (pair.axis, n)
                )
                for at, n in enumerate(pair.read(script)[0])
            ]
        paired = {control.id for pair in pairs for control in (pair.numbers, pair.values)}
        for control in script.controls_of[line] if line else ():
            if control.id in paired:
                continue
            label, number, *_ = control_range(
                saved, saved.controls[control.id], self._tuner.signatures, format
            )
            is_list = isinstance(control.value, list)
            targets += [
                SweepTarget(
                    f"{label}[{at}]" if is_list else label,
                    number,
                    _HOLDER,
                    control.id,
                    at if is_list else None,
                )
                for at, (_, value) in enumerate(control.site.constants)
                if not isinstance(value, bool)
            ]
        return targets

    def present(self, target: SweepTarget) -> float:
        return self._tuner.script.controls[target.name].site.constants[target.position or 0].value

    def suggest(self, target: SweepTarget) -> list[float]:
        saved, format = self._tuner.opened.script, self._viewer.shown_source.info.format
        stride = control_range(saved, saved.controls[target.name], {}, format).stride
        if target.number.places == 0:
            target = target._replace(number=replace(target.number, whole=True))
        return values_around(target, self.present(target), format, stride)

    def _with_value(self, target: SweepTarget, value: float) -> UserScript:
        old, at = self._tuner.script.controls[target.name].value, target.position or 0
        new = [*old[:at], value, *old[at + 1 :]] if isinstance(old, list) else value
        return self._tuner.with_values({target.name: new})

    def columns(
        self, base: PreviewRequest, target: SweepTarget, values: list[float]
    ) -> list[SweepColumn]:
        """Return the columns as they stand, and start on those that are missing."""
        evaluator, line = self._tuner.evaluator(), self._document.script_line
        scripts = [self._with_value(target, value) for value in values]
        if self._context != (line, evaluator.kept):
            self._context, self._results, self._pending = (line, evaluator.kept), {}, []
        self._results = {s.text: self._results[s.text] for s in scripts if s.text in self._results}
        missing = [script for script in scripts if script.text not in self._results]
        if any(script.text not in self._pending for script in missing):
            self._pending = [script.text for script in missing]
            self.runner.start(partial(self._evaluate, evaluator, missing, line))
        columns = []
        for value, script in zip(values, scripts, strict=True):
            if isinstance(result := self._results.get(script.text, "Running the script…"), str):
                columns.append(SweepColumn(value, None, result))
            else:
                chain = result.chain(replace(self._document.project, script_text=script.text))
                request = replace(base, view=replace(base.view, mode="frame"))
                columns.append(SweepColumn(value, result.apply_to(request, chain)))
        return columns

    def _evaluate(
        self, evaluator: ScriptEvaluator, scripts: list[UserScript], line: int | None, token: Token
    ) -> None:
        for script in scripts:
            result: ScriptPreview | str
            try:
                result = evaluator.view(script, line, token.is_cancelled)
            except ScriptError as error:
                if error.ended:
                    self.runner.post(
                        token, partial(self._tuner.restart, f"The script {error.problem}.")
                    )
                    return
                result = f"The script {error.problem}"
            self.runner.post(token, partial(self._receive, script.text, result))

    def _receive(self, text: str, result: ScriptPreview | str) -> None:
        self._results[text] = result
        self._pending = [each for each in self._pending if each != text]
        self.evaluated.emit()

    def release(self) -> None:
        self.runner.cancel()
        self._results, self._pending = {}, []
