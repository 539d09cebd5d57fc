"""Controls for the values in a user's own script, and saving what they change."""
