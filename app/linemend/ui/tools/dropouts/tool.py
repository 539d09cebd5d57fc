"""The dropouts tool: its actions, panel, overlay and warnings."""

from collections.abc import Mapping
from typing import ClassVar

from linemend.analysis.dropouts.summary import scan_warnings
from linemend.analysis.field_order import FIELD_ORDER_LABELS, field_order_warning
from linemend.project.dropouts import ACCEPTED, REJECTED
from linemend.ui.session.actions import EXPORT, FIND, Action, ActionGroup, Actions
from linemend.ui.session.session import Session
from linemend.ui.session.task_runner import BannerTaskRunner
from linemend.ui.tools import Panel, Tool
from linemend.ui.tools.dropouts import lists
from linemend.ui.tools.dropouts.contact_sheet import ContactSheet
from linemend.ui.tools.dropouts.hit_strips import HitStrips
from linemend.ui.tools.dropouts.overlay import HitOverlay
from linemend.ui.tools.dropouts.panel import DropoutPanel
from linemend.ui.tools.dropouts.record import export_record
from linemend.ui.tools.dropouts.review import Review
from linemend_filters.core.frame import FieldOrder
from linemend_filters.core.frame_lists import conditional_reader, frame_sel

_MENU, _CONTACT = "&Dropouts", "contact"


class DropoutsTool(Tool):
    GESTURES: ClassVar[Mapping[str, str]] = {
        "Mark a dropout": "Shift+drag over it; or M, then Enter",
        "On the contact sheet": "Click or Space marks a wrong hit, X flips, Enter accepts the rest",
    }
    ACTIONS: ClassVar[Actions["DropoutsTool"]] = [
        ActionGroup(
            FIND,
            [
                Action(
                    "dropouts",
                    "Dropouts",
                    "Ctrl+Shift+F",
                    lambda t: t.review.find(),
                    starter="Find a tape's dropouts",
                )
            ],
            order=10,
        ),
        ActionGroup(
            EXPORT,
            [
                Action(
                    "export_record",
                    "Record of the repair…",
                    "",
                    lambda t: export_record(t.session, t.record_runner),
                )
            ],
            order=35,
        ),
        ActionGroup(
            _MENU,
            [
                Action(
                    _CONTACT,
                    "Contact sheet",
                    "Ctrl+Shift+D",
                    lambda t: t.toggle_sheet(_CONTACT),
                    checked=lambda t: t.viewer.sheet == _CONTACT,
                    help="Review the hits by the page",
                ),
                Action("next_hit", "Next hit", "N", lambda t: t.review.step(1), auto_repeat=True),
                Action(
                    "previous_hit",
                    "Previous hit",
                    "P",
                    lambda t: t.review.step(-1),
                    auto_repeat=True,
                ),
                Action(
                    "accept",
                    "Accept",
                    "A",
                    lambda t: t.review.judge(ACCEPTED),
                    help="Mend it, whatever the threshold, and move on",
                ),
                Action(
                    "reject",
                    "Reject",
                    "D",
                    lambda t: t.review.judge(REJECTED),
                    help="Leave it as it is, and move on",
                ),
                Action(
                    "add_dropout",
                    "Add a missed one",
                    "M",
                    lambda t: t.review.begin_adding(),
                    help="Then drag over it in the picture",
                ),
                Action(
                    "exclude", "Exclude the range", "Shift+E", lambda t: t.review.exclude_range()
                ),
                Action(
                    "sort", "Sort by the next column", "S", lambda t: t.panel.table.sort_by_next()
                ),
            ],
        ),
        ActionGroup(
            _MENU,
            [
                Action(
                    "import_list",
                    "Import a list…",
                    "",
                    lambda t: lists.import_list(t.session, t.review),
                ),
                Action("export_csv", "Export as CSV…", "", lambda t: lists.export_csv(t.session)),
                Action(
                    "export_reader",
                    "Export for ConditionalReader…",
                    "",
                    lambda t: lists.export_list(t.session, conditional_reader),
                ),
                Action(
                    "export_framesel",
                    "Export for FrameSel…",
                    "",
                    lambda t: lists.export_list(t.session, frame_sel),
                ),
            ],
            section=10,
        ),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.review: Review = Review(session)
        self.strips = HitStrips(self.review, session.task_runner("strips", low_priority=False))
        self.panel: DropoutPanel = DropoutPanel(self.review, session.actions)
        page = Panel("Dropouts", self.panel, order=10, width=404)
        self.panels, self.below_picture = [page], [self.strips]
        self.overlays = [HitOverlay(self.review)]
        self.review.show_requested.connect(page.show)
        self.review.scanner.field_order_detected.connect(self._offer_field_order)
        self.review.scanner.finished.connect(self._show_scan_warnings)
        session.on_close(lambda: session.banner.dismiss("fields", "scan"))
        self.record_runner: BannerTaskRunner = session.banner_task_runner("record")
        self.contact: ContactSheet | None = None
        self.sheets = {_CONTACT: self._make_contact_sheet}

    def _make_contact_sheet(self) -> ContactSheet:
        self.contact = ContactSheet(self.session, self.review)
        return self.contact

    @property
    def settled(self) -> bool:
        return not (self.contact and self.contact.runner.running)

    def _offer_field_order(self, order: FieldOrder) -> None:
        def accept() -> None:
            self.session.banner.dismiss("fields")
            self.review.scanner.set_field_order_and_scan(order)

        choices = {f"Use {FIELD_ORDER_LABELS[order]}": accept}
        self.session.banner.say(field_order_warning(order), "warning", "fields", choices)

    def _show_scan_warnings(self) -> None:
        self.session.banner.dismiss("scan")
        if warnings := scan_warnings(self.document.project.dropouts):
            self.session.banner.say("\n".join(warnings), "warning", "scan")
