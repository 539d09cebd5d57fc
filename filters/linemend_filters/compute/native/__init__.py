"""Vector code that is written at run time, and compiled in milliseconds."""
