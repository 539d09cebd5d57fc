"""Filters that make masks and shape them."""
