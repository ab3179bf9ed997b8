"""Calibrated noise, measured as a laboratory would."""

import json
import math

import allantools
import numpy as np
import pytest
import soundfile
from scipy import signal

from fracdsp import power_law_noise
from fracdsp.filters.runners.bank_memory import after_white_noise
from fracdsp.noise.gaussian import seeded, shaped, stationary
from fracdsp.noise.phase import RandomPhase
from fracdsp.noise.phase_filter import phase_filter
from fracdsp.noise.power_law import PowerLaw
from fracdsp.noise.power_law_filter import power_law_filter
from naive import assert_close
from spectra import band_errors

MASKS = {
    "crystal": [(100, -70), (1e3, -100), (1e4, -125), (1e5, -140), (4e5, -150)],
    "synthesiser": [(100, -75), (1e3, -85), (5e3, -88), (2e4, -86), (4e4, -95), (4e5, -130)],
    "free_running": [(1e3, -50), (1e4, -80), (1e5, -105), (5e5, -120)],
    "quiet": [(100, -45), (1e3, -85), (1e4, -125), (1e5, -165), (3e5, -175)],
    "one_point": [(1e3, -90)],
}


@pytest.mark.parametrize("lowest", [1e-9, 1e-6, 3e-4, 0.5])
def test_the_filter_has_every_density_over_its_band(lowest):
    freqs, alphas = np.geomspace(lowest, 0.9, 1500), np.linspace(-2, 4, 67)
    power = np.abs(power_law_filter(lowest).responses(freqs, -alphas / 2)) ** 2
    assert np.abs(10 * np.log10(power * (np.pi * freqs[:, None]) ** alphas)).max() < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [-2, 0, 1, 2.5, 4])
def test_the_measured_density_over_five_decades(alpha):
    """Each lower decade is measured on a longer record, through decimation, which holds none of it whole."""
    fs, total = 2e5, 10**8 if alpha == 1 else 4 * 10**6
    source, decimated = PowerLaw(alpha, fs, 3e-4, 50, 0.9, np.float64, 1), []
    x, taps = np.empty(2 * 10**6), signal.firwin(4001, 1 / 500, window=("kaiser", 14))
    past = np.empty(0)
    for _ in range(total // len(x)):
        source.fill(x)
        joined, past = np.append(past, x), x[-4000:].copy()
        decimated.append(signal.upfirdn(taps, joined, down=250)[16:-16])

    def law(f):
        return 3e-4 * (f / 50) ** -alpha

    assert np.abs(band_errors(x, fs, law, 900, 9e4, 1 << 13, beta=28)).max() < 0.3
    if alpha == 1:
        assert np.abs(band_errors(np.concatenate(decimated), fs / 250, law, 0.9, 90, 1 << 13, 3)).max() < 0.3


@pytest.mark.parametrize("alpha", [-1, 1, 2, 4])
def test_it_is_stationary_from_the_first_sample(alpha):
    """Across channels, which each draw their own past."""
    d, generator = power_law_filter(1e-5), seeded(4)
    y = shaped(generator, stationary(generator, d, float, 4000, -alpha / 2), 4000 * 1001).reshape(1001, 4000)
    omega = np.geomspace(1e-10, np.pi, 5000)
    density = np.hypot(omega, np.pi * 1e-6) ** -alpha * np.gradient(omega) / np.pi
    np.testing.assert_allclose(y[[0, 5, 1000]].var(axis=1), density.sum(), 0.08)
    for lag in (30, 1000):
        np.testing.assert_allclose((y[lag] - y[0]).var(), 2 * density @ (1 - np.cos(omega * lag)), 0.08)


def test_the_states_covariance_is_exact():
    poles = power_law_filter(1e-6).poles
    factor = after_white_noise(poles, np.eye(len(poles)))
    np.testing.assert_allclose(factor.T @ factor, 1 / (1 - np.outer(poles, poles)), 1e-8)


def test_flicker_frequency_noise_has_a_flat_allan_deviation():
    y = power_law_noise(1 << 21, 1, 100, density=2e-24, seed=2)
    deviations = allantools.oadev(y, rate=100, data_type="freq", taus=[0.1, 1, 3, 10, 30])[1]
    np.testing.assert_allclose(deviations, math.sqrt(2 * math.log(2) * 2e-24), 0.06)


def test_complex_noise_is_circular_with_the_same_power():
    x = power_law_noise(1 << 19, 1, 1000, 2.0, 10, 1, np.complex64, 3)
    assert x.dtype == np.complex64
    assert abs(np.mean(x**2)) < 0.03 * np.var(x)
    for side in (x, x.conj()):
        assert np.abs(band_errors(side, 1000, lambda f: 10 / f, 10, 450, 1 << 10)).max() < 0.3


def test_a_seed_gives_the_same_noise_however_it_is_cut():
    x, source, parts = power_law_noise(70_000, 1.5, 1e3, seed=7), PowerLaw(1.5, 1e3, 1, 1, None, float, 7), []
    for count in (1, 33, 69_966):
        parts.append(np.empty(count))
        source.fill(parts[-1])
    assert_close(np.concatenate(parts), x, 1e-10)
    assert power_law_noise(1, 1.5, 1e3, seed=8) != x[0] != power_law_noise(1, 1.5, 1e3)


def test_single_precision_either_holds_the_density_or_says_so(caplog):
    source, x = PowerLaw(4, 2, 1, 1, None, np.float32, 1), np.empty(1 << 20, np.float32)
    source.fill(x)
    assert np.abs(band_errors(x, 2, lambda f: f**-4.0, 0.05, 0.9, 1 << 12)).max() < 0.3
    assert not caplog.text
    power_law_noise(1, 4, 2, lowest=1e-5, dtype=np.float32)
    assert "float32 cannot hold alpha=4 from 1e-05 Hz" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("name", MASKS)
def test_phase_noise_measured_on_the_carrier(name):
    offsets, levels = np.array(MASKS[name]).T
    carrier = np.empty(1 << 22, np.complex64)
    RandomPhase(MASKS[name], 1e6, 5).turn(np.ones_like(carrier), carrier)
    np.testing.assert_allclose(np.abs(carrier), 1, 1e-6)

    def mask(f):
        return 10 ** (np.interp(np.log(f), np.log(offsets), levels) / 10)

    for side in (carrier, carrier.conj()):
        assert np.abs(band_errors(side, 1e6, mask, offsets[0], 4.9e5, 1 << 17, 10)).max() < 1.5
    freqs = np.geomspace(offsets[0], 5e5, 999)
    fitted = np.abs(phase_filter(MASKS[name], 1e6).response(freqs, fs=1e6)) ** 2 / 1e6
    assert np.abs(10 * np.log10(fitted / mask(freqs))).max() < 0.6


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        ([(1e3, -80), (1e4, -80), (1.2e4, -140)], r"cannot be followed at 1\.?\d*e\+04 Hz.*slopes"),
        ([(1e3, -100), (9e3, -100), (1e4, -70), (1.1e4, -100)], "spurs"),
        ([(10, 0), (100, -30)], "rad RMS.*carrier itself spreads"),
        ([(1e3, -80), (1e6, -120)], "beyond half the sample rate"),
        ([(1e3, -80), (1e3, -90)], "1000 Hz twice"),
        ([(1e3, 80), (1e4, 100)], "which is negative"),
        ([(0, -80)], "an offset=0"),
        ([(1e-9, -80)], "at least 0.0005 Hz"),
        ([(1e3, math.nan)], "a level in dBc/Hz=nan"),
        ([1e3, -80], "pairs"),
        ([], "pairs"),
    ],
)
def test_a_mask_that_cannot_be_followed(mask, message):
    with pytest.raises(ValueError, match=message):
        RandomPhase(mask, 1e6, None)


@pytest.mark.parametrize(
    "wrong",
    [
        {"alpha": 4.5},
        {"fs": 0},
        {"density": -1},
        {"at": 0},
        {"lowest": 400},
        {"dtype": int},
        {"seed": -1},
        {"count": 0.5},
    ],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))}="):
        power_law_noise(**{"count": 10, "alpha": 1, "fs": 1000} | wrong)


@pytest.mark.parametrize(
    ("name", "read", "dtype"),
    [
        ("a.npy", np.load, np.float64),
        ("a.cf32", lambda path: np.fromfile(path, np.complex64), np.complex64),
        ("a.wav", lambda path: soundfile.read(path)[0], np.float32),
        ("a.csv", lambda path: np.loadtxt(path, skiprows=1), np.float64),
        ("a.sigmf-data", lambda path: np.fromfile(path, np.float32), np.float32),
    ],
)
def test_the_command_writes_the_same_noise(cli, name, read, dtype, tmp_path):
    command = ("noise", name, "--alpha", 1.2, "--rate", 1e5, "--seconds", 3, "--density", 1e-4, "--at", 10, "--seed", 9)
    assert "calibrated from 0.05 to 45000 Hz" in cli(*command)
    assert_close(read(name), power_law_noise(300_000, 1.2, 1e5, 1e-4, 10, dtype=dtype, seed=9), 1e-6)
    assert "--force" in cli.refuses(*command)
    if name.endswith("sigmf-data"):
        assert json.loads((tmp_path / "a.sigmf-meta").read_text())["global"]["core:sample_rate"] == 1e5


def test_the_command_says_when_whole_numbers_cannot_hold_the_noise(cli):
    command = ("noise", "a.s16", "--force", "--alpha", 0, "--rate", 100, "--samples", 99, "--density")
    assert "rounding" not in cli(*command, 1e-6)
    assert "rounding" in cli(*command, 1e-12)
    assert "clipped" in cli(*command, 1)
