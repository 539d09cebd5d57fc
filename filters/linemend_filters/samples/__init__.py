"""Filters on planes, depths and single values."""
