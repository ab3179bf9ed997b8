"""One channel's slope, from its segments."""

import math
from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array, Pair

from . import line as lines
from . import sinusoids
from .line import Line
from .spectra import LOBES, STRONG, Spectra, strong_periodogram, without_trend
from .straightness import Groups

FEWEST_BINS = 32
MOST_ERROR = 0.25  # of an order that is to drive a filter
_DIFFERENCES = (-1.4, 3)
_FOREIGN = 40  # times the line: content that may leak
_MOST_LEAKAGE = 0.1  # of the line
_STEEPEST = (1.5, 2.5, 4)  # what is left of α after the differences, for each lighter taper
_AGREEMENT = 4  # standard errors
_BESIDE_A_TONE = 4  # bins
_ROUNDING, _LEFT_OF_A_TONE = 1e-14, 1e-9  # of the largest sample
_ONLY_TONES = "holds hardly anything but tones in the band"
_SIDELOBES = 1e-15  # of the strong taper, in power


class Slope(NamedTuple):
    line: Line
    error: float  # of α
    groups: Groups
    band: Pair
    freqs: Array  # of every bin
    x: Array
    density: Array  # where white noise with the variance scale² has 1, as for the line
    scale: float
    used: int  # bins
    spike: int | None  # the sample of one that may have moved the line

    @property
    def fits(self) -> bool:
        return self.groups.are_straight()

    def straight_band(self) -> Pair | None:
        if self.fits:
            return self.band
        bins = self.groups.widest_straight()
        return bins and (float(self.freqs[bins[0]]), float(self.freqs[bins[1]]))


class Channel:
    """Takes segments of one length. `sampled` is for the gain of a difference, 2·sin(ω/2), in place of ω."""

    def __init__(self, band: Pair, sampled: bool) -> None:
        self._band, self._sampled = band, sampled
        self._spectra: Spectra | None = None
        self._scale, self._only_tones = 1.0, False
        self._removed: Array = np.empty(0)  # the frequencies of tones

    def add(self, segment: Array, alone: bool = False) -> None:
        """One that is constant, or a straight line, adds nothing. One that is `alone` is worth more work."""
        segment = segment.astype(np.result_type(segment, np.float64))
        largest = np.abs(segment.view(float)).max()
        if not largest or np.abs(rest := without_trend(segment / largest, 1)).max() <= _ROUNDING:
            return
        if alone:
            rest, self._removed = sinusoids.removed(rest)
            self._only_tones = bool(len(self._removed) and np.abs(without_trend(rest, 1)).max() < _LEFT_OF_A_TONE)
        if self._spectra is None:
            self._spectra, self._scale = Spectra(len(segment), self._differences(rest, alone)), largest
        self._spectra.add(rest * (largest / self._scale))

    def _x(self, freqs: Array) -> Array:
        omega = np.pi * freqs.clip(freqs[1] / 2)
        return np.asarray(np.log(2 * np.sin(omega / 2) if self._sampled else omega))

    def _bins(self, freqs: Array, lowest: int) -> Array:
        bins = np.flatnonzero((freqs >= self._band[0]) & (freqs <= self._band[1]) & (freqs < 1))
        return np.asarray(bins[bins >= lowest])

    def _differences(self, segment: Array, alone: bool) -> float:
        """A fraction gains a little accuracy on a short record, for as much work again."""
        freqs = 2 * np.fft.rfftfreq(len(segment), 1.0)
        bins, power = self._bins(freqs, LOBES[STRONG]), strong_periodogram(segment)
        alpha = lines.rough(bins, self._x(freqs)[bins], power[bins], 1)[0].alpha
        return float(np.clip(round(alpha / 2, int(alone)), *_DIFFERENCES))

    def slope(self) -> Slope:
        """Under the lightest taper that is not spoiled by leakage."""
        spectra = self._spectra
        if spectra is None:
            raise ValueError("is constant or a straight line, and so has no spectrum")
        x, gain, power = self._x(spectra.freqs), spectra.gain(), spectra.power(STRONG)
        bins = self._bins(spectra.freqs, LOBES[STRONG])
        if self._only_tones or np.median(power[bins]) < _SIDELOBES * power.max():
            raise ValueError(_ONLY_TONES)
        line, local = lines.rough(bins, x[bins], (power / gain)[bins], spectra.count)
        local = np.interp(np.arange(len(x)), bins, local / line.at(x[bins])) * line.at(x)
        if (strong := self._under(STRONG, spectra, line, local, np.ones(len(x), bool))) is None:
            raise ValueError(_ONLY_TONES)
        if strong.fits:
            line = strong.line
            local = line.at(x)
        expected, slopes = np.minimum(line.at(x), local) * gain, [strong]
        nearest = np.arange(len(x)).clip(self._bins(spectra.freqs, 1)[0], bins[-1])
        foreign = np.where(power > _FOREIGN * expected[nearest], power, 0)
        for taper in reversed(range(STRONG)):
            if abs(line.alpha - 2 * spectra.differences) > _STEEPEST[taper]:
                break
            light = self._under(taper, spectra, line, local, spectra.leakage(taper, foreign) < _MOST_LEAKAGE * expected)
            if not (light and _agree(strong, light)):
                break
            slopes.append(light)
        return min(slopes, key=lambda slope: slope.error)

    def _under(self, taper: int, spectra: Spectra, start: Line, local: Array, clean: Array) -> Slope | None:
        """On the clean bins that hold no tone; None if those are too few."""
        freqs, x, density = spectra.freqs, self._x(spectra.freqs), spectra.power(taper) / spectra.gain()
        bins = self._bins(freqs, LOBES[taper])
        tones = lines.tones(bins, density[bins], start.at(x[bins]), local[bins], spectra.count, LOBES[taper])
        emptied = (np.abs(freqs[bins, None] - self._removed) <= _BESIDE_A_TONE * freqs[1]).any(axis=1)
        if len(bins := bins[clean[bins] & ~tones & ~emptied]) < FEWEST_BINS // 3:
            return None
        line = lines.most_likely(x[bins], density[bins], start)
        independent = spectra.count / spectra.tapers[taper].inflation / spectra.unsteadiness
        groups = Groups.of(bins, x[bins], density[bins], line, independent)
        error = groups.excess_scatter() / math.sqrt(independent * lines.information(x[bins]))
        band = max(self._band[0], float(freqs[LOBES[taper]])), self._band[1]
        return Slope(line, error, groups, band, freqs, x, density, self._scale, len(bins), spectra.spike)


def _agree(strong: Slope, light: Slope) -> bool:
    """A transient at an end of the record shows only under a light taper. That must not hide a bend, either."""
    if not strong.fits and (light.fits or light.used < 0.9 * strong.used):
        return False
    return abs(strong.line.alpha - light.line.alpha) <= _AGREEMENT * strong.error
