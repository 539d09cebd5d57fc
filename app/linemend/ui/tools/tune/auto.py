"""Auto for a line fixer's call: measures the clip that the call is given, and sets its values."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from linemend.analysis.dirt.auto import Auto, has_auto
from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.project.model import Step
from linemend.scripts.tuning.declarations import read_filter
from linemend.scripts.tuning.fitting import Fitted, fit_call
from linemend.scripts.tuning.line_lists import LineLists
from linemend.scripts.tuning.script import UserScript
from linemend.syntax.outline import CallSite, Line
from linemend.tasks import Token
from linemend.ui.session.script_tuner import ScriptTuner
from linemend.ui.session.session import Session
from linemend.view.script_preview import ScriptEvaluator
from linemend_filters.geometry.add_borders import AddBorders
from linemend_filters.geometry.resize import Resize


class AutoRequest(NamedTuple):
    line: int
    # Its index among the line's calls.
    call: int
    # For one row or column: its lists, and its position in them.
    lists: LineLists | None = None
    position: int = 0


def is_measurable(script: UserScript, line: Line, call: CallSite) -> bool:
    filter = read_filter(script.outline, line, call)
    # These two are set from the steps before them, which a script does not show.
    return bool(filter and has_auto(filter) and not isinstance(filter, AddBorders | Resize))


def _measure(
    evaluator: ScriptEvaluator, script: UserScript, request: AutoRequest, token: Token
) -> Fitted | None:
    """Return the call's new values, or None if it has nothing to do."""
    line = script.lines[request.line]
    call = line.calls[request.call]
    count = sum(each.function == call.function for each in line.calls[: request.call])
    source = evaluator.input_of(script, line.number, (call.function, count), token.is_cancelled)
    if not (source and (filter := read_filter(script.outline, line, call, source.info.format))):
        raise UserError(
            f"Auto cannot tell what clip {call.function} is given in line {line.number}."
        )
    project = replace(evaluator.project, steps=(Step(filter),))
    auto = Auto(Chain(project, source.info), 0, token.is_cancelled, token.report)
    if lists := request.lists:
        numbers, values = lists.read(script)
        values[request.position] = auto.line(lists.axis, numbers[request.position])
        return Fitted({lists.values.id: values}, {})
    if (wanted := auto.step()).is_idle(source.info.format):
        return None
    return fit_call(script, line, call, wanted, source.info.format)


class CallSetter:
    def __init__(self, session: Session, tuner: ScriptTuner) -> None:
        self._tuner, self._banner = tuner, session.banner
        self.runner = session.banner_task_runner("auto-call")

    def start(self, request: AutoRequest) -> None:
        script = self._tuner.script
        work = partial(_measure, self._tuner.evaluator(), script, request)
        self.runner.start_titled("Measuring the call's input", work, partial(self._apply, script))

    def _apply(self, measured: UserScript, fitted: Fitted | None) -> None:
        if measured.text != self._tuner.script.text:
            text = "The script changed while it was measuring, so nothing was applied; try again."
            self._banner.say(text, "warning")
        elif fitted is None:
            self._banner.say(
                "Auto found nothing for the call to do, and left it as it was.", "info"
            )
        else:
            self._tuner.set_values(fitted.values)
            if fitted.missing:
                listed = ", ".join(f"{name} = {value}" for name, value in fitted.missing.items())
                text = f"Auto also found {listed}, for which the call has no value to change."
                self._banner.say(text, "warning")
