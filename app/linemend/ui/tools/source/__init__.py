"""The source's properties."""
