"""Importing and exporting a step's frames and the pins."""
