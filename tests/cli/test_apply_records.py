"""`fracdsp apply` on records with a start, an end and a mean."""

import json
import math
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import integrate, special

import fracdsp
import naive
from fracdsp import design
from naive import assert_close

T = np.linspace(0, 5, 1001)


@pytest.fixture
def table(cli):
    """Runs the command on a table of time and one signal, and gives the result's second column."""

    def run(x, *flags, t=T):
        np.savetxt("in.csv", np.c_[t, x], "%.17g", ",", header="time/s,x", comments="")
        cli("apply", "in.csv", "out.csv", "--force", *flags)
        return np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 1]

    return run


@pytest.mark.parametrize("order", [-1.5, -1, -0.5, 0.5, 0.9, 1.5, 2])
def test_only_an_order_gives_the_closed_form_to_the_last_sample(table, cli, order):
    for k in range(3):
        expected = math.factorial(k) * special.rgamma(k + 1 - order) * T[1:] ** (k - order)
        np.testing.assert_allclose(table(T**k, "--order", order, "--physical")[1:], expected, rtol=1e-6, atol=1e-7)
    assert "warning" not in cli.err


def test_the_half_derivative_of_a_bump(table):
    def slope(t):
        return -8 * (t - 2.5) * np.exp(-4 * (t - 2.5) ** 2)

    expected = [integrate.quad(slope, 0, t, weight="alg", wvar=(0, -0.5))[0] / np.sqrt(np.pi) for t in T[100::100]]
    assert_close(table(np.exp(-4 * (T - 2.5) ** 2), "--order", 0.5, "--physical")[100::100], np.array(expected), 1e-7)


def test_a_record_starts_on_its_first_sample_whatever_its_time(table):
    t = np.linspace(-1, 1, 100)
    since = t[1:] + 1  # t³ = −1 + 3·since − 3·since² + since³
    expected = sum(c * since ** (k - 0.6) / math.gamma(k + 0.4) for k, c in enumerate([-1, 3, -6, 6]))
    np.testing.assert_allclose(table(t**3, "--order", 0.6, "--physical", t=t)[1:], expected, rtol=1e-8)


def test_a_voltammograms_half_integral_has_nernsts_slope(cli, data):
    cli("apply", data / "voltammogram.csv", "out.npy", "--order", -0.5, "--columns", 2)
    potential = np.loadtxt(data / "voltammogram.csv", delimiter=",", skiprows=2, usecols=0, encoding="utf-8-sig")
    turn = potential.argmax()
    m = np.load("out.npy")[: turn + 1]
    rising = (m > 0.1 * m[-1]) & (m < 0.9 * m[-1])
    slope = np.polyfit(np.log10(m[rising] / (m[-1] - m[rising])), potential[: turn + 1][rising], 1)[0]
    assert slope == pytest.approx(0.05916, abs=2e-4)


def test_a_plain_difference_is_undone_by_the_opposite_order(table, rng):
    prices, plain = 100 + np.cumsum(rng.normal(size=len(T))), ("--definition", "grunwald-letnikov")
    assert_close(table(table(prices, "--order", 0.4, *plain), "--order", -0.4, *plain), prices, 1e-10)


@pytest.mark.parametrize(
    "flags", [(), ("--band", 0.05, 0.9), ("--band", 1e-3, 0.05), ("--definition", "grunwald_letnikov")]
)
def test_the_summary_says_how_far_it_looks_ahead(table, cli, rng, flags):
    x = rng.normal(size=len(T))
    changed = table(x, "--order", 0.4, *flags) != table(x + (np.arange(len(T)) == 500), "--order", 0.4, *flags)
    stated = re.search(r"looks ahead (\d+) sample|does not look ahead", cli.err)
    assert changed.argmax() == 500 - int(stated[1] or 0)


@pytest.mark.parametrize("flags", [(), ("--definition", "caputo"), ("--band", 1e-3, 0.05)])
def test_with_causal_no_earlier_output_changes(table, cli, rng, flags):
    x, flags = rng.normal(size=len(T)), ("--order", 0.4, "--causal", *flags)
    for row in (3, 500):
        assert (table(x, *flags) != table(x + (np.arange(len(T)) == row), *flags)).argmax() == row
    assert "does not look ahead" in cli.err


@pytest.mark.parametrize("definition", ["riemann_liouville", "caputo"])
def test_a_sweep_and_an_order_file(table, definition):
    sweep = np.linspace(-1.5, 1.5, len(T))
    np.save("orders.npy", sweep)
    expected = 2 * special.rgamma(3 - sweep) * T ** (2 - sweep)
    for order in (("--order", "-1.5:1.5"), ("--order-file", "orders.npy")):
        assert_close(table(T**2, *order, "--physical", "--definition", definition), expected, 1e-9)


@pytest.mark.parametrize(
    "flags", [("--order", 0.5), ("--order", "-0.2:0.2"), ("--order", 0.5, "--definition", "riesz")]
)
def test_a_long_file_is_streamed(cli, rng, flags):
    x = rng.normal(size=5_000_000).astype(np.float32)
    x.tofile("in.f32")
    order = 0.5 if flags[1] == 0.5 else np.linspace(-0.2, 0.2, len(x))
    expected = fracdsp.differintegrate(x, order, definition=(*flags, "", "riemann_liouville")[3])
    tracemalloc.start()
    try:
        cli("apply", "in.f32", "out.f32", *flags)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * len(x)  # one copy in double precision
    assert_close(np.fromfile("out.f32", np.float32), expected, 1e-6)


def test_iq_and_pipes_stay_band_limited_unless_a_definition_is_given(cli, rng):
    x, default = naive.noise(rng, 500, np.complex128), design.for_spec((0.02, 0.9), 0.5, 0.01, structure="fir")
    np.save("iq.npy", x)
    pipe = [sys.executable, "-m", "fracdsp", "apply", "-", "-", "--format", "f64", "--order", "0.5"]
    for flags, expected in (
        ([], fracdsp.apply(x, default)),
        (["--definition", "caputo"], fracdsp.differintegrate(x, 0.5, definition="caputo")),
    ):
        cli("apply", "iq.npy", "out.npy", "--order", 0.5, "--force", *flags)
        assert_close(np.load("out.npy"), expected, 1e-11)
        piped = subprocess.run([*pipe, *flags], input=x.real.tobytes(), capture_output=True, check=True).stdout
        assert_close(np.frombuffer(piped), expected.real, 1e-11)


def test_with_a_band_the_end_is_right_and_a_design_file_keeps_its_numbers(table, cli):
    band = ("--band", 1e-6, 0.9, "--tolerance", 1e-3, "--physical")
    assert table(T, "--order", 0.5, *band)[-1] == pytest.approx(2 * np.sqrt(5 / np.pi), rel=1e-3)
    assert "warning" not in cli.err
    d = design.farrow()
    d.save("d.json")
    for flags, edges in (((), "zero"), (("--edges", "odd"), "odd"), (("--edges", "constant"), "constant")):
        assert_close(
            table(1 + T, "--order", 0.5, "--design", "d.json", *flags), fracdsp.apply(1 + T, d, 0.5, edges=edges)
        )


@pytest.mark.parametrize("length", [2000, 600_000])
@pytest.mark.parametrize(("stray", "side"), [(0, "below"), (-0.011, "below"), (0.96, "above")])
def test_power_outside_the_band_gets_a_warning_with_its_share(cli, stray, side, length):
    tones = np.exp(1j * np.pi * np.outer(np.arange(length), [0.3, stray]))
    np.save("much.npy", tones @ np.sqrt([0.4, 0.6]))
    np.save("little.npy", tones @ np.sqrt([0.9, 0.1]))
    assert re.search(
        f"warning: 60 % .* mostly {side} .*--definition", cli("apply", "much.npy", "a.npy", "--order", 0.5)
    )
    assert "warning" not in cli("apply", "little.npy", "b.npy", "--order", 0.5)


@pytest.mark.parametrize(("period", "warns"), [(10, True), (30, False)])
def test_a_signal_too_fast_for_a_causal_result_gets_a_warning(cli, period, warns):
    tone = np.exp(2j * np.pi * np.arange(4000) / period)
    np.save("in.npy", tone)
    assert ("drop --causal" in cli("apply", "in.npy", "out.npy", "--order", 1.5, "--causal")) == warns
    assert (abs(np.load("out.npy")[-1] / (tone[-1] * naive.ideal(2 / period, 1.5)) - 1) > 0.012) == warns


def test_a_gap_gets_a_warning_and_keeps_its_row(table, cli):
    y = table(np.where(np.arange(len(T)) == 500, np.nan, T), "--order", 0.5, "--causal")
    assert "warning: sample 500" in cli.err
    assert list(np.flatnonzero(np.isnan(y))) == list(range(500, len(T)))


def test_the_metadata_records_the_definition(cli):
    np.ones(10).tofile("in.f64")
    assert "time is in samples" in cli("apply", "in.f64", "out.sigmf-meta", "--order", 0.5, "--causal", "--rate", 10)
    step = json.loads(Path("out.sigmf-meta").read_text())["global"]["fracdsp:processing"][0]
    assert step["parameters"] == {"definition": "riemann_liouville", "causal": True}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--order 0.5 --definition caputo --band 0.1 0.5", "cannot be combined"),
        ("--order 0.5 --definition riesz --causal", "causal"),
        ("--order 0.5 --definition weyl", "invalid choice"),
        ("--order 0.5 --edges odd", "--edges is for"),
        ("--order 0.5 --design d.json --causal", "looks ahead 20 samples"),
        ("--order 0.5 --band 0.01 0.05 --causal --edges odd", "reads ahead"),
        ("--definition caputo", "give --order"),
        ("--order 9", "order=9"),
    ],
)
def test_mistakes_get_one_line(cli, flags, message):
    np.ones(10).tofile("in.f64")
    design.farrow().save("d.json")
    assert message in cli.refuses("apply", "in.f64", "out.f64", *flags.split())


def test_a_sound_file_that_is_too_loud_to_play_is_named(cli):
    soundfile.write("in.wav", 0.5 * np.sin(np.arange(5000) / 10), 8000, "FLOAT")
    said = cli("apply", "in.wav", "loud.wav", "--order", -1)
    assert "it peaks at 10, and a player would clip it at 1 (--unity-at" in said  # 5·(1 − cos(n / 10))
    assert "peaks" not in cli("apply", "in.wav", "quiet.wav", "--order", 1)
    assert "peaks" not in cli("apply", "in.wav", "loud.npy", "--order", -1)
    assert "(--rms sets the level)" in cli("noise", "noise.wav", "--alpha", 1, "--rate", 8000, "--seconds", 1)
