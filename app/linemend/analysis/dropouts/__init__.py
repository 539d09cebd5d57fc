"""The dropout detector. docs/dropouts.md explains the method, and training/ makes its weights."""
