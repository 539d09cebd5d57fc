"""Where a script's calls and values stand in its text. Nothing here runs a script."""
