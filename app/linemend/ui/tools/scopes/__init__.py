"""The waveform, the histogram and the vectorscope."""
