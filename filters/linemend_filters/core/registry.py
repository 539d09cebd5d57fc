"""Finds the filters: a new one needs no entry anywhere."""

import importlib
import inspect
import pkgutil
from functools import cache

import linemend_filters
from linemend_filters.core.spec import Filter


@cache
def all_filters() -> dict[str, type[Filter]]:
    found: dict[str, type[Filter]] = {}
    for listed in pkgutil.walk_packages(linemend_filters.__path__, "linemend_filters."):
        module = importlib.import_module(listed.name)
        for _, member in inspect.getmembers(module, inspect.isclass):
            if issubclass(member, Filter) and member.is_listed and not inspect.isabstract(member):
                found[member.name] = member
    return dict(sorted(found.items(), key=lambda item: (item[1].group, item[0])))
