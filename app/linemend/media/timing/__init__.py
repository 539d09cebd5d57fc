"""Frame rates, frame times, and the timeline that all tracks share."""
