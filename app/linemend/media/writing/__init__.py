"""Rendered files: the encoders, and all that is carried over from the source."""
