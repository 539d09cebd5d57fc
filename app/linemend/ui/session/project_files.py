"""Opening, saving, relinking and recovering, so that no work is lost on the way."""

import logging
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import ClassVar

from PySide6.QtWidgets import QWidget

from linemend import consent
from linemend.engine.source import Source
from linemend.errors import UserError
from linemend.media.file_sets import find_set
from linemend.media.script_process import is_script
from linemend.project import file as project_file
from linemend.ui.session import tour
from linemend.ui.session.actions import (
    FILE,
    HELP,
    Action,
    ActionGroup,
    Actions,
    StandardKey,
    Submenu,
)
from linemend.ui.session.autosave import Autosave, AutosaveFile, RecoveredWork, find_recovered_work
from linemend.ui.session.document import Document
from linemend.ui.session.opener import Opener, OpenRequest
from linemend.ui.session.reloading import ReloadState, repeat_edits
from linemend.ui.session.session import Session
from linemend.ui.session.source_watch import SourceWatch
from linemend.ui.session.task_runner import report_unexpected
from linemend.ui.session.viewer import Viewer
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.banner import Banner, Choices
from linemend.ui.widgets.dialogs import Answer
from linemend.view import preferences
from linemend.view.demos import demos
from linemend.view.preferences import ViewState
from linemend.view.previewer import DECODED_SHARE
from linemend_resources import FOLDER

_VIDEO_PATTERNS = (
    "*.mkv *.mp4 *.m4v *.mov *.m2ts *.mts *.ts *.vob *.mpg *.mpeg *.m2v *.avi *.dv *.mxf *.webm "
    "*.vpy *.avs *.wmv *.y4m *.h264 *.264 *.hevc *.265 *.png *.jpg *.jpeg *.bmp *.tif *.tiff *.dpx "
    "*.flv"
)
_log = logging.getLogger(__name__)


def request_for(path: Path, join: bool = False, rate: Fraction | None = None) -> OpenRequest:
    """Return the request that opens this video or project."""
    path = path.absolute()
    stored = project_file.open_project(path)
    project = replace(stored, join=stored.join or join, rate=rate or stored.rate)
    if not project_file.is_project(path):
        return OpenRequest(project, trusted=True)
    # The command line may have allowed it.
    trusted = consent.is_allowed(consent.Request("script", project.source))
    is_saved = (project.join, project.rate) == (stored.join, stored.rate)
    return OpenRequest(project, path, saved=is_saved, trusted=trusted)


def demo_request(name: str) -> OpenRequest:
    """Return the request that opens a demo. It has no path, so saving asks for one."""
    demo = demos()[name]
    return OpenRequest(project_file.load(demo.project), state=demo.state, demo=demo)


def _is_open(files: "ProjectFiles") -> bool:
    return files.session is not None


def _demo_action(name: str) -> Action["ProjectFiles"]:
    return Action(f"demo_{name}", f"Demo: {demos()[name].title}", "", lambda f: f.open_demo(name))


class ProjectFiles:
    """Owns the session, from the opening of a file to its closing."""

    ACTIONS: ClassVar[Actions["ProjectFiles"]] = [
        ActionGroup(
            FILE,
            [
                Action(
                    "open",
                    "Open…",
                    StandardKey.Open,
                    lambda f: f.ask_to_open(),
                    icon="folder-open-outline",
                    toolbar=0,
                ),
                Submenu(
                    "Open recent",
                    lambda f: {str(p): partial(f.open, p) for p in preferences.recent_files()},
                ),
                Action("relink", "Relink the source…", "", lambda f: f.relink(), enabled=_is_open),
                Action("reload", "Reload the source", "F5", lambda f: f.reload(), enabled=_is_open),
            ],
        ),
        ActionGroup(
            FILE,
            [
                Action(
                    "save",
                    "Save",
                    StandardKey.Save,
                    lambda f: f.save(),
                    enabled=_is_open,
                    icon="content-save-outline",
                    toolbar=0,
                ),
                Action(
                    "save_as",
                    "Save as…",
                    "Ctrl+Alt+S",
                    lambda f: f.save(ask=True),
                    enabled=_is_open,
                ),
            ],
            section=20,
        ),
        ActionGroup(
            FILE,
            [Action("close", "Close", StandardKey.Close, lambda f: f.close(), enabled=_is_open)],
            section=30,
        ),
        ActionGroup(HELP, [_demo_action(name) for name in demos()], section=10),
    ]

    def __init__(
        self,
        parent: QWidget,
        banner: Banner,
        start_session: Callable[[Viewer, bool], Session],
        *,
        budget: int,
        remembers: bool,
    ) -> None:
        """`start_session` shows a newly opened project, and is told whether that is a reload."""
        self.session: Session | None = None
        self._parent, self._banner, self._start_session = parent, banner, start_session
        self._budget, self._remembers = budget, remembers
        self._offered: RecoveredWork | None = None
        # The join and the rate that the source was last opened with.
        self._source_settings: tuple[bool, Fraction | None] = False, None
        self.opener = Opener(int(budget * DECODED_SHARE))
        self.opener.opened.connect(self._opened)
        self.opener.failed.connect(self._failed)

    @property
    def _current(self) -> Session:
        assert self.session is not None
        return self.session

    def _folder(self) -> Path:
        return next((path.parent for path in preferences.recent_files()), Path.cwd())

    def ask_to_open(self) -> None:
        kinds = f"Videos and projects (*{project_file.SUFFIX} {_VIDEO_PATTERNS})"
        if path := dialogs.ask_to_open(self._parent, "Open", self._folder(), kinds):
            self.open(path)

    def open(self, path: Path, join: bool = False, rate: Fraction | None = None) -> None:
        try:
            self.begin(request_for(path, join, rate))
        except consent.NotAllowedError as error:
            self._ask(error.request, partial(self._open_allowing, path, error.request))
        except UserError as error:
            self._banner.problem(str(error))

    def _open_allowing(self, path: Path, allowed: consent.Request) -> None:
        with consent.answering(lambda request: request == allowed):
            self.open(path)

    def _ask(self, request: consent.Request, proceed: Callable[[], None]) -> None:
        """Ask for consent in the banner, where a key meant for something else cannot answer."""
        choices: Choices = {request.action: proceed}
        self._banner.say(f"{request}. Continue only if you trust it.", "warning", choices=choices)

    def open_demo(self, name: str) -> None:
        self.begin(demo_request(name))

    def begin(self, opening: OpenRequest) -> None:
        """Start opening a file. The current project stays until the new video proves readable."""
        source = opening.project.source
        # A script may take minutes to index its own source, or never end.
        choices: Choices = {"Cancel": self._cancel} if is_script(source) else {}
        self._banner.dismiss("")
        self._banner.say(f"Opening {source.name}…", "info", "opening", choices)
        self.opener.open(opening)

    def _cancel(self) -> None:
        self.opener.cancel()
        self._banner.dismiss("opening")

    def reload(self) -> None:
        """Read the source again, keeping the work, its history and the view."""
        document = self._current.document
        self._banner.dismiss("changed")
        self.begin(OpenRequest(document.project, document.path, trusted=True, reloads=True))

    def _follow_source_settings(self) -> None:
        """Reload once an edit or an undo has changed how the source is opened."""
        if self.session is not None:
            project = self.session.document.project
            if (project.join, project.rate) != self._source_settings:
                self._source_settings = project.join, project.rate
                self.reload()

    def _offer_reload(self) -> None:
        text = f"{self._current.document.project.source.name} has changed on disk."
        self._banner.say(text, "warning", "changed", {"Reload": self.reload})

    def _failed(self, opening: OpenRequest, error: Exception) -> None:
        self._banner.dismiss("opening")
        if isinstance(error, consent.NotAllowedError):
            self._ask(error.request, partial(self.begin, opening._replace(trusted=True)))
            return
        _log.warning("Cannot open %s: %r", opening.project.source, error)
        if not isinstance(error, UserError):
            report_unexpected(error)
            error = UserError(f"Cannot open {opening.project.source}: {error!r}.")
        choices = {}
        if opening.reloads or (is_script(opening.project.source) and opening.trusted):
            choices["Try again"] = partial(self.begin, opening)
        if (opening.path or opening.project.steps) and not opening.reloads:
            choices["Locate the video…"] = partial(self._locate, opening)
        self._banner.say(str(error), "problem", choices=choices)

    def _locate(self, opening: OpenRequest) -> None:
        source = opening.project.source
        folder = opening.path.parent if opening.path else self._folder()
        kinds = f"Videos ({_VIDEO_PATTERNS})"
        if path := dialogs.ask_to_open(self._parent, f"Locate {source.name}", folder, kinds):
            join = opening.project.join and find_set(path) is not None
            project = replace(opening.project, source=path, join=join, script_text=None)
            self.begin(opening._replace(project=project, saved=False, trusted=True))

    def relink(self) -> None:
        document, viewer = self._current.document, self._current.viewer
        self._locate(OpenRequest(document.project, document.path, state=viewer.state))

    def _is_relink(self, opening: OpenRequest) -> bool:
        """Whether it is the open work itself, on another source."""
        if self.session is None or opening.saved or opening.autosave_file:
            return False
        document = self._current.document
        relinked = replace(
            document.project, source=opening.project.source, join=opening.project.join
        )
        return (relinked, document.path) == (opening.project, opening.path)

    def _opened(self, opening: OpenRequest, source: Source) -> None:
        self._banner.dismiss("opening")
        reload = ReloadState(self._current.viewer) if opening.reloads else None
        if not self.close(ask=not (reload or self._is_relink(opening))):
            source.close()
            return
        self._source_settings = opening.project.join, opening.project.rate
        if reload:
            self._show(reload.document_for(source), source, reload.state, is_reload=True)
            if warning := reload.restore(self._current.viewer):
                self._banner.say(warning, "warning", "changed")
        else:
            project, path = opening.project, opening.path
            state = opening.state or preferences.load_view_state(path or project.source)
            self._show(
                Document(project, path, source.info, opening.saved),
                source,
                state,
                autosave_file=opening.autosave_file,
            )
            edit, document = opening.script_edit, self._current.document
            if edit and (warning := repeat_edits(document, edit)):
                self._banner.say(warning, "warning", "changed")
            if opening.autosave_file:
                self.offer_recovery()
            if opening.demo:
                tour.Tour(self._current, opening.demo, self.open_demo)

    def _show(
        self,
        document: Document,
        source: Source,
        state: ViewState,
        *,
        autosave_file: AutosaveFile | None = None,
        is_reload: bool = False,
    ) -> None:
        if state.selected is not None:
            document.select(state.selected, document.line)
        viewer = Viewer(document, source, self._budget, state)
        self.session = session = self._start_session(viewer, is_reload)
        session.actions.refresh()
        SourceWatch(session).changed.connect(self._offer_reload)
        document.changed.connect(self._follow_source_settings)
        if session.tuner:
            session.tuner.reload_needed.connect(self.reload)
        if self._remembers:
            autosave = Autosave(document, autosave_file)
            autosave.failed.connect(self._banner.problem)
            session.on_close(autosave.close)
        self._remember()

    def _remember(self) -> None:
        document, viewer = self._current.document, self._current.viewer
        path = document.path or document.project.source
        if self._remembers and not path.is_relative_to(FOLDER):
            preferences.remember(path, viewer.state)

    def save(self, ask: bool = False) -> bool:
        document = self._current.document
        if document.script_modified and not ask:
            # The script goes last, since its save reloads it. Pins alone ask for no project file.
            has_work = document.modified and (document.path or document.project.steps)
            return (not has_work or self._save_project()) and self._save_script()
        return self._save_project(ask)

    def _save_script(self) -> bool:
        try:
            return all(save() for save in self._current.save_hooks)
        except UserError as error:
            self._banner.problem(str(error))
            return False

    def _save_project(self, ask: bool = False) -> bool:
        document = self._current.document
        path = document.path
        if ask or path is None:
            suggested = self._current.suggest_path(project_file.SUFFIX)
            path = dialogs.ask_to_save(self._parent, "Save the project", suggested, "Project")
        if path is None:
            return False
        try:
            project_file.save(document.project, path)
        except UserError as error:
            self._banner.problem(str(error))
            return False
        document.mark_saved(path)
        self._remember()
        return True

    def _offer_to_save(self, document: Document) -> bool:
        """Ask about each kind of unsaved work. Return False if the user cancels."""

        def settle(question: str, save: Callable[[], bool]) -> bool:
            answers = Answer.Save | Answer.Discard | Answer.Cancel
            answer = dialogs.ask(self._parent, question, answers)
            return answer == Answer.Discard or (answer == Answer.Save and save())

        project, question = document.project, f"Save the changes to {document.title}?"
        if document.path is None:
            question = f"Save your work on {document.title} as a project?"
        if document.modified and not settle(question, self._save_project):
            return False
        if not document.script_modified or project.script_text == document.copied_script_text:
            return True
        return settle(f"Save the changed values in {project.source.name}?", self._save_script)

    def close(self, ask: bool = True) -> bool:
        """Close the project, offering to save it. Return False if the user keeps it open."""
        if (session := self.session) is None:
            return True
        if ask and not self._offer_to_save(session.document):
            return False
        if not all(guard() for guard in session.close_guards):
            return False
        # Another file may have finished opening while a question was on show.
        if self.session is not session:
            return self.close(ask)
        self._remember()
        if self.opener.pending and self.opener.pending.reloads:
            self._cancel()
        self._banner.dismiss("changed", tour.TOPIC)
        self.session = None
        session.close()
        return True

    def shut_down(self) -> None:
        self.opener.close()
        if self._offered:
            self._offered.autosave_file.release()

    def offer_recovery(self) -> None:
        self._banner.dismiss("recovery")
        self._offered = recovered = find_recovered_work(self._report_set_aside)
        if recovered:
            name = (recovered.path or recovered.project.source).name
            opening = OpenRequest(
                recovered.project,
                recovered.path,
                saved=False,
                autosave_file=recovered.autosave_file,
                script_edit=recovered.script_edit,
            )
            choices: Choices = {
                "Restore": partial(self.begin, opening),
                "Discard": self._discard_offered,
            }
            self._banner.say(f"Unsaved work on {name} was recovered.", "info", "recovery", choices)

    def _report_set_aside(self, file: Path) -> None:
        self._banner.say(f"An autosave was damaged, and was renamed to {file}.", "warning", "aside")

    def _discard_offered(self) -> None:
        if self._offered:
            self._offered.autosave_file.delete()
        self.offer_recovery()
