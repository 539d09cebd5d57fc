"""Filters that make one picture of several."""
