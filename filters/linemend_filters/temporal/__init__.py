"""Filters and measurements that look at neighbouring frames."""
