"""What leaves the window: scripts, rendered files and pictures."""

from contextlib import ExitStack
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from linemend.engine.render import refuse_unrenderable
from linemend.errors import UserError
from linemend.files import refuse_inputs, replacing
from linemend.scripts.export import LANGUAGES, export_script
from linemend.ui.session.viewer import Viewer
from linemend.ui.tools.compare.files import comparison_files, png_bytes
from linemend.ui.tools.export.render_dialog import RenderDialog
from linemend.ui.tools.script.export_dialog import ExportDialog
from linemend.ui.widgets import dialogs
from linemend.ui.widgets.banner import Banner
from linemend.ui.widgets.controls import image_of
from linemend.ui.widgets.dialogs import Answer
from linemend.view.comparison import compare, whole_pane
from linemend.view.previewer import Preview
from linemend.view.settings import ViewSettings
from linemend.view.tiles import picture_tile
from linemend_resources import FOLDER

_WHICH_PART = (
    "Before and After are saved as two labelled PNG files, and as one page that swaps them "
    "under the pointer. What should they show?"
)
_PARTS = {"The whole frame": False, "What is in view": True}


def write_png(image: QImage, target: Path) -> None:
    with replacing(target) as temporary:
        temporary.write_bytes(png_bytes(image))


class Exports:
    def __init__(self, parent: QWidget, viewer: Viewer, banner: Banner) -> None:
        self._parent, self._viewer, self._banner = parent, viewer, banner
        self._document = viewer.document
        self.render_dialog: RenderDialog | None = None

    def suggest(self, ending: str) -> Path:
        """Beside the project or its source, but never among our own files."""
        named = self._document.path or self._document.project.source
        folder = Path.home() if named.is_relative_to(FOLDER) else named.parent
        return folder / (named.stem + ending)

    def script(self, suffix: str, snippet: bool = False) -> None:
        chain = self._document.chain
        chain.raise_errors()
        dialog = ExportDialog(self._parent, self._viewer, suffix, snippet)
        is_wanted, kind = dialog.exec(), f"{LANGUAGES[dialog.suffix]} script"
        dialog.deleteLater()
        title, suggested = f"Export a {kind}", self.suggest(dialog.suffix)
        if is_wanted and (target := dialogs.ask_to_save(self._parent, title, suggested, kind)):
            beside = export_script(chain, target, dialog.options).files
            self._report(f"Wrote {', '.join([str(target), *beside])}.", [])

    def render(self) -> None:
        refuse_unrenderable(self._document.chain)
        if not (self.render_dialog and self.render_dialog.isVisible()):
            if self.render_dialog:
                self.render_dialog.deleteLater()
            self.render_dialog = RenderDialog(
                self._parent, self._viewer, self.suggest("-fixed.mkv")
            )
            self.render_dialog.rendered.connect(self._report)
        self.render_dialog.show()
        self.render_dialog.raise_()

    def picture(self) -> None:
        """The whole of After, at its own size and without the view's aids."""
        preview = self._finished_preview()
        suggested = self.suggest(f"-{preview.n}.png")
        if target := dialogs.ask_to_save(
            self._parent, "Save the picture", suggested, "PNG picture"
        ):
            refuse_inputs(target, [self._document.project.source])
            colour = preview.request.chain.info.colour
            pixels = picture_tile(whole_pane(preview), preview.after, colour, ViewSettings())
            write_png(image_of(pixels), target)
            self._report(f"Wrote {target}.", [])

    def comparison(self) -> None:
        """Before and After as two labelled pictures, and a page that swaps them on hover."""
        preview = self._finished_preview()
        if not (part := dialogs.choose(self._parent, _WHICH_PART, list(_PARTS))):
            return
        suggested = self.suggest(f"-{preview.n}.html")
        if not (
            page := dialogs.ask_to_save(self._parent, "Save the comparison", suggested, "Page")
        ):
            return
        files = comparison_files(page, compare(preview, as_in_view=_PARTS[part]))
        for target in files:
            refuse_inputs(target, [self._document.project.source, self._document.path])
        # The file dialog has asked about the page only.
        if existing := [file.name for file in files if file != page and file.exists()]:
            question = f"Replace {' and '.join(existing)}?"
            if dialogs.ask(self._parent, question, Answer.Yes | Answer.Cancel) != Answer.Yes:
                return
        with ExitStack() as all_or_none:
            for target, data in files.items():
                all_or_none.enter_context(replacing(target)).write_bytes(data)
        self._report(f"Wrote {', '.join(file.name for file in files)} in {page.parent}.", [])

    def _finished_preview(self) -> Preview:
        if (preview := self._viewer.preview) is None or not preview.exact or preview.partial:
            raise UserError(
                "This frame is still being indexed or filtered; save it once it is done."
            )
        return preview

    def _report(self, text: str, warnings: list[str]) -> None:
        self._banner.say("\n".join([text, *warnings]), "warning" if warnings else "news")
