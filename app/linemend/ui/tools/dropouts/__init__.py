"""Scanning a tape capture for dropouts, and reviewing them."""
