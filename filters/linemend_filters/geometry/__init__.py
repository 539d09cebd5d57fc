"""Filters that change the frame size."""
