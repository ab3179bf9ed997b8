"""Flat differentiators, against Tables 1 and 2 and example 3 of Lai, Yao and Wang (2021)."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import naive
from fracdsp import design

LOW_PASS = ((0, 0.6), [(0.8, 1)])
TABLE_1 = [
    (1, 4, 0.0003831),
    (3, 4, 0.0007012),
    (5, 4, 0.001658),
    (7, 4, 0.003269),
    (2, 3, 0.0002733),
    (2, 4, 0.0003878),
    (2, 5, 0.0004474),
    (2, 6, 0.0005380),
]
# The flatness at 0.4; the magnitude error after one iteration; the magnitude and group-delay errors after 50.
TABLE_2 = [
    (-1, 0.001902, 0.002177, 0.003227),
    (0, 0.002033, 0.002377, 0.002396),
    (1, 0.002165, 0.002486, 0.002452),
    (2, 0.002791, 0.003265, 0.002097),
    (3, 0.003107, 0.003653, 0.002209),
    (4, 0.004707, 0.005673, 0.002305),
    (5, 0.007324, 0.008944, 0.002118),
    (6, 0.008225, 0.01228, 0.002305),
    (7, 0.01242, 0.01447, 0.002025),
    (8, 0.01418, 0.01868, 0.001843),
]


def errors(d, passband, stopbands):
    """Peak (magnitude, phase, group-delay) errors on the paper's grid."""
    grid, taps = np.arange(1, 1001) / 1000, d.taps()
    freqs = grid[(grid >= passband[0]) & (grid <= passband[1])]
    response = naive.response(taps, freqs)
    ratio = response / naive.ideal(freqs, 1, d.delay)
    group_delay = (naive.response(np.arange(len(taps)) * taps, freqs) / response).real
    leaks = [np.abs(naive.response(taps, grid[(grid >= low) & (grid <= high)])).max() for low, high in stopbands]
    magnitude = max([np.abs(np.abs(ratio) - 1).max(), *leaks])
    return magnitude, np.abs(np.angle(ratio)).max(), np.abs(group_delay - d.delay).max()


def assert_flat(d, flatness, passband):
    lags = np.arange(d.ntaps) - d.delay
    for at, degree in flatness.items():
        for k in range(degree + 1):
            terms = d.taps() * (-1j * lags) ** k * np.exp(-1j * np.pi * at * lags)
            wanted = {0: 1j * np.pi * at, 1: 1j}.get(k, 0) * (passband[0] <= at <= passband[1])
            assert abs(terms.sum() - wanted) < 1e-13 * np.abs(lags).max() ** k


@pytest.mark.parametrize(("ends", "centre", "magnitude"), TABLE_1)
def test_table_1(ends, centre, magnitude):
    bands, flatness = ((0.6, 0.7), [(0, 0.4), (0.9, 1)]), {0: ends, 0.65: centre, 1: ends}
    d = design.flat_differentiator(45, *bands, 20.5, flatness, 1e-3)
    found = errors(d, *bands)
    assert found[0] <= 1.005 * magnitude
    assert found[1] <= 1.001e-3
    assert_flat(d, flatness, bands[0])


@pytest.mark.slow
@pytest.mark.parametrize(("degree", "first", "fiftieth", "group_delay"), TABLE_2)
def test_table_2(degree, first, fiftieth, group_delay):
    flatness = {0: 3, 0.4: degree}
    d = design.flat_differentiator(39, *LOW_PASS, 14, flatness)
    assert errors(d, *LOW_PASS)[0] <= 1.005 * first
    assert_flat(d, flatness, LOW_PASS[0])

    bounded = design.flat_differentiator(39, *LOW_PASS, 14, flatness, max_delay_error=group_delay)
    assert np.all(np.array(errors(bounded, *LOW_PASS)) <= (fiftieth, 1.001e-4, group_delay))
    assert_flat(bounded, flatness, LOW_PASS[0])


@pytest.mark.slow
def test_example_3():
    request = (49, *LOW_PASS, 19, {0: 3, 0.4: 4, 1: 6})
    before = errors(design.flat_differentiator(*request), *LOW_PASS)
    assert before[2] == pytest.approx(0.02092, rel=0.01)
    assert errors(design.flat_differentiator(*request, iterations=20), *LOW_PASS)[2] < 1.1 * 0.002019
    direct = errors(design.flat_differentiator(*request, max_delay_error=0.002019), *LOW_PASS)
    assert direct[2] <= 0.002019
    assert direct[0] < 4 / 3 * before[0]  # the paper gives no figure, only "about a quarter" more


@settings(max_examples=8)
@given(first=st.floats(-1.5, 1.5), second=st.floats(-1.5, 1.5), slope=st.floats(-0.9, 9))
def test_weighted_errors_are_as_low_as_a_linear_programme_gets_them(first, second, slope):
    # At the centre delay the best taps are antisymmetric, and their response is 2j·Σ c·sin(kω).
    bands, grid = [(0.4, 0.6), (0, 0.2), (0.8, 1)], np.arange(201) / 200
    parts = [grid[(grid >= low) & (grid <= high)] for low, high in bands]
    gains = [(1 + slope * (parts[0] - 0.4) / 0.2) / (np.pi * parts[0]), 10**first, 10**second]
    weight = np.concatenate([np.broadcast_to(gain, len(part)) for gain, part in zip(gains, parts, strict=True)])
    freqs = np.concatenate(parts)
    wanted = weight * np.pi * freqs * (np.abs(freqs - 0.5) < 0.2)
    rows = weight[:, None] * 2 * np.sin(np.pi * np.outer(freqs, np.arange(1, 9)))
    limits = np.c_[np.vstack([rows, -rows]), -np.ones(2 * len(rows))]
    least = linprog(np.eye(9)[-1], limits, np.append(wanted, -wanted), bounds=(None, None), method="highs").fun
    weights = {"stopband_weight": gains[1:], "magnitude_weight": [1, 1 + slope]}
    d = design.flat_differentiator(17, bands[0], bands[1:], 8, grid=201, **weights)
    reached = np.abs(weight * np.abs(naive.response(d.taps(), freqs)) - wanted).max()
    assert reached == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("iterations", [1, 3])
def test_the_phase_weight_divides_the_bound(iterations):
    request = (39, (0, 600), [(800, 1000)], 14, {0: 3}, 1e-3, None, iterations)
    d = design.flat_differentiator(*request, fs=2000, phase_weight=lambda f: 20 if f <= 300 else 1)
    low, high = (errors(d, band, [])[1] for band in ((0, 0.3), (0.3, 0.6)))
    assert low <= 1.001 * 5e-5 < high <= 1.001e-3


def test_weights_of_1_change_nothing_and_a_phase_weight_of_0_frees_the_phase():
    request = (21, *LOW_PASS, 7)
    ones = design.flat_differentiator(*request, stopband_weight=1, magnitude_weight=[1, 1], phase_weight=1)
    naive.assert_close(ones.taps(), design.flat_differentiator(*request).taps(), 1e-12)
    free = design.flat_differentiator(*request, phase_weight=lambda f: f < 0.3)
    assert errors(free, (0, 0.299), [])[1] <= 1.001e-4 < errors(free, *LOW_PASS)[1] / 10


def test_the_maximally_flat_case_is_the_central_difference():
    d = design.flat_differentiator(5, (0, 0.2), [], 2, {0: 4})
    naive.assert_close(d.taps(), np.array([-1, 8, 0, -8, 1]) / 12, 1e-13)


def test_the_delay_bound_holds_under_a_loose_phase_bound():
    d = design.flat_differentiator(21, *LOW_PASS, 5, max_phase_error=None, max_delay_error=0.05)
    assert errors(d, *LOW_PASS)[2] <= 0.05


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"flatness": {0: 9, 0.4: 8}}, "28 conditions on ntaps=21"),
        ({"flatness": {0: 3, 0.4: 4}, "max_phase_error": 1e-8}, "raise max_phase_error"),
        ({"flatness": {0: 3, 0.4: 4}, "max_delay_error": 1e-8}, "raise max_delay_error"),
        ({"stopbands": [(0.5, 1)]}, "clear of the passband"),
        ({"stopbands": [(0.601, 1)], "flatness": {0.6: 2}}, "move the stopbands"),
        ({"flatness": {0: 3, 0.4: 4}, "phase_weight": [1e7]}, "lower phase_weight"),
        ({"flatness": {0: 3, 0.4: 4}, "stopband_weight": 1e6}, "bring stopband_weight"),
        ({"phase_weight": [1, 2], "max_phase_error": None}, "phase_weight=.*no max_phase_error"),
        ({"stopband_weight": [1, 2]}, r"one for each stopband \(1\)"),
        ({"stopband_weight": 0}, "stopband_weight=0"),
        ({"magnitude_weight": [1, -1]}, "magnitude_weight=.*none negative"),
        ({"magnitude_weight": "relative"}, "magnitude_weight='relative'"),
    ],
)
def test_an_impossible_request_says_what_to_relax(arguments, advice):
    with pytest.raises(ValueError, match=advice):
        design.flat_differentiator(
            **{
                "ntaps": 21,
                "passband": (0, 0.6),
                "stopbands": [(0.8, 1)],
                "delay": 7,
                "max_phase_error": 0.1,
                **arguments,
            }
        )
