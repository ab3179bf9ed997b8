"""`estimate_order` beside pyelw, and what the estimating block takes of a core."""

import numpy as np
from scipy import signal

from fracdsp import design, estimate_order
from fracdsp.gnuradio import Farrow, OrderEstimator
from measure import medians, ratio
from rigs import core_share, in_series

_COUNT, _SERIES = 4096, 300


def _arfima(rng, d, trend):
    weights = np.cumprod(np.append(1, (np.arange(_COUNT - 1) + d) / np.arange(1, _COUNT)))
    return 5 + trend * np.arange(_COUNT) + signal.fftconvolve(weights, rng.normal(size=_COUNT))[:_COUNT]


def estimates():
    """The RMS error of d on 300 ARFIMA series of 4096 samples, for each d from −0.4 to 1.4"""
    from pyelw import TwoStepELW

    for bins, trend in ((223, 0), (223, 0.01), (512, 0), (1024, 0)):
        peer, band, errors = TwoStepELW(trend_order=int(trend > 0)), (0, (2 * bins + 1) / _COUNT), []
        for d in (-0.4, 0, 0.4, 0.8, 1.4):
            rng = np.random.default_rng(0)
            series = [_arfima(rng, d, trend) for _ in range(_SERIES)]
            ours = estimate_order(series, band=band, axis=1, definition="grunwald_letnikov").order
            theirs = np.array([peer.fit(x, m=bins).d_hat_ for x in series])
            errors.append([np.sqrt(np.mean((each - d) ** 2)) for each in (ours, theirs)])
        ours, theirs = np.array(errors).T
        yield {
            "case": f"the lowest {bins} bins, with a {'trend' if trend else 'mean'}",
            "fracdsp": f"{ours.min():.4f} to {ours.max():.4f}",
            "pyelw": f"{theirs.min():.4f} to {theirs.max():.4f}",
            "ratio": f"{ratio((ours / theirs).min())} to {ratio((ours / theirs).max())}",
        }


def estimator():
    """The share of a core at 20 MS/s, complex"""
    fs = 20e6
    makers = {
        "`OrderEstimator`": lambda: OrderEstimator(fs),
        "Farrow, steady": lambda: Farrow(design.farrow(), 0.3, fs=fs),
    }
    shares = medians({name: lambda make=make: core_share(8, in_series(make), fs) for name, make in makers.items()})
    ours, farrow = shares.values()
    yield {name: f"{100 * share:.1f} %" for name, share in shares.items()} | {"ratio": ratio(ours / farrow)}
