"""Pole banks and Oustaloup's filter."""

import numpy as np
import pytest
from scipy import signal, special

import fracdsp
import naive
from fracdsp import design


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


@pytest.mark.parametrize("memory", [10**4, 10**7, 10**9])
def test_weights_that_grow_are_within_2e_5_too(memory, rng):
    d, lags = design.long_memory((-2, -1), memory), np.unique(np.round(np.geomspace(16, memory, 1000)))
    for order in (-2, -1.97, -1.5, -1.0625, -1.07, *rng.uniform(-2, -1, 20)):
        taps, poles, weights = d.sections(order)
        np.testing.assert_allclose(
            poles ** (lags[:, None] - 16) @ weights,
            special.poch(lags + 1, -order - 1) / special.gamma(-order),
            rtol=2e-5,
        )


def test_fractional_brownian_motion(rng):
    d, x = design.long_memory((-2, 0)), rng.normal(size=200_000)
    naive.assert_close(fracdsp.apply(x, d, -2), np.cumsum(np.cumsum(x)), 1e-5)
    increments = signal.fftconvolve(x, naive.grunwald_letnikov(-0.3, len(x)))[: len(x)]
    naive.assert_close(np.diff(fracdsp.apply(x, d, -1.3), prepend=0), increments, 1e-5)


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


def test_wideband_is_within_a_tenth_of_a_percent(wideband, rng):
    assert wideband.delay <= 24
    assert naive.worst_error(wideband, (1e-6, 0.9), [-1, 0, 1, *rng.uniform(-1, 1, 60)]) < 1e-3


@pytest.mark.slow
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
