"""Evaluates a project at a frame, or over a run of frames."""
