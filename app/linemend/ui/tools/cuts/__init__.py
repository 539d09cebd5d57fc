"""Going from cut to cut."""
