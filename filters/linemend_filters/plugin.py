"""The names that a filter in another package may import. Public; see docs/plugins.md."""

from linemend_filters.core.frame import Area, Format, Frame
from linemend_filters.core.params import Choice, Flag, Number, Planes
from linemend_filters.core.script import AvsScript, UnsupportedInLanguageError, VpyScript
from linemend_filters.core.spec import Filter, FilterError, param

__all__ = [
    "Area",
    "AvsScript",
    "Choice",
    "Filter",
    "FilterError",
    "Flag",
    "Format",
    "Frame",
    "Number",
    "Planes",
    "UnsupportedInLanguageError",
    "VpyScript",
    "param",
]
