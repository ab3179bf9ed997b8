"""A pole bank beside Oustaloup's filter, both with no delay, at order 0.5."""

import functools

import numpy as np
from gnuradio import filter
from scipy import signal

from fracdsp import Filter, analysis, design
from fracdsp.gnuradio import LongMemory
from measure import Row, speeds, versus
from rigs import in_series, rates, with_large_buffers

SPECS = (((1e-6, 0.01), 1e-4), ((1e-6, 0.2), 1e-3))


def _oustaloups_best_error(band, npoles):
    """Its corners may spread past the band by whatever factors suit it, even beyond Nyquist."""
    omega = np.pi * np.geomspace(*band, 400)
    s, k = 2j * np.tan(omega / 2)[:, None], np.arange(npoles)

    def error(low, high):
        zeros, poles = (low * (high / low) ** ((k + shift) / npoles) for shift in (0.25, 0.75))
        return np.abs(high**0.5 * np.prod((s + zeros) / (s + poles), axis=1) / (1j * omega) ** 0.5 - 1).max()

    margins = np.geomspace(1, 1e6, 25)
    return min(error(omega[0] / below, omega[-1] * above) for below in margins for above in margins)


def oustaloup():
    """No delay: `wideband` beside Oustaloup's filter with as many multiplications, at order 0.5"""
    for band, tolerance in SPECS:
        d = design.wideband(band, 0.5, tolerance, max_delay=0)
        npoles = analysis.cost(d).steady_multiplications // 2
        ours, theirs = 100 * analysis.errors(d, 0.5).relative, 100 * _oustaloups_best_error(band, npoles)
        yield Row(f"peak error, {band[0]:g} to {band[1]:g} of Nyquist", ours, "%", f"{npoles} poles", theirs)

    sos = design.oustaloup(0.5, npoles=npoles).sos
    sections = [functools.partial(filter.iir_filter_ffd, s[:3], s[3:], False) for s in sos]
    builders = {
        "ours": in_series(lambda: LongMemory(d, 0.5, np.float32)),
        "`iir_filter_ffd`, 1 MiB buffers": with_large_buffers(4, *sections),
        "`iir_filter_ffd`": in_series(*sections),
    }
    yield versus("the second, in a flowgraph, real", rates(4, builders))

    x, f = np.random.default_rng(0).normal(size=1 << 22), Filter(d)
    silence = np.zeros_like(x)
    actions = {"ours": lambda: f(x), "`sosfilt`": lambda: signal.sosfilt(sos, x), "silence": lambda: f(silence)}
    measured = speeds({name: (len(x) / 1e6, action) for name, action in actions.items()}, 5)
    quiet = {"ours": measured.pop("silence"), "ours, on noise": measured["ours"]}
    yield versus("`Filter`, float64", measured)
    yield versus("the same, as silence follows noise", quiet)
