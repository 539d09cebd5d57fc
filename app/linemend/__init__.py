"""Linemend. Internal: docs/commands.md lists the public interface."""
