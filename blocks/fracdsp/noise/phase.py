"""An oscillator's phase noise, put on a stream of samples."""

from typing import Any

import numpy as np

from fracdsp.typing import Array

from .gaussian import PIECE_VALUES, seeded, shaped, stationary
from .phase_filter import phase_filter

_SECONDS_AHEAD = 0.01


class RandomPhase:
    """Turns a stream of complex64 samples by a phase that follows a mask. Any thread may call the setter."""

    def __init__(self, mask: Any, fs: float, seed: int | None) -> None:
        self._generator = seeded(seed)
        self._stream = stationary(self._generator, phase_filter(mask, fs), np.float32, 1)
        self._ahead: Array = np.empty(0, np.complex64)  # made in longer runs than a block's calls, which is cheaper
        self._fs = fs

    def set_mask(self, mask: Any, fs: float) -> None:
        self._stream.set_design(phase_filter(mask, fs))
        self._fs = fs

    def turn(self, samples: Array, out: Array) -> None:
        done = 0
        while done < out.size:
            if not self._ahead.size:
                count = min(max(out.size - done, int(_SECONDS_AHEAD * self._fs)), PIECE_VALUES)
                phase = shaped(self._generator, self._stream, count)
                self._ahead = np.empty(count, np.complex64)
                self._ahead.real, self._ahead.imag = np.cos(phase), np.sin(phase)
            turns, self._ahead = self._ahead[: out.size - done], self._ahead[out.size - done :]
            with np.errstate(invalid="ignore", over="ignore"):
                np.multiply(samples[done : done + turns.size], turns, out[done : done + turns.size])
            done += turns.size
