"""Closed loops: plants, the plain Grünwald–Letnikov controller, and the continuous loop's step response."""

import mpmath
import numpy as np

import naive

FS = 100
# 1 / Σ a·s^α, as lists of (a, α). The last is Podlubny's (IEEE Trans. Automatic Control 44, 1999).
PLANTS = {
    "first order": [(1, 1), (1, 0)],
    "second order": [(1, 2), (1, 1), (1, 0)],
    "integrating": [(1, 2), (2, 1)],
    "fractional": [(0.8, 2.2), (0.5, 0.9), (1, 0)],
}


def weights(terms, count):
    return sum(a * FS**power * naive.grunwald_letnikov(power, count) for a, power in terms)


def terms_of(kp, ki, kd, integral_order, derivative_order):
    return [(kp, 0), (ki, -integral_order), (kd, derivative_order)]


class Plain:
    """Sums over the whole past at every step."""

    def __init__(self, gains, count):
        self._weights, self._errors = weights(terms_of(*gains), count), []

    def __call__(self, error):
        self._errors.append(error)
        return self._weights[: len(self._errors)] @ self._errors[::-1]


def step_response(controller, plant, count):
    """The plant is solved by the same plain differences, and is measured one step late."""
    a, y = weights(plant, count + 1), np.zeros(count + 1)
    for n in range(count):
        y[n + 1] = (controller(1 - y[n]) - a[1 : n + 2] @ y[n::-1]) / a[0]
    return y


def continuous(gains, plant, times):
    def transform(s):
        forward = sum(a * s**power for a, power in terms_of(*gains))
        return forward / (forward + sum(a * s**power for a, power in plant)) / s

    return np.array([float(mpmath.invertlaplace(transform, t, method="dehoog")) for t in times])
