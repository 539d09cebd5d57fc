"""Finding and fixing black bars and dirty lines."""
