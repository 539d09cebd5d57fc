"""Finds black bars and dirty lines, and the steps that fix them."""
