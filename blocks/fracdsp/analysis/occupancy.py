"""How much of a signal's power lies outside a band, measured as it streams past."""

import functools

import numpy as np

from fracdsp.typing import Array, Pair

_SEGMENT = 8192
_FEWEST_FRAMES = 32  # that have a spectrum worth the name
_FIRST_SEGMENTS = 32  # all are measured. To keep up with a radio, later ones are picked ever further apart.
_WIDEST_SPACING = 256
_MOST_CHANNELS = 64
_window = functools.lru_cache(maxsize=1)(np.hanning)


def _squares(values: Array) -> Array:
    return np.asarray(values.real**2 + values.imag**2)


class Occupancy:
    def __init__(self, band: Pair, signed: bool = False) -> None:
        """Unless it is `signed`, as around a carrier, the band lies on both sides of 0 Hz."""
        self._band, self._signed = band, signed
        self._parts: list[Array] = []
        self._position = self._frames = 0
        self._next = 0  # the first frame of the segment to measure
        self._spacing = 1  # the segments that it stands for
        self._below = self._above = self._varying = self._of_means = 0.0  # energies
        self._sum: Array = np.zeros(1)

    @property
    def settled(self) -> bool:
        """Whether enough has passed to speak of an endless stream."""
        return self._position >= _FIRST_SEGMENTS * _SEGMENT

    def add(self, chunk: Array) -> bool:
        """Take (frames, channels). Returns whether `shares` has changed."""
        before, first = self._frames, self._position
        self._position += len(chunk)
        while self._next < self._position:
            end = self._next + _SEGMENT
            self._parts.append(chunk[max(self._next - first, 0) : end - first, :_MOST_CHANNELS])
            if end > self._position:
                break
            self.flush()
            self._spacing = min(1 + end // (_SEGMENT * _FIRST_SEGMENTS), _WIDEST_SPACING)
            self._next += self._spacing * _SEGMENT
        return self._frames > before

    def flush(self) -> None:
        """Measure the samples that have gathered, as standing for those skipped before them too."""
        parts, weight, self._parts = self._parts, self._spacing, []
        if sum(map(len, parts)) < _FEWEST_FRAMES:
            return
        x = np.concatenate(parts, dtype=np.result_type(parts[0], np.float64))
        with np.errstate(over="ignore"):
            x[~(_squares(x) < 1e200)] = 0
        mean, freqs = x.mean(axis=0), 2 * np.fft.fftfreq(len(x), 1.0)
        freqs = freqs if self._signed else np.abs(freqs)
        x -= mean
        power = _squares(np.fft.fft(x * _window(len(x))[:, None], axis=0)).sum(axis=1)
        energy = weight * float(_squares(x).sum())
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
        level_above = self._of_means if self._band[1] < 0 else 0.0
        return (self._below + slow) / total, (self._above + level_above) / total

    def _share_below(self, frames: int) -> float:
        """A level that lasts this long is spread up to 1 / frames of Nyquist."""
        return min(1.0, max(self._band[0], 0) * frames)
