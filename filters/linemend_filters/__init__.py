"""Linemend's video filters. Only the modules `adapter` and `plugin` are public."""
