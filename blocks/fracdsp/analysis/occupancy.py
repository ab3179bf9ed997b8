"""How much of a signal's power lies outside a band, measured as it streams past."""

import numpy as np

from fracdsp.typing import Array, Pair

_SEGMENT = 8192
_FEWEST_FRAMES = 32  # that have a spectrum worth the name
_FIRST_SEGMENTS = 32  # all of which are measured; then, to keep up with a radio, one in _SPACING
_SPACING = 16
_MOST_CHANNELS = 64


class Occupancy:
    def __init__(self, band: Pair) -> None:
        self._band = band
        self._parts: list[Array] = []
        self._position = self._frames = 0
        self._below = self._above = self._varying = self._of_means = 0.0  # energies
        self._sum: Array = np.zeros(1)

    @property
    def settled(self) -> bool:
        """Whether enough has passed to speak of an endless stream."""
        return self._position >= _FIRST_SEGMENTS * _SEGMENT

    def add(self, chunk: Array) -> bool:
        """Take (frames, channels). Returns whether `shares` has changed."""
        before = self._frames
        while len(chunk):
            segment, offset = divmod(self._position, _SEGMENT)
            part, chunk = chunk[: _SEGMENT - offset], chunk[_SEGMENT - offset :]
            self._position += len(part)
            if segment < _FIRST_SEGMENTS or segment % _SPACING == 0:
                self._parts.append(part[:, :_MOST_CHANNELS])
                if offset + len(part) == _SEGMENT:
                    self.flush(1 if segment < _FIRST_SEGMENTS else _SPACING)
        return self._frames > before

    def flush(self, weight: int = 1) -> None:
        """Measure the samples that have gathered, as standing for `weight` times as many."""
        parts, self._parts = self._parts, []
        if sum(map(len, parts)) < _FEWEST_FRAMES:
            return
        x = np.concatenate(parts, dtype=np.result_type(parts[0], np.float64))
        x[~(np.abs(x) < 1e100)] = 0
        mean, freqs = x.mean(axis=0), np.abs(2 * np.fft.fftfreq(len(x), 1.0))
        power = np.sum(np.abs(np.fft.fft((x - mean) * np.hanning(len(x))[:, None], axis=0)) ** 2, axis=1)
        energy = weight * float(np.sum(np.abs(x - mean) ** 2))
        if power.any():
            power *= energy / power.sum()
            # The first bin stands for more than what lies below a very low edge.
            self._below += power[1:][freqs[1:] < self._band[0]].sum() + power[0] * self._share_below(len(x))
            self._above += power[freqs > self._band[1]].sum()
        self._varying += energy
        self._of_means += weight * len(x) * float(np.sum(np.abs(mean) ** 2))
        self._sum = self._sum + weight * len(x) * mean
        self._frames += weight * len(x)

    def shares(self) -> Pair:
        """Of the power, below the band and above it."""
        if not (total := self._varying + self._of_means):
            return 0.0, 0.0
        steady = float(np.sum(np.abs(self._sum) ** 2)) / self._frames
        slow = steady * self._share_below(self._frames) + (self._of_means - steady) * self._share_below(_SEGMENT)
        return (self._below + slow) / total, self._above / total

    def _share_below(self, frames: int) -> float:
        """A level that lasts this long is spread up to 1 / frames of Nyquist."""
        return min(1.0, self._band[0] * frames)
