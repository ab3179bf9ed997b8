"""Pole banks, Oustaloup's filter and design from a specification."""

import re

import numpy as np
import pytest
from scipy import signal, special

import fracdsp
import naive
from fracdsp import analysis, design


@pytest.fixture(scope="module")
def long_memory():
    return design.long_memory()


@pytest.fixture(scope="module")
def wideband():
    return design.wideband()


def weight_errors(d, order, lags):
    taps, poles, weights = d.sections(order)
    np.testing.assert_allclose(taps, naive.grunwald_letnikov(order, len(taps)), rtol=1e-5)
    magnitude = np.exp(special.gammaln(lags - order) - special.gammaln(lags + 1))
    return np.abs(poles ** (lags[:, None] - len(taps)) @ weights * special.gamma(-order) / magnitude - 1)


def test_every_long_memory_weight_is_within_2e_5(long_memory, rng):
    lags = np.unique(np.round(np.geomspace(16, 1e7, 3000)))
    for order in [-0.9, 0.9, 1e-9, -1e-9, 0.0625, *rng.uniform(-0.9, 0.9, 100)]:
        assert weight_errors(long_memory, order, lags).max() < 2e-5


def test_weights_past_the_memory_stay_small():
    d = design.long_memory((-1, 2), 1000)
    for order in (-0.95, -0.5, 0.5, 0.9, 1.5):
        assert weight_errors(d, order, np.geomspace(1e3, 1e8, 500)).max() < 1.5


def test_the_cost_grows_with_the_logarithm_of_the_memory():
    first, second, third = (len(design.long_memory(0.5, 10**k).poles) for k in (4, 7, 10))
    assert second - first == pytest.approx(third - second, abs=1)
    assert third < 60


def test_whole_orders(rng):
    d, x = design.long_memory((-1, 1)), rng.normal(size=50_000)
    np.testing.assert_array_equal(fracdsp.apply(x, d, 0), x)
    naive.assert_close(fracdsp.apply(x, d, 1), np.diff(x, prepend=0), 1e-15)
    naive.assert_close(fracdsp.apply(x, d, -1), np.cumsum(x), 1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("order", [0.5, 0.83])
def test_an_integral_undoes_the_derivative_of_a_random_walk(long_memory, rng, order, dtype):
    walk = np.cumsum(rng.normal(size=100_000)).astype(dtype)
    naive.assert_close(fracdsp.apply(fracdsp.apply(walk, long_memory, order), long_memory, -order), walk, 1e-5)


def test_the_half_derivative_of_a_ramp(long_memory):
    t = np.arange(10_000) * 1e-3
    for d, order in ((long_memory, 0.5), (design.lubich(0.5, len(t)), None)):
        np.testing.assert_allclose(fracdsp.apply(t, d, order, dt=1e-3)[200:], 2 * np.sqrt(t[200:] / np.pi), rtol=1e-3)


def worst_error(d, band, orders):
    freqs = np.append(np.geomspace(*band, 3001), np.linspace(*band, 3001))
    return max(np.abs(d.response(freqs, p) / naive.ideal(freqs, p, d.delay) - 1).max() for p in orders)


def test_wideband_is_within_a_tenth_of_a_percent(wideband, rng):
    assert wideband.delay <= 24
    assert worst_error(wideband, (1e-6, 0.9), [-1, 0, 1, *rng.uniform(-1, 1, 60)]) < 1e-3


@pytest.mark.parametrize("order", [-1, -0.37, 0.61, 1])
@pytest.mark.parametrize("frequency", [1e-6, 1e-3, 0.9])
def test_the_running_wideband_filter_is_as_good_as_its_formula(wideband, frequency, order):
    # The tone fades in over eleven periods, so that next to nothing rings on in the slowest poles.
    fade, f = max(round(22 / frequency), 2000), fracdsp.Filter(wideband, order)
    for n in np.array_split(np.arange(fade), 24):
        f(np.exp(1j * np.pi * frequency * n) * special.ndtr(14 * n / fade - 7))
    tone = np.exp(1j * np.pi * frequency * np.arange(fade, fade + 100))
    naive.assert_close(f(tone), tone * naive.ideal(frequency, order, wideband.delay), 1e-3)


def test_a_recursive_design_has_no_taps(long_memory):
    with pytest.raises(ValueError, match="recursive"):
        long_memory.taps(0.5)


@pytest.mark.parametrize("order", [-1, -0.5, 0, 0.3, 1])
def test_oustaloup_is_the_bilinear_transform_of_the_textbook_filter(order, rng):
    d, low, high = design.oustaloup(order, (1e-4, 0.5), 9), np.pi * 1e-4, np.pi * 0.5
    k = np.arange(-4, 5)
    zeros, poles = (-low * (high / low) ** ((k + 4 + (1 + sign * order) / 2) / 9) for sign in (-1, 1))
    freqs = np.geomspace(1e-5, 0.99, 200)
    expected = signal.freqs_zpk(zeros, poles, high**order, 2 * np.tan(np.pi * freqs / 2))[1]
    np.testing.assert_allclose(d.response(freqs), expected, rtol=1e-8)
    x = rng.normal(size=5000)
    naive.assert_close(fracdsp.apply(x, d), signal.sosfilt(d.sos, x), 1e-9)


@pytest.mark.parametrize(
    ("band", "orders", "tolerance", "max_delay", "kind"),
    [
        ((0.05, 0.9), 0.5, 1e-3, None, design.FirDesign),
        ((0.05, 0.9), (-0.5, 0.5), 1e-2, None, design.FarrowDesign),
        ((1e-4, 0.5), (-0.5, 0.8), 1e-3, None, design.PoleBankDesign),
        ((1e-3, 0.1), -0.5, 1e-2, 0, design.PoleBankDesign),
        ((0.2, 0.8), (1, 2), 1e-3, 9.5, design.Design),
    ],
)
def test_for_spec_meets_the_specification(band, orders, tolerance, max_delay, kind):
    d = design.for_spec(band, orders, tolerance, max_delay)
    assert isinstance(d, kind)
    assert max_delay is None or d.delay <= max_delay
    assert worst_error(d, band, np.unique(np.linspace(*d.orders, 31))) <= tolerance
    outside = np.linspace(band[1], 1, 200)
    assert np.abs(d.response(outside, d.orders[1]) / naive.ideal(outside, d.orders[1])).max() < (
        3.05 if max_delay is None else 10.5
    )


def test_for_spec_is_nearly_as_short_as_an_unguarded_minimax_filter_can_be():
    d = design.for_spec((0.05, 0.9), 0.5, 1e-3)
    shorter = design.least_squares(0.5, d.ntaps - 8, (0.05, 0.9), d.delay - 4, "minimax", weight="relative")
    assert analysis.errors(shorter).relative > 1e-3


def test_an_impossible_specification_gives_the_best_that_can_be_had():
    request = {"band": (0.05, 0.95), "orders": 0.5, "max_delay": 1, "structure": "recursive"}
    with pytest.raises(ValueError, match="max_delay") as refusal:
        design.for_spec(tolerance=1e-3, **request)
    best = float(re.search(r"error of (\S+)", str(refusal.value))[1])
    assert worst_error(design.for_spec(tolerance=best, **request), (0.05, 0.95), [0.5]) <= best
