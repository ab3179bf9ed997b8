"""An oscillator's phase noise: as a phase, or put on a stream of samples."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fracdsp.log import FirstOfEachKind
from fracdsp.typing import Array, Pair

from .gaussian import PIECE_VALUES, Seed, checked_shape, pieces, seeded, shaped, stationary
from .phase_filter import PhaseFilter, phase_filter

_SECONDS_AHEAD = 0.01


class RandomPhase:
    """A phase that follows a mask, on independent paths. Any thread may call the setter."""

    def __init__(self, mask: Any, fs: float, seed: Seed, paths: int = 1, name: str = "phase noise") -> None:
        self._generator, self._paths, self._name, self._warnings = seeded(seed), paths, name, FirstOfEachKind()
        self.filter, self._fs = self._made(mask, fs), fs
        self._stream = stationary(self._generator, self.filter.design, self.filter.real, paths)
        self._ahead: Array = np.empty(0, np.complex64)  # made in longer runs than a block's calls, which is cheaper

    def set_mask(self, mask: Any, fs: float) -> None:
        made = self._made(mask, fs)
        if made.real is np.float64 and self._stream.layout.real == np.float32:
            self._stream = stationary(self._generator, made.design, made.real, self._paths)
        else:
            self._stream.set_design(made.design)
        self.filter, self._fs = made, fs

    def fill(self, out: Array) -> None:
        """With the next phases, in radians. `out` is flat."""
        for part in pieces(out, self._paths):
            part[:] = shaped(self._generator, self._stream, part.size)

    def turn(self, samples: Array, out: Array) -> None:
        """Multiplies complex64 samples by exp(j·phase)."""
        done = 0
        while done < out.size:
            if not self._ahead.size:
                count = min(max(out.size - done, int(_SECONDS_AHEAD * self._fs)), PIECE_VALUES)
                phase = shaped(self._generator, self._stream, count)
                if phase.dtype == np.float64:  # within one turn, single precision will do, and is much faster
                    phase = (phase - 2 * np.pi * np.rint(phase / (2 * np.pi))).astype(np.float32)
                self._ahead = np.empty(count, np.complex64)
                self._ahead.real, self._ahead.imag = np.cos(phase), np.sin(phase)
            turns, self._ahead = self._ahead[: out.size - done], self._ahead[out.size - done :]
            with np.errstate(invalid="ignore", over="ignore"):
                np.multiply(samples[done : done + turns.size], turns, out[done : done + turns.size])
            done += turns.size

    def _made(self, mask: Any, fs: float) -> PhaseFilter:
        made = phase_filter(mask, fs)
        for kind, doubt in made.doubts.items():
            self._warnings.warn(kind, f"{self._name}: {doubt}")  # not again at each move of a slider
        return made


def phase_noise(count: int | Sequence[int], mask: Sequence[Pair], fs: float, seed: Seed = None) -> Array:
    """An oscillator's phase, in radians. Multiply I/Q samples by exp(j·phase) to give them its noise.

    The phase has the one-sided density 2·10^(level / 10) rad² per hertz. From about 0.5 rad RMS in all, a carrier's
    own sidebands differ from the mask close in, and a warning says so.

    Args:
        count: how many samples; or a shape, with time on axis 0 and independent paths on the others.
        mask: pairs of (offset in hertz, dBc/Hz), joined by straight lines in log frequency. The first and last levels
            hold beyond their offsets. What lies beyond Nyquist is cut off, with a warning.
        fs: the sample rate.
        seed: the same seed gives the same phase, here, in the block and from the command. It may be a NumPy Generator.

    Returns:
        The phase, as float64.

    Raises:
        ValueError: naming a bad argument, or where the phase would be more than 1.2 dB from the mask.

    Examples:
        >>> phase = fracdsp.phase_noise(10**5, [(1e3, -80)], fs=1e6, seed=1)
        >>> print(f"{phase.std():.2f}")  # -80 dBc/Hz over a megahertz
        0.10
    """
    out = np.empty(checked_shape(count))
    RandomPhase(mask, fs, seed, math.prod(out.shape[1:])).fill(out.reshape(-1))
    return out
