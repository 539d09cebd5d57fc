"""Makes the dropout detector's weights from a folder of footage. See README.md."""
