"""The inner loops, compiled by numba. With NUMBA_DISABLE_JIT=1 the same code is interpreted."""
