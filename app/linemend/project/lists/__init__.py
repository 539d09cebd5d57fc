"""Lists of frames as other tools write them, described in docs/frame-lists.md."""
