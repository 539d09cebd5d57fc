"""The project: an immutable value, its edits and its file."""
