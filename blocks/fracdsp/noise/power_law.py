"""Gaussian noise with a calibrated power-law density."""

import math
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from fracdsp import checks, limits
from fracdsp.filters.fade import glide_frames
from fracdsp.filters.stream import Stream
from fracdsp.log import Warnings
from fracdsp.precision import rounding_rms
from fracdsp.typing import Array

from .gaussian import PIECE_VALUES, seeded, shaped, stationary
from .power_law_filter import ALPHAS, CORNER, DEFAULT_LOWEST, HIGHEST, HIGHEST_LOWEST, power_law_filter

ROUNDING_SHARE = 0.025  # of the density: 0.1 dB
_TYPES = (np.float32, np.float64, np.complex64, np.complex128)


class _Spectrum(NamedTuple):
    stream: Stream
    fs: float
    lowest: float  # of Nyquist
    gain: float


class PowerLaw:
    """An endless stream of power-law noise. One thread fills; any may call the setters."""

    def __init__(
        self,
        alpha: float,
        fs: float,
        density: float,
        at: float,
        lowest: float | None,
        dtype: DTypeLike,
        seed: int | None,
        name: str = "fracdsp",
    ) -> None:
        self.alpha, self.dtype = checks.number("alpha", alpha, *ALPHAS), checks.sample_type(dtype, _TYPES)
        self._generator, self._warnings = seeded(seed), Warnings(name)
        self._stride = 2 if self.dtype.kind == "c" else 1
        self._default_lowest = DEFAULT_LOWEST
        while not self._holds(self._default_lowest):
            self._default_lowest *= 2
        self._setters, self._spectrum = threading.Lock(), self._made(fs, density, at, lowest, None)
        self._follow_alpha()

    @property
    def band(self) -> tuple[float, float]:
        """In hertz."""
        return self._spectrum.lowest * self._spectrum.fs / 2, HIGHEST * self._spectrum.fs / 2

    def set_spectrum(self, fs: float, density: float, at: float, lowest: float | None) -> None:
        """Only a new ratio of `lowest` to `fs` starts a new stream."""
        self._spectrum = self._made(fs, density, at, lowest, self._spectrum)
        self._follow_alpha()

    def set_alpha(self, alpha: float) -> None:
        self.alpha = checks.number("alpha", alpha, *ALPHAS)
        self._follow_alpha()

    def fill(self, out: Array) -> None:
        """`out` is flat and real."""
        spectrum = self._spectrum
        for start in range(0, out.size, PIECE_VALUES):
            part = out[start : start + PIECE_VALUES]
            np.multiply(shaped(self._generator, spectrum.stream, part.size), spectrum.gain, part)

    def _made(self, fs: float, density: float, at: float, lowest: float | None, old: _Spectrum | None) -> _Spectrum:
        fs, density, at = checks.positive("fs", fs), checks.number("density", density, 0), checks.positive("at", at)
        checks.number("at", at, fs / limits.NOISE_REFERENCE, fs * limits.NOISE_REFERENCE)
        edge = self._default_lowest
        if lowest is not None:
            edge = checks.number("lowest", lowest, limits.LOWEST_NOISE * fs / 2, HIGHEST_LOWEST * fs / 2) / (fs / 2)
        dt = 2 * math.pi * at / fs  # a gain of 1 at that frequency, for every order
        if old and math.isclose(old.lowest, edge):
            stream = old.stream
            stream.set_scaling(dt, None, None)
        else:
            # In double precision whatever the type, since a steep density needs it.
            stream = stationary(self._generator, power_law_filter(edge), np.float64, self._stride, -self.alpha / 2, dt)
        stream.orders.ramp = glide_frames(fs)
        # White noise of unit variance has the one-sided density 2 / fs. Complex noise shares the power between parts.
        return _Spectrum(stream, fs, edge, math.sqrt(density * fs / 2 / self._stride))

    def _follow_alpha(self) -> None:
        with self._setters:
            self._spectrum.stream.set_order(-self.alpha / 2)
        if not self._holds(self._spectrum.lowest):
            self._warnings.once(
                "rounding",
                f"{self.dtype} cannot hold alpha={self.alpha:g} from {self.band[0]:g} Hz: its rounding adds to the "
                "density where that is least; raise `lowest`",
            )

    def _holds(self, lowest: float) -> bool:
        """Whether the rounding of the samples, which is white, stays well under the density across the band."""
        freqs = np.geomspace(CORNER * lowest / 100, 1, 400)
        variance = np.hypot(freqs, CORNER * lowest) ** -self.alpha @ np.gradient(freqs)
        rounding = max(rounding_rms(self.dtype), 4 * float(np.finfo(float).eps))
        return bool(rounding**2 * variance <= ROUNDING_SHARE * min(lowest**-self.alpha, HIGHEST**-self.alpha))


def power_law_noise(
    count: int,
    alpha: float,
    fs: float,
    density: float = 1.0,
    at: float = 1.0,
    lowest: float | None = None,
    dtype: DTypeLike = np.float64,
    seed: int | None = None,
) -> Array:
    """Gaussian noise with the one-sided power density `density`·(f / at)^(−alpha) per hertz.

    The density holds from `lowest` hertz to 0.9 of Nyquist, and levels off below. The noise is stationary from
    its first sample. Complex noise has the same power, shared between positive and negative frequencies.

    Args:
        count: how many samples.
        alpha: from −2 to 4; 1 is flicker noise and 2 a random walk.
        fs: the sample rate.
        density: power per hertz at the frequency `at`.
        at: in hertz.
        lowest: by default 1e-6 of Nyquist, or higher if the rounding of `dtype` would hide the top of the band.
        dtype: float32, float64, complex64 or complex128.
        seed: the same seed gives the same samples, here, in the block and from the command.

    Returns:
        The samples.

    Raises:
        ValueError: naming the argument that is not allowed.

    Examples:
        >>> white = fracdsp.power_law_noise(10**6, alpha=0, fs=1000, density=0.01, seed=1)
        >>> print(f"{white.var():.1f}")  # the density times 500 Hz
        5.0
    """
    count = checks.integer("count", count, 0, limits.NOISE_SAMPLES)
    source = PowerLaw(alpha, fs, density, at, lowest, dtype, seed)
    out = np.empty(count, source.dtype)
    source.fill(out.view(np.finfo(source.dtype).dtype))
    return out
