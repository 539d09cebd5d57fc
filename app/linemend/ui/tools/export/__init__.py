"""Rendering the video, and saving one picture."""
