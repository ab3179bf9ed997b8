"""Measuring noise against the density that it should have."""

import numpy as np
from scipy.signal import welch


def band_errors(x, fs, density, low, high, segment, bands=6, beta=14):
    """In dB, over log-spaced bands. The density of real samples is one-sided."""
    x = x.astype(np.result_type(x, float))
    freqs, power = welch(x, fs, ("kaiser", beta), segment, 3 * segment // 4, return_onesided=np.isrealobj(x))
    edges = np.geomspace(low, high, bands + 1)
    chosen = [(freqs >= start) & (freqs < stop) for start, stop in zip(edges, edges[1:], strict=False)]
    return np.array([10 * np.log10(np.mean(power[band] / density(freqs[band]))) for band in chosen])
