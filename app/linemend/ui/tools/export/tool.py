"""The export tool: renders the video, and saves the picture on show."""

from typing import ClassVar

from linemend.engine.render import refuse_unrenderable
from linemend.errors import UserError
from linemend.files import refuse_inputs
from linemend.media.timing.frame_times import index_timecodes
from linemend.ui.session.actions import EXPORT, Action, ActionGroup, Actions
from linemend.ui.session.session import Session
from linemend.ui.session.timecodes import save_timecodes
from linemend.ui.tools import Tool
from linemend.ui.tools.export.render_dialog import RenderDialog
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.images import image_of, write_png
from linemend.view.comparison import whole_pane
from linemend.view.settings import ViewSettings
from linemend.view.tiles import picture_tile


class ExportTool(Tool):
    ACTIONS: ClassVar[Actions["ExportTool"]] = [
        ActionGroup(
            EXPORT, [Action("render", "Rendered video…", "Ctrl+R", lambda t: t.render())], order=10
        ),
        ActionGroup(
            EXPORT,
            [
                Action("picture", "This picture…", "Ctrl+Shift+S", lambda t: t.save_picture()),
                Action("timecodes", "Timecodes…", "", lambda t: t.save_timecodes()),
            ],
            order=40,
        ),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.render_dialog: RenderDialog | None = None
        session.close_guards.append(lambda: not self.render_dialog or self.render_dialog.stop())

    def render(self) -> None:
        if not self.document.check_script_saved():
            return
        refuse_unrenderable(self.document.chain)
        if not (self.render_dialog and self.render_dialog.isVisible()):
            if self.render_dialog:
                self.render_dialog.deleteLater()
            self.render_dialog = RenderDialog(self.session)
        self.render_dialog.show()
        self.render_dialog.raise_()

    def save_timecodes(self) -> None:
        if not self.viewer.index.complete:
            raise UserError("The frames' times are known only once the video is indexed.")
        save_timecodes(self.session, index_timecodes(self.viewer.index))

    def save_picture(self) -> None:
        """Save the whole of After as a PNG, at its own size and without the view's aids."""
        preview, parent = self.viewer.finished_preview(), self.session.dialog_parent
        suggested = self.session.suggest_path(f"-{preview.n}.png")
        if target := dialogs.ask_to_save(parent, "Save the picture", suggested, "PNG picture"):
            refuse_inputs(target, [self.document.project.source])
            colour = preview.request.chain.info.colour
            pixels = picture_tile(whole_pane(preview), preview.after, colour, ViewSettings())
            write_png(image_of(pixels), target)
            self.session.banner.say(f"Wrote {target}.", "info")
