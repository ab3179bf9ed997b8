"""Power series of fractional powers."""

import numpy as np

from fracdsp.typing import Array


def binomial_series(power: float, count: int) -> Array:
    """The first terms of (1 − x)^power."""
    k = np.arange(1, count)
    return np.concatenate([[1.0], np.cumprod((k - 1 - power) / k)])


def polynomial_power(coefficients: Array, power: float, count: int) -> Array:
    """The first terms of c(x)^power, by J. C. P. Miller's recurrence. c(0) must be positive."""
    c = [float(value) for value in coefficients]
    terms = [c[0] ** power]
    for k in range(1, count):
        earlier = range(1, min(k, len(c) - 1) + 1)
        terms.append(sum((j * (power + 1) - k) * c[j] * terms[k - j] for j in earlier) / (k * c[0]))
    return np.array(terms)
