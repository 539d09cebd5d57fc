"""General controls, dialogs and the theme. They know nothing of video."""
