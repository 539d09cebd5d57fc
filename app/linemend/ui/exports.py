"""What leaves the window: scripts, rendered files and pictures."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice
from PySide6.QtGui import QImage, QImageWriter
from PySide6.QtWidgets import QWidget

from linemend.errors import UserError
from linemend.files import refuse_inputs, replacing
from linemend.scripts.export import LANGUAGES, export_script, script_for
from linemend.ui import dialogs
from linemend.ui.banner import Banner
from linemend.ui.dialogs import Answer
from linemend.ui.render_dialog import RenderDialog
from linemend.ui.viewer import Viewer
from linemend.ui.widgets import image_of
from linemend.view.layout import Rect, lay_out
from linemend.view.settings import Camera, ViewSettings
from linemend.view.tiles import picture_tile
from linemend_resources import FOLDER

_WHICH_REPAIR = (
    "The script can call Linemend's own repair, which gives the preview's picture exactly but "
    "needs Linemend installed beside VapourSynth. Or it can use MVTools, which differs."
)
_REPAIRS = {"Exact, with Linemend": False, "With MVTools": True}


def write_png(image: QImage, target: Path) -> None:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if not QImageWriter(buffer, b"png").write(image):
        raise UserError(f"Cannot write {target}: the picture could not be encoded.")
    with replacing(target) as temporary:
        temporary.write_bytes(buffer.data().data())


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

    def script(self, suffix: str, snippet: bool = False, plugins: bool | None = None) -> None:
        chain, kind = self._document.chain, f"{LANGUAGES[suffix]} script"
        exact, close = (script_for(chain, suffix, snippet, each) for each in (False, True))
        if plugins is None and exact != close:
            if not (answer := dialogs.choose(self._parent, _WHICH_REPAIR, list(_REPAIRS))):
                return
            plugins = _REPAIRS[answer]
        if caveats := (close if plugins else exact).caveats:
            question = "\n\n".join([f"The {kind} will differ from the preview.", *caveats])
            if dialogs.ask(self._parent, question, Answer.Save | Answer.Cancel) != Answer.Save:
                return
        if target := dialogs.ask_to_save(
            self._parent, f"Export a {kind}", self.suggest(suffix), kind
        ):
            beside = script_for(chain, suffix, snippet, stem=target.stem).files
            export_script(chain, target, snippet, bool(plugins))
            self._report(f"Wrote {', '.join([str(target), *beside])}.", [])

    def render(self) -> None:
        self._document.chain.raise_errors()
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
        if (preview := self._viewer.preview) is None or not preview.exact or preview.partial:
            raise UserError(
                "This frame is still being indexed or filtered; save it once it is done."
            )
        suggested = self.suggest(f"-{preview.n}.png")
        if target := dialogs.ask_to_save(
            self._parent, "Save the picture", suggested, "PNG picture"
        ):
            refuse_inputs(target, [self._document.project.source])
            (pane,) = lay_out("frame", Camera(1), False, Rect(0, 0, *preview.size), preview.size, 1)
            colour = preview.request.chain.info.colour
            pixels = picture_tile(pane, preview.after, colour, ViewSettings())
            write_png(image_of(pixels), target)
            self._report(f"Wrote {target}.", [])

    def _report(self, text: str, warnings: list[str]) -> None:
        self._banner.say("\n".join([text, *warnings]), "warning" if warnings else "news")
