"""Linemend. Internal: the commands and the project file are the public interface."""
