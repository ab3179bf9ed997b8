"""Least squares on a measurement's points, and the error at each point when it is left out.

With Q from the basis's QR, the fit's leverage at a point is h = Σ|Q|², and its error there without that point is
residual / (1 − h). Partial sums over the columns give that for every shorter model too, from one factorisation.
With real coefficients a point is two equations, and h is a 2 × 2 matrix.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from fracdsp import cancellation
from fracdsp.design.methods.fit import fit, stack, thinned
from fracdsp.design.responses import around_resonances, delays, in_lanes, pole_responses
from fracdsp.typing import Array

from .survey import at_lags

_BELOW = 0.1  # of a rising response below the points: a departure that counts as much as the bound does elsewhere
_BETWEEN_CHECKS = 0.98  # of the bound, since a peak may lie between the frequencies that are checked


class Model(NamedTuple):
    """Taps at the lags from `first` to `last`, and poles that carry on after them."""

    first: int
    last: int
    real_poles: Array
    resonances: Array  # the upper pole of each pair

    @property
    def poles(self) -> Array:
        pairs = np.column_stack([self.resonances, self.resonances.conj()]).ravel()
        return np.append(pairs, self.real_poles)

    def taps_at(self, freqs: Array) -> Array:
        """A column for each. Powers are several times quicker than as many exponentials."""
        return np.asarray(
            np.vander(delays(freqs, 1), self.length, increasing=True) * delays(freqs, self.first)[:, None]
        )

    def basis(self, freqs: Array) -> Array:
        """A column for each coefficient."""
        lanes = in_lanes(pole_responses(freqs, self.poles, self.last + 1), self.poles)
        return np.hstack([self.taps_at(freqs), lanes])

    @property
    def length(self) -> int:
        return self.last + 1 - self.first

    @property
    def delay(self) -> int:
        return max(-self.first, 0)

    @property
    def cost(self) -> int:
        """Multiplications, with a tap that adds to the delay counted twice."""
        return self.length + 2 * len(self.real_poles) + 4 * len(self.resonances) + min(self.delay, self.length)


class Pulls(NamedTuple):
    """How firmly the gain is held: about what a gain at the bound adds to the RMS error."""

    between: float  # the points, toward a straight line through them
    beyond: float  # them, toward the value at the nearer end
    peaks: float  # toward 0, at each


class Problem(NamedTuple):
    """The points come first. The other frequencies hold the gain down where there are none."""

    freqs: Array
    target: Array
    scale: Array


@dataclasses.dataclass(frozen=True)
class Sweep:
    freqs: Array
    values: Array
    scale: Array  # multiplies the error at each point
    iq: bool  # whether the coefficients are complex
    flight: float
    bound: float  # on the gain
    rise: float  # how many times that is allowed below the first point
    pulls: Pulls
    peaks: tuple[float, ...] = ()  # frequencies among the points at which the gain has been too high

    def at_most(self, count: int) -> "Sweep":
        """About so many points, each weighted for those that it stands for. Poles need the lowest ones."""
        if len(self.freqs) <= count:
            return self
        kept = np.union1d(thinned(len(self.freqs), count), np.geomspace(1, len(self.freqs), 40).astype(np.intp) - 1)
        shares = np.gradient(kept)
        scale = self.scale[kept] * np.sqrt(shares / shares.mean())
        return dataclasses.replace(self, freqs=self.freqs[kept], values=self.values[kept], scale=scale)

    @property
    def lowest(self) -> float:
        """The lowest frequency at which the filter may need detail."""
        return float(self.freqs[self.freqs > 0][0] / self.rise**0.5)

    def bounds(self, freqs: Array) -> Array:
        return np.asarray(self.bound * np.where(freqs < self.freqs[0], self.rise, 1))

    def everywhere(self, model: Model, density: int = 1) -> Array:
        even = np.linspace(-1 if self.iq else 0, 1, density * (2 if self.iq else 1) * (model.length + 8))
        if not len(model.poles):
            return even
        slow = np.geomspace(self.lowest / 30, 1, density * (4 + 2 * len(model.real_poles)))
        return np.concatenate([even, slow, around_resonances(model.resonances, 4 * density - 3)])

    def is_beyond(self, freqs: Array) -> Array:
        return np.asarray((freqs < self.freqs[0]) | (freqs > self.freqs[-1]))

    def problem(self, model: Model) -> Problem:
        held = self.everywhere(model)
        level, sizes = self.values * delays(self.freqs, -self.flight), self.bounds(held)
        wanted = np.interp(held, self.freqs, level)
        pulls = np.where(self.is_beyond(held), self.pulls.beyond, self.pulls.between)
        if self.rise > 1:
            below = held < self.freqs[0]
            wanted[below] = _one_pole(level[0], held[below] / self.freqs[0], self.rise)
            sizes[below] = _BELOW * np.abs(wanted[below])
        wanted, pulls = wanted * delays(held, self.flight), pulls * (len(self.freqs) / len(held)) ** 0.5
        peaks = np.array(self.peaks)
        return Problem(
            np.concatenate([self.freqs, held, peaks]),
            np.concatenate([self.values, wanted, 0 * peaks]),
            np.concatenate([self.scale, pulls / sizes, self.pulls.peaks / self.bounds(peaks)]),
        )

    def rows(self, problem: Problem, columns: Array) -> Array:
        """As equations in the coefficients."""
        scaled = columns * problem.scale[:, None]
        return scaled if self.iq else stack(scaled)

    def left_out(self, model: Model, lags: Array, origin: int) -> Array:
        """Scaled errors [point, k], for the model's poles and the first k + 1 of its taps, in the order of `lags`.

        The poles start at the lag `origin`. That comes to the same, if it is the first of the `lags`.
        """
        cancellation.check()
        problem, poles, count = self.problem(model), model.poles, len(self.freqs)
        lanes = in_lanes(pole_responses(problem.freqs, poles, origin), poles)
        columns = np.hstack([lanes, model.taps_at(problem.freqs)[:, lags - model.first]])
        wanted = self.rows(problem, problem.target[:, None])
        q = np.linalg.qr(self.rows(problem, columns))[0]
        shares = wanted.T @ q.conj()

        def summed(terms: Array) -> Array:
            return np.asarray(np.cumsum(terms, axis=1)[:, len(poles) :])

        # The filter is not used beyond the first and last points, so those two are never left out.
        inner = np.pad(np.ones(count - 2), 1)[:, None]
        if self.iq:
            residuals, leverages = wanted[:count] - summed(q[:count] * shares), summed(np.abs(q[:count]) ** 2)
            return np.asarray(np.abs(residuals) / (1 - inner * leverages).clip(1e-12))
        re, im = (slice(start, start + count) for start in (0, len(problem.freqs)))
        x, y = (wanted[part] - summed(q[part] * shares) for part in (re, im))
        u, v = inner * q[re], inner * q[im]
        a, b, d = 1 - summed(u * u), summed(u * v), 1 - summed(v * v)
        return np.asarray(np.sqrt((d * x + b * y) ** 2 + (b * x + a * y) ** 2) / (a * d - b * b).clip(1e-24))

    def errors(self, model: Model) -> Array:
        """Scaled, at each point when it is left out."""
        return self.left_out(model, np.arange(model.first, model.last + 1), model.last + 1)[:, -1]

    def coefficients(self, model: Model) -> Array:
        freqs, target, scale = self.problem(model)
        return np.asarray(fit(model.basis(freqs), target[:, None], scale[:, None], real=not self.iq)[0][0])

    def too_high(self, model: Model, coefficients: Array) -> Array:
        """The frequencies at which the gain is over its bound."""
        freqs = np.append(self.everywhere(model, 8), self.freqs[thinned(len(self.freqs), 8 * model.length + 200)])
        return np.asarray(freqs[np.abs(model.basis(freqs) @ coefficients) > _BETWEEN_CHECKS * self.bounds(freqs)])

    def with_more_taps(self, model: Model, coefficients: Array, count: int) -> Array:
        """About what is left of the RMS error on points left out, with 1 … count more taps: before, and after."""
        residual = (self.values - model.basis(self.freqs) @ coefficients) * self.scale
        more = np.arange(1, count + 1)
        sums = at_lags(self.freqs, residual * self.scale, np.array([model.first - more, model.last + more]))
        shares = np.abs(sums if self.iq else sums.real) ** 2 / np.sum(self.scale**2) / np.vdot(residual, residual).real
        # The narrower the band, the more taps show one and the same echo, and the less each adds to the leverage.
        span = self.freqs[-1] - self.freqs[0]
        explained = np.cumsum(shares, axis=1) * (span / 2 if self.iq else span)
        return np.asarray(np.sqrt(1 - explained.clip(0, 1)) / (1 - more * span / 2 / len(self.freqs)).clip(1e-3))


def _one_pole(first: complex, ratios: Array, rise: float) -> Array:
    """The low-pass response that has the first point's value, at these ratios to its frequency."""
    inverse = 1 / first
    level = np.copysign(max(abs(inverse.real), abs(inverse) / rise**0.5), inverse.real)
    return np.asarray(1 / (level + 1j * inverse.imag * ratios))


def rms(errors: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(errors**2, axis=0)))
