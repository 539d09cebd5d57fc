"""The sweep sheet: one parameter at several values, on the pinned frames."""
