"""The list of steps, and the selected step's form."""
