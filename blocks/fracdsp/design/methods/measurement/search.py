"""The smallest model that follows the points: it grows while that pays, and the best is then cut back."""

import math
from typing import Any, NamedTuple

import numpy as np

from fracdsp import limits
from fracdsp.typing import Array

from . import resonances
from .sweep import Model, Sweep, rms

FINEST = 1e-4  # the error at which a search with no tolerance ends, for points with no noise
_FIRST_LENGTH, _SHORT = 16, 64
_POINTS_FOR_A_TAP = 2.5
_STILL_FALLING = 0.75  # of the length that was tried, if the best model uses more
_MOST_UNKNOWNS = 0.7  # for each equation; with more, a filter can be wild between points that it meets
_ROUGH = 0.02
_SHARES = (0.1, 0.45, 0.85)  # of the taps, before the peak
_POLES_PER_DECADE = 2.5
_MOST_RESONANCES = 16
_WORTH_A_RESONANCE = 0.85  # of the error without it
# A cost e times as high must lower the error by this share, and by this much besides. So a long filter is not spent
# on an instrument's faint ripple.
_WORTH_SHARE, _WORTH = 0.1, 6e-4
_DEARER = 1.5  # how much more a filter with no delay may cost
_FOR_SIZE, _FOR_NO_DELAY = 1, 4  # what is given up for each, in standard errors of the error


def _score(error: Any, cost: Any) -> Any:
    return error * cost**_WORTH_SHARE + _WORTH * np.log(cost)


class Fit(NamedTuple):
    error: float
    model: Model
    origin: int  # the lag of the response's peak
    cost: int
    score: float

    @classmethod
    def of(cls, error: float, model: Model, origin: int) -> "Fit":
        return cls(float(error), model, origin, model.cost, float(_score(error, model.cost)))


class Search:
    """On about `count` of the points, or on more if a long model needs them."""

    def __init__(self, whole: Sweep, count: int, tolerance: float | None, max_delay: float) -> None:
        self._whole, self._sweep, self._tolerance, self._earliest = whole, whole.at_most(count), tolerance, -max_delay
        self._fits: list[Fit] = []  # all that were tried

    def smallest(self, origins: list[int]) -> Fit:
        """The best instead, if none meets the tolerance. `origins` are the lags that may be the peak's."""
        self._grow(sorted({int(max(origin, self._earliest)) for origin in origins}))
        if self._tolerance and min(fit.error for fit in self._fits) > self._tolerance:
            return min(self._fits, key=lambda fit: fit.error)
        for _ in range(2):
            self._cut(self._chosen()[0], lead=True)
            self._thin_poles(*self._chosen())
            self._cut(self._chosen()[0], lead=False)
        return self._chosen()[0]

    def _chosen(self) -> tuple[Fit, float]:
        """The cheapest fit that is good enough, and the error that is."""
        fits, goal = self._fits, self._tolerance
        if goal is None:
            knee = min(fits, key=lambda fit: fit.score).error
            goal, lenient = (
                max(knee * (1 + share / len(self._sweep.freqs) ** 0.5), FINEST) for share in (_FOR_SIZE, _FOR_NO_DELAY)
            )
            most = _DEARER * min(fit.cost for fit in fits if fit.error <= goal)
            prompt = [fit for fit in fits if not fit.model.delay and fit.error <= lenient and fit.cost <= most]
            if prompt:
                fits, goal = prompt, max(goal, min(fit.error for fit in prompt))
        good = (fit for fit in fits if fit.error <= goal)
        return min(good, key=lambda fit: (fit.cost, fit.model.delay, fit.error)), goal

    def _scan(self, model: Model, lags: Array, origin: int) -> Fit:
        """Tries the taps at each first part of the lags, and returns the most accurate."""
        errors = rms(self._sweep.left_out(model, lags, origin))
        ends = zip(map(int, np.minimum.accumulate(lags)), map(int, np.maximum.accumulate(lags)), strict=True)
        fits = [Fit.of(e, model._replace(first=a, last=b), origin) for e, (a, b) in zip(errors, ends, strict=True)]
        self._fits += fits
        return min(fits, key=lambda fit: fit.error)

    def _try(self, model: Model, origin: int) -> Fit:
        self._fits.append(Fit.of(float(rms(self._sweep.errors(model))), model, origin))
        return self._fits[-1]

    def _grow(self, origins: list[int]) -> None:
        whole, enough = self._whole, self._tolerance or FINEST
        most, equations = (limits.MINIMAX_TAPS, 1) if whole.iq else (limits.BANK_TAPS, 2)  # those for each point
        longest = min(most, int(_MOST_UNKNOWNS * equations * len(whole.freqs)))
        length = _FIRST_LENGTH
        ringing: Array = np.empty(0)
        while True:
            length = min(length, longest)
            if len(self._sweep.freqs) < min(_POINTS_FOR_A_TAP * length, len(whole.freqs)):
                self._sweep, self._fits = whole.at_most(int(2 * _POINTS_FOR_A_TAP * length)), []
            poles = Model(0, 0, self._real_poles(length), ringing)
            tried = [self._widen(poles, length, origin, share) for origin in origins for share in _SHARES]
            best = min(tried, key=lambda fit: fit.error)
            origins = [best.origin]
            if length <= _SHORT and not whole.iq:
                best = self._add_resonances(best, enough)
                ringing = best.model.resonances
            if best.error <= enough or length >= longest or not self._may_gain(best, length, longest):
                return
            length *= 2

    def _may_gain(self, best: Fit, length: int, longest: int) -> bool:
        """If the error is still falling or is large, or the residual holds an echo beyond the taps."""
        leader = min(self._fits, key=lambda fit: fit.score)
        falling = length <= _FIRST_LENGTH or leader.model.length > _STILL_FALLING * length
        if falling or self._tolerance or leader.error > _ROUGH:
            return True
        count = min(longest, len(self._whole.freqs) // 2)  # beyond that, noise alone would seem to be explained
        left = self._whole.with_more_taps(best.model, self._sweep.coefficients(best.model), count)
        return bool((_score(best.error * left, best.cost + np.arange(1, count + 1)) < leader.score).any())

    def _widen(self, poles: Model, length: int, origin: int, share: float) -> Fit:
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

    def _add_resonances(self, best: Fit, enough: float) -> Fit:
        while best.error > enough and len(best.model.resonances) < _MOST_RESONANCES:
            model = resonances.with_one_more(self._sweep, best.model)
            # One with hardly a point on either side is no part of the response, and only stands in for taps.
            lowest, highest = np.pi * self._sweep.freqs[[2, -3]]
            if not (model and all(lowest < freq < highest for freq in np.angle(model.resonances))):
                break
            if not (richer := self._try(model, best.origin)).error < _WORTH_A_RESONANCE * best.error:
                self._fits.pop()
                break
            best = richer
        return best

    def _thin_poles(self, fit: Fit, goal: float) -> None:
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

    def _cut(self, fit: Fit, lead: bool) -> None:
        """Tries fewer taps before the peak, or else after it."""
        before = np.arange(fit.origin - 1, fit.model.first - 1, -1)
        after = np.arange(fit.origin + 1, fit.model.last + 1)
        kept, cut = (after, before) if lead else (before, after)
        self._scan(fit.model, np.concatenate([[fit.origin], kept, cut]), fit.origin)
