"""Tuning a filter on outlier frames."""
