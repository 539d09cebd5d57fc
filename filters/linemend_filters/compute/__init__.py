"""How filters run: numba kernels, generated vector code and the thread pool."""
