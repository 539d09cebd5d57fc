"""Showing, exporting and pasting scripts."""
