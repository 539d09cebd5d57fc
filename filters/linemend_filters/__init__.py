"""Pixels in, pixels out. Internal: nothing here is a public API (see docs/architecture.md)."""
