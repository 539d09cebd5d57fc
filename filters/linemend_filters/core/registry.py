"""Finds the built-in filters, and those that other packages add through an entry point."""

import importlib
import inspect
import logging
import pkgutil
import re
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import linemend_filters
from linemend_filters.core.calls import FilterCall
from linemend_filters.core.spec import Filter

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "linemend.filters"
Filters = dict[str, type[Filter]]
# Why a plugin was skipped, by the name of its entry point. `all_filters` fills it in.
plugin_errors: dict[str, str] = {}
_log = logging.getLogger(__name__)


def normalize_name(name: str) -> str:
    """Return a filter's name as project files match it: FillBorders is fill_borders."""
    return name.lower().replace("_", "")


def _register(filters: Filters, new: type[Filter]) -> None:
    for name, old in filters.items():
        if normalize_name(name) == normalize_name(new.name) and old is not new:
            raise ValueError(f"the name {new.name!r} is taken by {old.__module__}.{old.__name__}")
    filters[new.name] = new


def _sorted_by_group(filters: Filters) -> Filters:
    return dict(sorted(filters.items(), key=lambda item: (item[1].group, item[0])))


def _filters_in(module: str) -> list[type[Filter]]:
    classes = inspect.getmembers(importlib.import_module(module), inspect.isclass)
    kinds = (kind for _, kind in classes if issubclass(kind, Filter))
    return [kind for kind in kinds if kind.is_listed and not inspect.isabstract(kind)]


def built_in_filters() -> Filters:
    """Import all of this package and return its filters. Raises ValueError on a duplicate name."""
    filters: Filters = {}
    for listed in pkgutil.walk_packages(linemend_filters.__path__, "linemend_filters."):
        # That has no filters, and its compiler is slow to import.
        if not listed.name.startswith("linemend_filters.compute."):
            for kind in _filters_in(listed.name):
                _register(filters, kind)
    return _sorted_by_group(filters)


@cache
def _sources() -> dict[str, bytes]:
    files = Path(linemend_filters.__path__[0]).glob("*/*.py")
    return {f"linemend_filters.{file.parent.name}.{file.stem}": file.read_bytes() for file in files}


@cache
def _built_in_filter(name: str) -> type[Filter] | None:
    """Look for a filter in just the modules whose text declares its name."""
    declaration = re.compile(f'\n    name\\b.*"{re.escape(name)}"'.encode(errors="replace"))
    modules = (module for module, text in _sources().items() if declaration.search(text))
    return next((kind for each in modules for kind in _filters_in(each) if kind.name == name), None)


def find_filter(name: str) -> type[Filter] | None:
    """Return the filter of this name, however it is spelled, or None.

    Importing every filter takes longer than rendering a frame, so that is the last resort.
    """
    if kind := _built_in_filter(name):
        return kind
    return {normalize_name(n): kind for n, kind in all_filters().items()}.get(normalize_name(name))


@cache
def declared_calls(language: str) -> dict[str, FilterCall]:
    """Return the script calls that the built-in filters' modules declare for "vpy" or "avs"."""
    modules = {sys.modules[kind.__module__] for kind in built_in_filters().values()}
    tables = (getattr(module, f"{language.upper()}_CALLS", {}) for module in modules)
    return {name: call for table in tables for name, call in table.items()}


def _load_plugin(entry_point: "EntryPoint") -> type[Filter]:
    loaded = entry_point.load()
    is_filter = inspect.isclass(loaded) and issubclass(loaded, Filter)
    if not (is_filter and "__dataclass_fields__" in vars(loaded)):
        raise TypeError("it must be a subclass of Filter, with @dataclass(frozen=True)")
    default: Filter = loaded()
    if default.name != entry_point.name or not re.fullmatch(r"[a-z][a-z0-9_]*", default.name):
        raise ValueError("the filter and its entry point must have the same snake_case name")
    if not (isinstance(default.summary, str) and isinstance(default.group, str)):
        raise TypeError("summary and group must be text")
    return type(default)


def _entry_points() -> Iterable["EntryPoint"]:
    from importlib import metadata

    try:
        return sorted(metadata.entry_points(group=ENTRY_POINT_GROUP), key=lambda e: e.value)
    except Exception:
        _log.warning("No plugins are loaded: a package has damaged metadata.", exc_info=True)
        return []


@cache
def all_filters() -> Filters:
    """Return every filter by name. A plugin that fails to load is logged and skipped."""
    filters = built_in_filters()
    plugin_errors.clear()
    for entry_point in _entry_points():
        try:
            _register(filters, _load_plugin(entry_point))
        except (Exception, SystemExit) as error:
            plugin_errors[entry_point.name] = reason = f"{type(error).__name__}: {error}"
            _log.warning("The plugin %s was skipped: %s", entry_point.value, reason)
            _log.debug("The plugin's traceback:", exc_info=True)
    return _sorted_by_group(filters)
