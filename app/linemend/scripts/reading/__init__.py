"""Reads lines of a script as steps. Nothing in them is ever run."""
