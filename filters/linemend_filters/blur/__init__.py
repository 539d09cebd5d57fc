"""Filters that smooth the whole picture."""
