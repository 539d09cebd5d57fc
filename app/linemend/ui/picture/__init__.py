"""The canvas, and the controls that move through the clip."""
