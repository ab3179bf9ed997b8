"""The closed-form families (Li et al. 2023) and the root operators (Siwczyńska 2015)."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal, special

import naive
from fracdsp import analysis, design

# Table 3 of Li et al.: the order, then magnitude and phase errors of WSLD, Lubich 6 and Al-Alaoui.
TABLE_3 = [
    (0.1, 6.84e-4, 6.23e-3, 5.65e-5, 8.16e-4, 1.51e-3, 2.11e-3),
    (0.3, 9.92e-3, 1.23e-1, 7.50e-4, 6.56e-3, 1.36e-2, 1.90e-2),
    (0.5, 4.18e-2, 7.85e-1, 3.09e-3, 1.52e-2, 3.78e-2, 5.28e-2),
    (0.7, 1.17e-1, 3.70e0, 9.04e-3, 2.16e-2, 7.41e-2, 1.04e-1),
    (0.9, 2.56e-1, 1.53e1, 2.24e-2, 1.57e-2, 1.22e-1, 1.71e-1),
    (1.1, 3.94e-1, 5.93e1, 5.01e-2, 1.58e-2, 1.83e-1, 2.56e-1),
    (1.3, 4.52e-1, 2.22e2, 1.05e-1, 2.20e-2, 2.55e-1, 3.57e-1),
    (1.5, 4.73e-1, 8.18e2, 2.10e-1, 1.56e-2, 3.40e-1, 4.75e-1),
    (1.7, 4.75e-1, 2.98e3, 4.07e-1, 6.83e-3, 4.37e-1, 6.11e-1),
    (1.9, 4.78e-1, 1.08e4, 7.66e-1, 8.64e-4, 5.46e-1, 7.63e-1),
]


@pytest.mark.slow
@pytest.mark.parametrize("row", TABLE_3)
def test_table_3(row):
    order, ntaps = row[0], 100_000
    designs = (design.wsld(order, ntaps), design.lubich(order, ntaps, 6), design.al_alaoui(order, ntaps))
    energies = [analysis.error_energy(d) for d in designs]
    magnitudes, phases = [each.magnitude for each in energies], [each.phase for each in energies]
    magnitudes[2] *= 10  # the paper prints this column ten times too large
    assert magnitudes + phases == pytest.approx(row[1:], rel=0.005)


def test_wsld_weights():
    weights = [-0.04427083, 0.26822917, 0.84635417, -0.0703125]  # for shifts 2, 1, 0, -1
    d = design.wsld(0.5, 50)
    naive.assert_close(d.taps(), naive.fir(weights, naive.grunwald_letnikov(0.5, 50)), 1e-7)
    assert d.delay == 2


@given(order=st.floats(-2, 2), shift=st.integers(-4, 4))
def test_one_shift_is_equation_5(order, shift):
    d = design.wsld(order, 20, shift)
    assert (d, d.delay) == (design.wsld(order, 20, [shift]), max(shift, 0))
    naive.assert_close(d.taps(), naive.late(naive.grunwald_letnikov(order, 20), max(-shift, 0)), 1e-13)


@given(order=st.floats(-2, 2), shifts=st.lists(st.integers(-4, 4), min_size=2, max_size=2, unique=True))
def test_two_shifts_cancel_the_first_error_term_of_table_1(order, shifts):
    # λ·(m − p/2) + (1 − λ)·(n − p/2) = 0
    (m, n), delay, g = shifts, max(0, *shifts), naive.grunwald_letnikov(order, 20)
    share = (order / 2 - n) / (m - n)
    expected = share * naive.late(g, delay - m) + (1 - share) * naive.late(g, delay - n)
    naive.assert_close(design.wsld(order, 20, shifts).taps(), expected, 1e-12)


def test_nine_shifts_at_order_0_or_2_are_exact_for_polynomials():
    t = np.arange(-9.0, 10)
    for order, derivative in ((0, (t + 0.5) ** 8), (2, 56 * (t + 0.5) ** 6)):
        d = design.wsld(order, 11, range(-4, 5))
        naive.assert_close(naive.fir(d.taps(), (t + 0.5) ** 8)[10:], derivative[6:-4], 1e-11)


FAMILIES = [
    (design.grunwald_letnikov, {}, 1),
    (design.al_alaoui, {}, 1),
    *((design.lubich, {"accuracy": k}, k) for k in range(1, 7)),
    *((design.wsld, {"base": k}, max(k, 4)) for k in range(1, 7)),  # from 4 on, it is Lubich's own
    (design.wsld, {"shifts": (-2, 0, 1, 3), "base": 2}, 4),
    (design.wsld, {"shifts": (-4, -3, -2, -1)}, 4),
    (design.wsld, {"shifts": 1}, 1),
    (design.wsld, {"shifts": 1, "base": 3}, 1),  # a shift spoils any Lubich operator
    (design.wsld, {"shifts": (0, 1)}, 2),
    (design.wsld, {"shifts": (-1, 0, 1), "base": 2}, 3),
    (design.wsld, {"shifts": (-2, -1, 0, 1, 2)}, 5),
    (design.wsld, {"shifts": (-3, -2, -1, 0, 1, 2), "base": 3}, 6),
]


@pytest.mark.parametrize("order", [0.6, -0.4, 1.5])
@pytest.mark.parametrize(("family", "options", "rate"), FAMILIES)
def test_order_of_convergence(family, options, rate, order):
    def error(steps):
        d = family(order, steps + 5, **options)
        t = np.arange(steps + 5) / steps
        derivative = naive.fir(d.taps(), t**9)[steps + d.delay] * steps**order
        return abs(derivative - math.gamma(10) / math.gamma(10 - order))

    assert math.log2(error(100) / error(200)) == pytest.approx(rate, abs=0.2)


@pytest.mark.parametrize("accuracy", range(1, 7))
def test_a_lubich_half_derivative_twice_is_the_backward_difference(accuracy):
    half = design.lubich(0.5, 3000, accuracy).taps()
    difference = sum(naive.grunwald_letnikov(i, 3000) / i for i in range(1, accuracy + 1))
    naive.assert_close(naive.fir(half, half), difference, 1e-13)


@pytest.mark.parametrize("family", [design.grunwald_letnikov, design.lubich, design.al_alaoui, design.wsld])
def test_a_short_design_is_the_start_of_a_long_one(family):
    for ntaps in (1, 2, 7):
        naive.assert_close(family(0.3, ntaps).taps(), family(0.3, 100).taps()[:ntaps], 1e-14)


@pytest.mark.parametrize("ntaps", [2, 41, 10_000])
@pytest.mark.parametrize("order", [-0.5, 0.5, 1, 1.7])
@pytest.mark.parametrize("family", [design.grunwald_letnikov, design.lubich, design.al_alaoui, design.wsld])
def test_the_band_is_where_the_design_is_accurate(family, order, ntaps):
    d, freqs = family(order, ntaps), np.geomspace(1e-5, 1, 1500)
    error = np.abs(d.response(freqs) / naive.ideal(freqs, order, d.delay) - 1)
    inside = (freqs >= d.band[0]) & (freqs <= d.band[1])
    # Where 1 % cannot be had, the ripple's lucky dips do not count as the least error.
    least = ndimage.maximum_filter1d(error, 150).min()
    assert error[inside].max() <= max(0.0101, 1.5 * least)
    if least < 0.002:
        assert error[(freqs > d.band[1]) & (freqs < 2 * d.band[1])].max() > 0.01


def test_a_root_operators_band():
    assert design.root_rational([1.5], [1.05], 0.5, 256).band == (0, 1)
    d = design.root_rational([], [1], 0.5, 10_000)
    # The cut leaves an error of 1/√(π·ntaps) over ω, against a gain of 1/√ω.
    assert d.band == pytest.approx((1e4 / (np.pi**2 * 10_000), 1), rel=0.2)


@pytest.mark.parametrize("shifts", [(), 0.5, None, range(-5, 5), (0, 0, 1, 2), (0, 1, 2, 2.5), (0, 1, 2, 99), "abcd"])
def test_bad_shifts(shifts):
    with pytest.raises(ValueError, match="one or more different whole numbers"):
        design.wsld(0.5, 10, shifts)


@pytest.mark.parametrize("ntaps", [64, 100_000])
@pytest.mark.parametrize(
    ("zeros", "poles"),
    [([1.5], [1.01]), ([1.2 + 0.5j, 1.2 - 0.5j], [1, 3]), ([-2, -1.1], [1.0001j, -1.0001j]), ([], [1]), ([], [])],
)
@pytest.mark.parametrize("root", [2, 4])
def test_a_root_filter_convolved_with_itself_is_the_rational_filter(zeros, poles, root, ntaps):
    taps = design.root_rational(zeros, poles, 1 / root, ntaps).taps()
    for _ in range(root // 2):
        taps = signal.fftconvolve(taps, taps)[:ntaps]
    b, a = (np.real(np.prod(roots) * np.atleast_1d(np.poly(1 / np.array(roots)))) for roots in (zeros, poles))
    naive.assert_close(taps, signal.lfilter(b, a, signal.unit_impulse(ntaps)), 1e-9)


def test_a_root_operators_ideal_is_the_untruncated_operator():
    freqs = np.linspace(0, 1, 50)
    z, s = np.exp(-1j * np.pi * freqs), 1e6 * (1 - np.exp(-1j * np.pi * freqs))
    rational = design.root_rational([1.2 + 0.5j, 1.2 - 0.5j], [1.1], 0.3, 5)
    np.testing.assert_allclose(rational.ideal(freqs), (((1.2 - z) ** 2 + 0.25) / (1.1 - z)) ** 0.3)
    line = design.line_impedance(1, 1e-6, 1e-4, 1e-9, 1e6, 5)
    np.testing.assert_allclose(line.ideal(freqs), np.sqrt((1 + 1e-6 * s) / (1e-4 + 1e-9 * s)))


def test_a_single_root_is_equation_2():
    expected = 1.3**0.37 * 1.3 ** -np.arange(200.0) * naive.grunwald_letnikov(0.37, 200)
    np.testing.assert_allclose(design.root_rational([1.3], [], 0.37, 200).taps(), expected, rtol=1e-12)


@pytest.mark.parametrize("ntaps", [2000, 100_000])
def test_a_lossy_lines_step_response_is_the_bessel_formula(ntaps):
    R, L, C, fs = 5.0, 250e-9, 100e-12, 1e10
    current = np.cumsum(design.line_admittance(R, L, 0, C, fs, ntaps).taps())
    expected = math.sqrt(C / L) * special.i0e(R / (2 * L) * np.arange(1, ntaps + 1) / fs)
    np.testing.assert_allclose(current, expected, rtol=1e-3)


@pytest.mark.parametrize(("R", "G"), [(5, 1e-3), (0, 1e-3), (5, 0), (0, 0)])
def test_line_operators_multiply_out(R, G):
    L, C, fs = 250e-9, 100e-12, 1e9
    z, y, gamma = (
        make(R, L, G, C, fs, 500).taps()
        for make in (design.line_impedance, design.line_admittance, design.line_propagation)
    )
    naive.assert_close(naive.fir(z, y), signal.unit_impulse(500), 1e-12)
    naive.assert_close(naive.fir(gamma, z), np.pad([R + L * fs, -L * fs], (0, 498)), 1e-12)
    naive.assert_close(naive.fir(gamma, y), np.pad([G + C * fs, -C * fs], (0, 498)), 1e-12)


@pytest.mark.parametrize(
    ("zeros", "poles", "message"),
    [
        ([0.5], [], "unstable"),
        ([], [0.9], "unstable"),
        ([2 + 1j], [], "unpaired"),
        ([-2], [], "negative"),
        (["a"], [], "zeros"),
    ],
)
def test_bad_roots(zeros, poles, message):
    with pytest.raises(ValueError, match=message):
        design.root_rational(zeros, poles, 0.5, 10)


POWERS = st.floats(-2, 2).map(lambda power: round(power, 2))


@given(a=st.floats(1, 3), b=st.floats(1, 3), p=POWERS, q=POWERS, r=POWERS)
def test_a_power_for_each_factor_is_the_product_of_equations_2(a, b, p, q, r):
    def factor(root, power):
        return root**power * root ** -np.arange(40.0) * naive.grunwald_letnikov(power, 40)

    pair = [1.2 + 0.5j, 1.2 - 0.5j]
    d = design.root_rational([a, *pair], [b], [p, q, q, r], 40)
    expected = naive.fir(naive.fir(factor(a, p), factor(b, -r)), naive.fir(*(factor(root, q) for root in pair)))
    naive.assert_close(d.taps(), expected.real, 1e-10)
    z = np.exp(-0.3j * np.pi)
    assert d.ideal(0.3) == pytest.approx((a - z) ** p * ((1.2 - z) ** 2 + 0.25) ** q / (b - z) ** r)


def test_negative_and_unstable_roots_go_by_their_own_power():
    taps = design.root_rational([0.5, -2, -3], [-4], [1, 0.5, -0.5, 1], 200).taps()
    z = np.exp(-0.3j * np.pi)
    assert naive.response(taps, [0.3])[0] == pytest.approx((0.5 - z) * np.sqrt((2 + z) / (3 + z)) / (-4 - z))


@pytest.mark.parametrize(
    ("zeros", "power", "message"),
    [
        ([2, 3], [0.5], r"a list of 2: one for each zero \(2\) and then each pole \(0\)"),
        ([2, 3], [0.5, 9], r"power\[1\]=9"),
        ([2, 3], None, "power=None"),
        ([2 + 1j, 2 - 1j], [0.5, 0.25], "same power"),
        ([-2, -3], [0.5, 0.25], "negative"),
        ([0.5, 2], [0.5, 1], "unstable"),
    ],
)
def test_bad_powers(zeros, power, message):
    with pytest.raises(ValueError, match=message):
        design.root_rational(zeros, [], power, 10)
