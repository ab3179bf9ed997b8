"""Numba and SIMD, and the arrays that the kernels take. Nothing here knows of designs or streams."""
