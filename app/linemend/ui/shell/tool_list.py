"""The tools that the window has. Nothing else in the shell names one."""

from linemend.ui.tools import Tool
from linemend.ui.tools.borders.tool import BordersTool
from linemend.ui.tools.compare.tool import CompareTool
from linemend.ui.tools.cuts.tool import CutsTool
from linemend.ui.tools.deblock.tool import DeblockTool
from linemend.ui.tools.dropouts.tool import DropoutsTool
from linemend.ui.tools.export.tool import ExportTool
from linemend.ui.tools.lists.tool import ListsTool
from linemend.ui.tools.scopes.tool import ScopesTool
from linemend.ui.tools.script.tool import ScriptTool
from linemend.ui.tools.source.tool import SourceTool
from linemend.ui.tools.sweep.tool import SweepTool
from linemend.ui.tools.tune.tool import TuneTool

TOOLS: list[type[Tool]] = [
    BordersTool,
    DropoutsTool,
    DeblockTool,
    ScriptTool,
    ExportTool,
    ListsTool,
    CompareTool,
    SourceTool,
    ScopesTool,
    CutsTool,
    SweepTool,
    TuneTool,
]
