"""Saving Before and After for others to compare."""
