"""Compiles kernels. It alone imports numba, and only when the cache lacks a kernel."""
