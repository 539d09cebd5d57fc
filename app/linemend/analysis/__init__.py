"""Measurements of the picture."""
