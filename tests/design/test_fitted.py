"""Farrow, least-squares and hyperbolic designs, against the papers' figures."""

import numpy as np
import pytest
from scipy.optimize import linprog

import naive
from fracdsp import analysis, design


def errors(d, frequencies=201, orders=201):
    """(RMS in percent, peak), as plain sums over the papers' grid."""
    freqs, ps = np.linspace(*d.band, frequencies), np.linspace(*d.orders, orders)
    ideal = np.array([naive.ideal(freqs, p, d.delay) for p in ps]).T
    error = np.abs(naive.response(np.array([d.taps(p) for p in ps]).T, freqs) - ideal)
    return 100 * np.linalg.norm(error) / np.linalg.norm(ideal), error.max()


def lowest_peak_error(ntaps, band, order):
    """A lower bound on the minimax error, by a linear programme that holds each error inside a polygon."""
    freqs, turns = np.linspace(*band, 201), np.exp(2j * np.pi * np.arange(32) / 32)
    rows = np.kron(turns[:, None], naive.response(np.eye(ntaps), freqs)).real
    wanted = np.kron(turns, naive.ideal(freqs, order, (ntaps - 1) / 2)).real
    return linprog(
        np.eye(ntaps + 1)[-1], np.c_[rows, -np.ones(len(rows))], wanted, bounds=(None, None), method="highs"
    ).fun


@pytest.mark.parametrize(
    ("arguments", "rms", "peak", "digits", "reweighted"),
    [
        ((41, 5, (0.05, 0.95), (-0.5, 0.5)), 0.60277728, 0.1369375, 1e-7, 0.0528),
        ((41, 5, (0.01, 1), (-0.5, 0.5)), 10.01497046, 3.11763459, 1e-8, None),
        ((31, 6, (0, 0.9), (1, 2)), 0.16605, 0.033816, 3e-5, 0.0121),
        ((61, 6, (0.05, 0.9), (-1.5, -0.5)), 1.37798, 0.33682, 1e-5, 0.138),
    ],
)
def test_farrow_reproduces_shyu(arguments, rms, peak, digits, reweighted):
    assert errors(design.farrow(*arguments)) == pytest.approx((rms, peak), rel=digits)
    # Where no figure is known, the yardstick is the best that any filter can do at the hardest order alone.
    reweighted = reweighted or 1.02 * max(lowest_peak_error(arguments[0], arguments[2], p) for p in arguments[3])
    assert reweighted < 0.7 * peak
    assert errors(design.farrow(*arguments, criterion="minimax"))[1] <= reweighted


@pytest.mark.parametrize(("structure", "terms", "rms", "products"), [(2, 2, 0.5129, 123), (3, 3, 0.5120, 164)])
def test_hyperbolic_reproduces_tseng(structure, terms, rms, products):
    d = design.hyperbolic(structure, terms=terms)
    assert errors(d, 271, 41)[0] == pytest.approx(rms, abs=5e-5)
    assert analysis.cost(d) == analysis.Cost(60, 82, products, 121)


@pytest.mark.parametrize(("structure", "terms", "at_most"), [(2, 2, 0.99), (3, 3, 0.99), (2, 1, 0.6)])
def test_a_joint_fit_is_better(structure, terms, at_most):
    separate, joint = (errors(design.hyperbolic(structure, terms=terms, joint=j), 271, 41)[0] for j in (False, True))
    assert joint < at_most * separate


@pytest.mark.parametrize(("ntaps", "delay"), [(20, None), (21, 6.3), (24, 15)])
def test_farrow_is_the_weighted_least_squares_solution(ntaps, delay):
    d = design.farrow(ntaps, 3, (0.1, 0.9), (-0.2, 0.7), delay, lambda f: 1 / f, grid=(60, 11))
    freqs, orders = np.linspace(0.1, 0.9, 60), np.linspace(-0.2, 0.7, 11)
    basis = naive.response(np.eye(ntaps), freqs) / np.sqrt(freqs)[:, None]
    matrix = np.concatenate([np.kron(p ** np.arange(4), basis) for p in orders])
    wanted = np.concatenate([naive.ideal(freqs, p, delay or (ntaps - 1) / 2) / np.sqrt(freqs) for p in orders])
    solution = naive.real_least_squares(matrix, wanted)
    naive.assert_close(d.taps(0.4), 0.4 ** np.arange(4) @ solution.reshape(4, ntaps), 1e-9)


def test_weights_may_be_arrays_or_scalar_functions():
    step = design.farrow(weight=lambda f: 10 if f < 0.3 else 1)
    assert step == design.farrow(weight=np.where(np.linspace(0.05, 0.95, 201) < 0.3, 10, 1))
    assert step != design.farrow()


def test_a_relative_weight_lowers_the_relative_error():
    plain, relative = (
        design.least_squares(0.9, 31, (0.05, 0.9), None, "minimax", weight=w) for w in (None, "relative")
    )
    assert analysis.errors(relative).relative < 0.5 * analysis.errors(plain).relative


def test_the_default_grid_grows_with_the_length():
    assert errors(design.farrow(401, 7, (0.02, 0.98)), 4001, 5)[0] < 1e-3


@pytest.mark.parametrize("make", [design.farrow, design.hyperbolic])
def test_a_narrow_band_does_not_buy_a_huge_gain_outside_it(make):
    d = make(band=(0.05, 0.3))
    assert np.linalg.norm(d.taps(0.5)) < 10
    assert errors(d)[0] < 1


def test_hertz_and_fractions_agree():
    in_hertz = design.least_squares(0.5, 31, (2400, 21600), fs=48000)
    assert in_hertz == design.least_squares(0.5, 31, (0.1, 0.9))
    assert in_hertz.response(12000, fs=48000) == pytest.approx(naive.ideal(0.5, 0.5, 15), rel=1e-2)
    assert design.farrow(fs=48000) == design.farrow()


def test_designs_are_immutable():
    d = design.farrow()
    with pytest.raises(AttributeError):
        d.delay = 3
    with pytest.raises(ValueError, match="read-only"):
        d.coefficients[0, 0] = 1
    d.parameters["ntaps"] = 7
    assert d.parameters["ntaps"] == 41


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ntaps": 0}, "ntaps=0: must be a whole number from 1 to 2048"),
        ({"ntaps": 40.5}, "ntaps=40.5"),
        ({"degree": "5"}, "degree='5'"),
        ({"band": (0.9, 0.1)}, r"band=\(0.9, 0.1\)"),
        ({"band": (100, 2000)}, "sample rate to use hertz"),
        ({"band": (0, 0.9)}, "clear of 0 for a negative order"),
        ({"band": (0, 900), "fs": 2000, "orders": (1, 2), "weight": "relative"}, r"band=\(0, 900\).*relative weight"),
        ({"orders": (1, float("nan"))}, "orders="),
        ({"delay": 41}, "delay=41: must be a number from 0 to 40"),
        ({"weight": [-1, 1]}, "weight="),
        ({"criterion": "best"}, "'least_squares', 'minimax'"),
        ({"grid": (10, 201)}, "grid=10"),
        ({"grid": (201, 3)}, "6 orders"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        design.farrow(**arguments)
