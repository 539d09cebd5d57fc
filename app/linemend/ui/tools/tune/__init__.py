"""Controls for the values in a script that is the source."""
