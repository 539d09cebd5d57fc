"""Writes a chain as a VapourSynth or AviSynth+ script."""
