"""Measures how coarsely a video was quantised, and proposes the steps that deblock it."""
