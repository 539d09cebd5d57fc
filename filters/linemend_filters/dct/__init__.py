"""amDCT: deblocking, smoothing, sharpening and range expansion through shifted DCTs."""
