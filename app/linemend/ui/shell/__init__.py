"""The application and its window, which knows the tools only as a list."""
