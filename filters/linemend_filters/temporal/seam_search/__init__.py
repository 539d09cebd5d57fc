"""Finds the long streaks inside a span that names only a field, such as an imported list gives.

This is part of the repair and not of the scan: what it finds decides a render's pixels, so stored
projects and exported scripts depend on it staying as it is.
"""
