"""What compiled solvers share: how Numba is called, and SIMD vectors."""
