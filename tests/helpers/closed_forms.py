"""Differintegrals that are known exactly, and direct O(n²) sums."""

import math

import mpmath
import numpy as np
from scipy import special


def of_power(t, k, order):
    with np.errstate(divide="ignore", invalid="ignore"):
        return math.factorial(k) * special.rgamma(k + 1 - order) * t ** float(k - order)


def of_exponential(t, rate, order, first_term=0):
    """Of Σ (rate·t)^k / k! from k = first_term."""
    start = max(first_term, order) if order == int(order) else first_term
    scale = rate**start * special.rgamma(start + 1 - order)
    series = [complex(mpmath.hyp1f1(1, start + 1 - order, rate * each)) for each in t]
    return scale * t ** (start - order) * np.array(series)


def of_step(t, at, order):
    """Of a unit jump, which counts only after its time."""
    return np.where(t > at, of_power(np.where(t > at, t - at, 1), 0, order), 0)


def direct_sum(x, order, t, interpolation, caputo=False):
    """Each change of x is a jump, at the end of its step, or a ramp across the step. Rows at t[0] are left at 0."""
    y = np.zeros_like(x) if caputo and order > 0 else x[0] * of_step(t, t[0], order)
    for k in range(1, len(t)):
        if interpolation == "hold" or t[k] == t[k - 1]:
            y += (x[k] - x[k - 1]) * of_step(t, t[k], order)
            continue
        step, since = t[k] - t[k - 1], t[k:] - t[k - 1]
        with np.errstate(divide="ignore"):  # a ramp less a later one, in a form that does not cancel
            share = -np.expm1((1 - order) * np.log1p(-step / since))
        y[k:] += (x[k] - x[k - 1]) / step * of_power(since, 1, order) * share
    return y


def worst(actual, expected):
    """Relative to the RMS, or absolute where the answer is 0."""
    return np.abs(actual - expected).max() / (np.sqrt(np.mean(np.abs(expected) ** 2)) or 1)
