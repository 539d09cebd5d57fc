"""The window. Everything here runs on the Qt thread, unless it says otherwise."""
