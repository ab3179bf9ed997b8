"""Weights over frequency and order (Tseng and Lee, equation 9), and a cascade's sub-filter delay."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naive
from fracdsp import Filter, analysis, design

FREQS, ORDERS = np.linspace(0.05, 0.95, 60), np.linspace(-0.5, 0.5, 41)


def cost(d, weight):
    """Equation 9: a sum over the paper's orders or, for a weight that ignores the order, the integral."""
    nodes, shares = np.polynomial.legendre.leggauss(12)
    points = zip(nodes / 2, shares, strict=True) if weight(0.3, 0) == weight(0.3, 0.4) else ((p, 1) for p in ORDERS)
    return sum(
        share * weight(FREQS, p) @ np.abs(naive.response(d.taps(p), FREQS) - naive.ideal(FREQS, p, d.delay)) ** 2
        for p, share in points
    )


def corner(f, p):
    return 1 + 99.0 * (f < 0.4) * (p > 0.1)


@given(seed=st.integers(0, 999), ntaps=st.integers(5, 15), degree=st.integers(0, 4))
def test_farrow_minimises_equation_9(seed, ntaps, degree):
    table, orders = np.random.default_rng(seed).uniform(0, 1, (60, 7)) ** 4, np.linspace(-0.2, 0.7, 7)
    d = design.farrow(ntaps, degree, orders=(-0.2, 0.7), weight=table, grid=(60, 7))
    basis, roots = naive.response(np.eye(ntaps), FREQS), np.sqrt(table.T).ravel()
    matrix = np.concatenate([np.kron(p ** np.arange(degree + 1), basis) for p in orders])
    wanted = np.concatenate([naive.ideal(FREQS, p, (ntaps - 1) / 2) for p in orders])
    solution = naive.real_least_squares(roots[:, None] * matrix, roots * wanted).reshape(-1, ntaps)
    naive.assert_close(d.taps(0.4), 0.4 ** np.arange(degree + 1) @ solution, 1e-9)


@pytest.mark.parametrize("delay", [4, 7, 10])
def test_the_sub_filters_minimise_equations_25_with_a_weight_and_any_delay(delay):
    d = design.hyperbolic(ntaps=15, grid=60, weight=lambda f: f**2, subfilter_delay=delay)
    basis = FREQS[:, None] * naive.response(np.eye(15), FREQS)
    for taps, power in ((d.b, 2), (d.f, 1)):
        wanted = FREQS * np.log(1j * np.pi * FREQS) ** power * naive.ideal(FREQS, 0, delay)
        naive.assert_close(taps, naive.real_least_squares(basis, wanted), 1e-9)
    assert (d.delay, design.hyperbolic(3, 15, subfilter_delay=delay).delay) == (3 * delay, 2 * delay)


@pytest.mark.parametrize("structure", [2, 3])
@pytest.mark.parametrize(
    ("weight", "meaning"),
    [(corner, corner), ("relative", lambda f, p: (np.pi * f) ** (-2 * p)), (lambda f: 1 / f, lambda f, p: 1 / f)],
)
def test_no_small_change_to_a_joint_fit_lowers_equation_9(weight, meaning, structure):
    options = {"ntaps": 11, "grid": 60, "subfilter_delay": 4, "joint": True}
    d = design.hyperbolic(structure, **options, weight=weight)
    least = cost(d, meaning)
    assert least < cost(design.hyperbolic(structure, **options), meaning)
    for step in 3e-3 * np.vstack([np.eye(11), -np.eye(11)]):
        assert cost(dataclasses.replace(d, b=d.b + 5 * step), meaning) > least
        assert cost(dataclasses.replace(d, f=d.f + step), meaning) > least


def test_a_weight_may_be_a_table_a_mask_or_a_scalar_function_and_in_hertz():
    def taps(weight, **options):
        return design.hyperbolic(ntaps=11, band=(0.1, 0.9), weight=weight, **options).taps(0.3)

    plane = taps(lambda f, p: 1 + 10 * (f - 0.1) + 2 * (p + 0.5))
    naive.assert_close(taps([[1, 3], [9, 11]]), plane, 1e-9)
    naive.assert_close(taps(lambda f, p: 1 if p > 0 else 0), taps(lambda f, p: p > 0), 1e-12)
    in_hertz = design.hyperbolic(ntaps=11, band=(100, 900), weight=lambda f, p: f / 100 + 2 * p + 1, fs=2000)
    naive.assert_close(in_hertz.taps(0.3), plane, 1e-9)


@pytest.mark.parametrize(("delay", "percent"), [(5, 1.01), (10, 0.53), (15, 0.44), (20, 0.51), (30, 1.14)])
def test_the_error_by_sub_filter_delay(delay, percent):
    """The manual's table, from equations 23 and 25."""
    freqs = np.linspace(0.05, 0.95, 271)
    basis = naive.response(np.eye(41), freqs) / naive.ideal(freqs, 0, delay)[:, None]
    b, f = (basis @ naive.real_least_squares(basis, np.log(1j * np.pi * freqs) ** k) for k in (2, 1))
    x, ideal = np.outer(ORDERS**2, b), naive.ideal(freqs, ORDERS[:, None])
    response = 1 + x / 2 + x**2 / 24 + np.outer(ORDERS, f) * (1 + x / 6 + x**2 / 120)
    rms = np.linalg.norm(response - ideal) / np.linalg.norm(ideal)
    assert analysis.errors(design.hyperbolic(subfilter_delay=delay), grid=(271, 41)).rms == pytest.approx(rms)
    assert 100 * rms == pytest.approx(percent, abs=0.005)


@given(ntaps=st.integers(1, 40), place=st.floats(0, 1), structure=st.sampled_from([2, 3]), terms=st.integers(1, 4))
def test_padding_keeps_any_sub_filter_delay(ntaps, place, structure, terms):
    d = design.hyperbolic(structure, ntaps, terms, subfilter_delay=round(place * (ntaps - 1)))
    x, extra = np.random.default_rng(1).normal(size=300), 2 * (terms + (structure == 2))
    naive.assert_close(Filter(d.padded_to(d.delay + extra), 0.4)(x), naive.late(naive.run(d, x, 0.4), extra), 1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.hyperbolic(subfilter_delay=41), "subfilter_delay=41: must be a whole number from 0 to 40"),
        (lambda: design.hyperbolic(subfilter_delay=7.5), "subfilter_delay=7.5"),
        (lambda: design.hyperbolic(weight=[[1, -1]]), "weight=.*none negative"),
        (lambda: design.hyperbolic(weight=[[1, 2], [3]]), "weight="),
        (lambda: design.hyperbolic(weight=[[[1]]]), "weight=.*a row over the orders"),
        (lambda: design.hyperbolic(weight=lambda f, p: 0 * f), "not all zero"),
        (lambda: design.hyperbolic(weight="loud"), "'relative'"),
        (lambda: dataclasses.replace(design.hyperbolic(), delay=61), "delay=61: must be a multiple of the 3 stages"),
        (lambda: design.least_squares(0.5, 9, (0.1, 0.9), weight=corner), "function of frequency alone"),
        (lambda: design.farrow(weight=corner, criterion="minimax"), "criterion='minimax'"),
        (lambda: design.farrow(400, weight=corner), "too large a fit"),
        (lambda: design.farrow(weight=corner, grid=(10_001, 1001)), "grid="),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
