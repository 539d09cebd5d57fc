"""One folder for each tool."""
