"""Designs around a carrier, against their formulas; and the warnings for those that lack one."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import interp1d

import naive
from compiled import Compiled
from fracdsp import Filter, analysis, apply, design
from naive import assert_close

FS, BAND = 20e6, (-8e6, 8e6)


def cable(s):
    """20 dB at 1 GHz."""
    return np.exp(-math.log(10) * np.sqrt(s / (np.pi * 1e9)))


def one_sided(s):
    return 1 / (1 + (s - 2j * np.pi * 4000) / 6000)


def line(s):
    return np.exp(-30 * (np.sqrt(2 + s * 250e-9) * np.sqrt(1e-4 + s * 1e-10) - s * 5e-9))


def worst_error(d, response):
    offsets = np.append(np.linspace(*d.band, 4001), np.clip(0, *d.band)) * d.fs / 2
    got = d.response(offsets, fs=d.fs) * np.exp(2j * np.pi * offsets / d.fs * d.delay)
    return np.abs(got / response(2j * np.pi * (d.center + offsets)) - 1).max()


@pytest.fixture(scope="module")
def at_435():
    return design.cable(20, 1e9, BAND, 1e-3, fs=FS, center=435e6)


@pytest.mark.parametrize(
    ("make", "response"),
    [
        (lambda **o: design.cable(20, 1e9, BAND, 1e-4, **o), cable),
        (lambda **o: design.cable(20, 1e9, (1e6, 9e6), 1e-4, equalize=True, **o), lambda s: 1 / cable(s)),
        (lambda **o: design.line_transfer(2, 250e-9, 1e-4, 1e-10, 30, BAND, 1e-4, **o), line),
        (
            lambda **o: design.transfer_function([(1, 0)], [(1, 0), (1e-4, 0.5)], BAND, 1e-4, **o),
            lambda s: 1 / (1 + 1e-4 * s**0.5),
        ),
        (lambda **o: design.pid(1, 1e4, 0, 0.5, 0, (-1e6, 1e6), 1e-4, **o), lambda s: 1 + 1e4 / s**0.5),
        (
            lambda **o: design.for_response(lambda s: np.exp(-10.03e-6 * s), BAND, 1e-4, **o),
            lambda s: np.exp(-10.03e-6 * s),
        ),
    ],
)
def test_every_system_is_right_on_both_sides_and_bounded_beyond(make, response):
    d = make(fs=FS, center=14e6)
    assert d.taps().dtype == complex and d.center == 14e6
    assert worst_error(d, response) <= 1e-4
    assert analysis.errors(d).relative == pytest.approx(worst_error(d, response), rel=0.05)
    gains = np.abs(d.response(np.linspace(-1, 1, 2001)))
    assert gains.max() < 3 * np.abs(d.response(np.linspace(*d.band, 201))).max()


@pytest.mark.parametrize("options", [{"band": BAND, "center": 435e6}, {"band": (1e4, 8e6)}])
def test_a_dead_time_up_to_the_limit(options, tmp_path, caplog):
    d = design.for_response(lambda s: np.exp(-s * 1000.3 / FS), tolerance=1e-4, fs=FS, **options)
    d.save(tmp_path / "d.json")
    offsets = np.linspace(*options["band"], 999)
    exact = np.exp(-2j * np.pi * (offsets + (d.center or 0)) * 1000.3 / FS)
    np.testing.assert_allclose(d.response(offsets, fs=FS), exact, 1e-4)
    np.testing.assert_allclose(design.load(tmp_path / "d.json").ideal(offsets, fs=FS), exact, 1e-6)
    assert not caplog.text


def test_a_formula_that_is_0_over_0_within_the_band():
    d = design.for_response(lambda s: (1 - np.exp(-s)) / s, (-0.4, 0.4), 1e-3, center=0)
    assert d.response(0) == pytest.approx(1, rel=1e-3)


def test_a_frequency_that_is_no_offset_is_warned_of(at_435, caplog):
    at_435.response(435e6, fs=FS)
    assert "give offsets from the carrier" in caplog.text


def test_a_cable_loses_its_stated_loss_at_the_carrier(caplog):
    d = design.cable(20, 1e9, BAND, 1e-3, fs=FS, center=1e9)
    assert abs(apply(np.ones(100, complex), d)[50]) == pytest.approx(0.1, rel=1e-3)
    assert not caplog.text


def test_a_one_sided_response_with_a_center_of_0():
    d = design.for_response(one_sided, (-20e3, 20e3), 1e-3, fs=48e3, center=0)
    assert worst_error(d, one_sided) <= 1e-3
    assert d.delay < d.ntaps / 3  # a resonance rings after its start, and not before


@settings(max_examples=15)
@given(low=st.floats(-0.9, 0.8), share=st.floats(0.05, 1), lag=st.floats(0, 9), delay=st.sampled_from([None, 40]))
def test_any_echo_over_any_band(low, share, lag, delay):
    def echo(s):
        return 1 + 0.5 * np.exp(-s * lag / FS)

    d = design.for_response(
        echo, np.array([low, low + share * (0.9 - low)]) * FS / 2, 1e-3, fs=FS, center=1e8, delay=delay
    )
    assert worst_error(d, echo) <= 1e-3 and delay in (None, d.delay)


def test_a_new_tuning_keeps_the_delay(at_435):
    retuned = design.cable(20, 1e9, BAND, 1e-3, fs=FS, center=145e6, like=at_435)
    assert retuned.delay == at_435.delay and worst_error(retuned, cable) <= 1e-3
    baseband = design.cable(20, 1e7, (1e3, 8e6), 1e-3, fs=FS)
    assert design.cable(20, 1e9, BAND, 1e-3, fs=FS, center=145e6, like=baseband).delay == baseband.delay


@given(
    ntaps=st.sampled_from([1, 9, 25, 26, 300]),
    dtype=st.sampled_from([np.complex64, np.complex128]),
    channels=st.integers(1, 3),
    cuts=st.lists(st.integers(0, 3000), max_size=4),
)
def test_complex_taps_run_as_a_convolution_however_the_stream_is_cut(ntaps, dtype, channels, cuts):
    rng = np.random.default_rng(ntaps)
    d, x = naive.with_complex_taps(naive.noise(rng, ntaps, complex)), naive.noise(rng, (3000, channels), dtype)
    f = Filter(d)
    y = np.concatenate([f(part) for part in np.split(x, sorted(cuts))])
    assert_close(y, naive.fir(d.taps(), x), 100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("ntaps", [9, 100])
def test_a_long_chunk_is_filtered_where_it_lies(ntaps, rng):
    d, x = naive.with_complex_taps(naive.noise(rng, ntaps, complex)), naive.noise(rng, 150_001, np.complex64)
    assert_close(Filter(d)(x), naive.fir(d.taps(), x))


@pytest.mark.parametrize("ntaps", [9, 300])
def test_a_nan_in_one_part_spoils_both_for_as_long_as_the_taps(ntaps, rng):
    x = naive.noise(rng, 20_000, complex)
    x.real[5000] = np.nan
    y = Filter(naive.with_complex_taps(naive.noise(rng, ntaps, complex)))(x)
    for part in (y.real, y.imag):
        assert list(np.flatnonzero(np.isnan(part))) == list(range(5000, 5000 + ntaps))


def test_real_samples_are_refused_with_the_reason(at_435):
    import dask.array

    for run in (Filter(at_435), lambda x: apply(x, at_435), lambda x: apply(dask.array.from_array(x), at_435)):
        with pytest.raises(ValueError, match="I/Q samples around 435 MHz, but the samples are real"):
            run(np.ones(100))


@pytest.mark.parametrize("offset", [0, -5e6])
def test_unity_at_an_offset(at_435, offset):
    tone = np.exp(2j * np.pi * offset / FS * np.arange(100))
    assert abs(Filter(at_435, unity_at=offset, fs=FS)(tone)[-1]) == pytest.approx(1)


def test_it_survives_a_file_and_a_pickle_and_is_plotted_on_both_sides(at_435, tmp_path):
    at_435.save(tmp_path / "d.json")
    assert design.load(tmp_path / "d.json") == at_435 == pickle.loads(pickle.dumps(at_435))
    axes = analysis.plot(at_435, fs=FS).axes[0]
    offsets, decibels = axes.lines[0].get_data()
    for offset in BAND:
        assert np.interp(offset, offsets, decibels) == pytest.approx(-20 * ((435e6 + offset) / 1e9) ** 0.5, abs=0.01)
    assert "435 MHz" in axes.get_xlabel() and "carrier            435 MHz" in analysis.report(at_435, fs=FS)
    low, high = analysis.bandwidth(at_435, tolerance=1e-3, fs=FS).relative
    assert low <= BAND[0] and high >= BAND[1]
    assert analysis.noise_gain(at_435) == pytest.approx(np.vdot(at_435.taps(), at_435.taps()).real)


def test_the_exports_hold_both_parts(at_435, tmp_path, rng):
    x = naive.noise(rng, 500, np.complex64)
    assert_close(Compiled(at_435, tmp_path)(x), naive.fir(at_435.taps(), x))
    for name in ("taps.npy", "taps.h"):
        at_435.export(tmp_path / name)
    assert np.array_equal(np.load(tmp_path / "taps.npy"), at_435.taps())
    header = (tmp_path / "taps.h").read_text()
    numbers = np.array(header.split("= {")[1].split("}")[0].replace(",", " ").split(), float)
    assert np.array_equal(numbers.view(complex), at_435.taps()) and f"TAPS_NTAPS {at_435.ntaps}\n" in header


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (430e6, 440e6)}, "offsets from the carrier"),
        ({"center": None}, "then give center"),
        ({"center": "435 MHz"}, "center='435 MHz'"),
        ({"center": np.nan}, "center=nan"),
        ({"fs": None, "at": 0.5, "band": (-0.5, 0.5)}, "center=435000000.0.*sample rate"),
        ({"center": 0, "at": 1e7}, "choose a band that leaves it out"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        design.cable(**{"loss_db": 20, "at": 1e9, "band": BAND, "tolerance": 1e-3, "fs": FS, "center": 435e6} | options)


@pytest.mark.parametrize("response", [one_sided, lambda s: np.where(s.imag > 0, 1, 0.01), lambda s: 1j * s])
def test_a_response_whose_sides_differ_is_warned_of(response, caplog):
    design.for_response(response, (2000, 20e3), 0.2, fs=48e3)
    assert "not conjugate-symmetric" in caplog.text and "center" in caplog.text


def only_above_0_hz(s):
    assert (s.imag >= 0).all()
    return s**0.5


@pytest.mark.parametrize(
    "response",
    [
        lambda s: s**0.5,
        lambda s: abs(s) ** 0.5,
        lambda s: np.exp(-0.25j * np.pi),
        lambda s: (1j * abs(s)) ** 0.5,
        lambda s: 1j * s.imag**0.5,
        lambda s: np.interp(s.imag, [0.1, 3], [1j, 2]),
        lambda s: interp1d([0.1, 3], [1j, 2])(s.imag),
        only_above_0_hz,
    ],
)
def test_a_response_that_ignores_the_sign_of_s_is_not(response, caplog):
    design.for_response(response, (0.2, 0.8), 0.01)
    assert not caplog.text


@pytest.mark.parametrize(("at", "warned"), [(1e9, True), (30e6, False)])
def test_a_cables_loss_far_above_the_sample_rate(at, warned, caplog):
    design.cable(20, at, (10, 9e6), 0.01, fs=FS)
    assert ("give the carrier as center" in caplog.text) == warned
