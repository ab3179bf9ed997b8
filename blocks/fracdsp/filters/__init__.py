"""Streaming state and the Numba kernels. Internal: the public names are `fracdsp.Filter` and `fracdsp.apply`."""
