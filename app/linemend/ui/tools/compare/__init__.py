"""Settings A and B, and saving Before and After for others to compare."""
