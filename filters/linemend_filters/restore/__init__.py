"""Filters for halos and banding."""
