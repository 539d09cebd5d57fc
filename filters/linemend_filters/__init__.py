"""Pixels in, pixels out. Internal, but for `linemend_filters.adapter`."""
