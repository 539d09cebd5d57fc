"""Filters that mend the outer lines of the picture."""
