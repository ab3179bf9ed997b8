"""The smallest model that follows the points: it grows as far as it may, and the best is then cut back.

It grows past a level stretch of its error, since an echo can lie beyond one.
"""

import math
from typing import NamedTuple

import numpy as np

from fracdsp import limits
from fracdsp.typing import Array

from . import resonances
from .sweep import Model, Sweep, rms

FINEST = 1e-4  # the error at which a search with no tolerance ends, for points with no noise
_FIRST_LENGTH, _SHORT = 16, 64
_SHARES = (0, 0.2, 0.5, 0.8)  # of the taps, before the peak
_POLES_PER_DECADE = 2.5
_MOST_RESONANCES = 16
_WORTH_A_RESONANCE = 0.85  # of the error without it
# A cost e times as high must lower the error by this share, and by this much besides. So a long filter is not spent
# on an instrument's faint ripple.
_WORTH_SHARE, _WORTH = 0.1, 6e-4
_DEARER = 1.5  # how much more a filter with no delay may cost
_FOR_SIZE, _FOR_NO_DELAY = 1, 4  # what is given up for each, in standard errors of the error


class _Fit(NamedTuple):
    error: float
    model: Model
    origin: int  # the lag of the response's peak

    @property
    def score(self) -> float:
        return float(self.error * self.model.cost**_WORTH_SHARE + _WORTH * math.log(self.model.cost))


class Search:
    def __init__(self, sweep: Sweep, tolerance: float | None, max_delay: float) -> None:
        self._sweep, self._tolerance, self._earliest = sweep, tolerance, -max_delay
        self._fits: list[_Fit] = []  # all that were tried

    def smallest(self, origins: list[int]) -> Model:
        """The best instead, if none meets the tolerance. `origins` are the lags that may be the peak's."""
        self._grow(sorted({int(max(origin, self._earliest)) for origin in origins}))
        if self._tolerance and min(fit.error for fit in self._fits) > self._tolerance:
            return min(self._fits, key=lambda fit: fit.error).model
        for _ in range(2):
            self._cut_lead(self._chosen()[0])
            self._thin_poles(*self._chosen())
            self._cut_tail(self._chosen()[0])
        return self._chosen()[0].model

    def _chosen(self) -> tuple[_Fit, float]:
        """The cheapest fit that is good enough, and the error that is."""
        fits, goal = self._fits, self._tolerance
        if goal is None:
            knee = min(fits, key=lambda fit: fit.score).error
            goal, lenient = (
                max(knee * (1 + share / len(self._sweep.freqs) ** 0.5), FINEST) for share in (_FOR_SIZE, _FOR_NO_DELAY)
            )
            most = _DEARER * min(fit.model.cost for fit in fits if fit.error <= goal)
            prompt = [fit for fit in fits if not fit.model.delay and fit.error <= lenient and fit.model.cost <= most]
            if prompt:
                fits, goal = prompt, max(goal, min(fit.error for fit in prompt))
        good = (fit for fit in fits if fit.error <= goal)
        return min(good, key=lambda fit: (fit.model.cost, fit.model.delay, fit.error)), goal

    def _scan(self, model: Model, lags: Array, origin: int) -> _Fit:
        """Tries the taps at each first part of the lags, and returns the most accurate."""
        errors = rms(self._sweep.left_out(model, lags, origin))
        ends = zip(np.minimum.accumulate(lags).tolist(), np.maximum.accumulate(lags).tolist(), strict=True)
        fits = [_Fit(e, model._replace(first=a, last=b), origin) for e, (a, b) in zip(errors, ends, strict=True)]
        self._fits += fits
        return min(fits, key=lambda fit: fit.error)

    def _try(self, model: Model, origin: int) -> _Fit:
        self._fits.append(_Fit(float(rms(self._sweep.errors(model))), model, origin))
        return self._fits[-1]

    def _grow(self, origins: list[int]) -> None:
        sweep, enough = self._sweep, self._tolerance or FINEST
        longest = limits.MINIMAX_TAPS if sweep.iq else limits.BANK_TAPS
        longest = min(longest, len(sweep.freqs) * (1 if sweep.iq else 2))
        length, ringing, shares = _FIRST_LENGTH, np.empty(0), list(_SHARES)
        while True:
            poles = Model(0, 0, self._real_poles(length), ringing)
            tried = [(self._widen(poles, length, origin, share), share) for origin in origins for share in shares]
            best = min(tried, key=lambda each: each[0].error)[0]
            origins = [best.origin]
            if length >= _SHORT:  # longer scans are slow, so only the two best ways go on
                shares = [share for _, share in sorted(tried, key=lambda each: each[0].error)[:2]]
            if length <= _SHORT and not sweep.iq:
                best = self._add_resonances(best, enough)
                ringing = best.model.resonances
            if best.error <= enough or length >= longest:
                return
            length *= 2

    def _widen(self, poles: Model, length: int, origin: int, share: float) -> _Fit:
        """From the origin outward, with this share of the taps before it."""
        before = np.arange(1, int(min(share * length, origin - self._earliest)) + 1)
        after = np.arange(length - len(before))
        turns = np.append(after / len(after), before / max(len(before), 1))
        lags = origin + np.append(after, -before)[np.argsort(turns, kind="stable")]
        return self._scan(poles._replace(first=lags.min(), last=lags.max()), lags, origin)

    def _real_poles(self, length: int, count: int | None = None) -> Array:
        """From below the lowest frequency up to where the taps take over."""
        if self._sweep.iq:
            return np.empty(0)
        slowest = max(np.pi * self._sweep.lowest / 2, 1 / limits.MEMORY)
        fastest = min(4 / length, 1, 3 * np.pi * self._sweep.freqs[-1])
        if count is None:
            count = min(math.ceil(_POLES_PER_DECADE * math.log10(fastest / slowest)) + 1, len(self._sweep.freqs) // 2)
        return np.asarray(np.exp(-np.geomspace(fastest, min(slowest, fastest / 2), max(count, 0))))

    def _add_resonances(self, best: _Fit, enough: float) -> _Fit:
        while best.error > enough and len(best.model.resonances) < _MOST_RESONANCES:
            richer = self._try(resonances.with_one_more(self._sweep, best.model), best.origin)
            # One with hardly a point on either side is no part of the response, and only stands in for taps.
            freqs = np.angle(richer.model.resonances) / np.pi
            measured = self._sweep.freqs[2] < freqs.min() and freqs.max() < self._sweep.freqs[-3]
            if not (measured and richer.error < _WORTH_A_RESONANCE * best.error):
                self._fits.pop()
                break
            best = richer
        return best

    def _thin_poles(self, fit: _Fit, goal: float) -> None:
        model = fit.model
        for pole in model.resonances:
            fewer = model._replace(resonances=model.resonances[model.resonances != pole])
            if self._try(fewer, fit.origin).error <= goal:
                model = fewer
        failed, count = -1, len(model.real_poles)
        while count - failed > 1:
            middle = (failed + count) // 2
            poles = self._real_poles(model.last + 1 - fit.origin, middle)
            met = self._try(model._replace(real_poles=poles), fit.origin).error <= goal
            failed, count = (failed, middle) if met else (middle, count)

    def _cut_lead(self, fit: _Fit) -> None:
        model, origin = fit.model, fit.origin
        self._scan(
            model, np.append(np.arange(origin, model.last + 1), np.arange(origin - 1, model.first - 1, -1)), origin
        )

    def _cut_tail(self, fit: _Fit) -> None:
        model, origin = fit.model, fit.origin
        self._scan(
            model, np.append(np.arange(origin, model.first - 1, -1), np.arange(origin + 1, model.last + 1)), origin
        )
