"""The open project and its state, how it is opened and saved, actions and background tasks."""
