"""Designs around a carrier and from a measurement, through the commands."""

import json

import numpy as np
import pytest

import naive
from fracdsp import apply, design, read_response
from places import SWEEP

CABLE = "design cable --loss-db 20 --at 1e9 --rate 20e6 --tolerance 1e-3 -o d.json --band"


@pytest.fixture
def tone(tmp_path):
    x = np.exp(-0.5j * np.pi * np.arange(1000)).astype(np.complex64)
    x.tofile(tmp_path / "x.cf32")
    return x


def test_a_cable_around_a_carrier(cli, tone):
    assert "carrier            435 MHz" in cli(*CABLE.split(), "-8e6", "8e6", "--center", "435e6")
    assert "warning" not in cli("apply", "x.cf32", "y.cf32", "--design", "d.json", "--frequency", "435e6")
    gain = np.exp(-np.log(10) * (1 + 1j) * 0.43**0.5)
    naive.assert_close(np.fromfile("y.cf32", np.complex64)[50:-50], gain * tone[50:-50], 1e-3)
    tone.real.tofile("x.f32")
    assert "the samples are real" in cli.refuses("apply", "x.f32", "y.f32", "--design", "d.json")
    ends = ("--from", "tcp://127.0.0.1:1", "--to", "tcp://127.0.0.1:2", "--pattern", "pushpull")
    assert "the samples are real" in cli.refuses("stream", *ends, "--format", "f32", "--design", "d.json")


@pytest.mark.parametrize(
    ("flags", "made_for"), [("-8e6 8e6 --center 435e6", "a carrier of 435000000 Hz"), ("10 8e6", "baseband")]
)
def test_a_recordings_own_centre_is_not_used_but_is_warned_of(flags, made_for, cli, tone):
    cli(*CABLE.split(), *flags.split())
    cli("apply", "x.cf32", "tuned.sigmf-meta", "--order", 0, "--rate", "20e6", "--frequency", "1e9")
    printed = cli("apply", "tuned.sigmf-meta", "y.cf32", "--design", "d.json")
    assert f"made for {made_for}, but tuned.sigmf-meta is tuned to 1000000000 Hz" in printed
    naive.assert_close(np.fromfile("y.cf32", np.complex64), apply(tone, design.load("d.json")))


def test_a_recording_that_is_retuned_on_the_way(cli, tone, tmp_path):
    cli(*CABLE.split(), "-8e6", "8e6", "--center", "435e6")
    captures = [{"core:sample_start": start, "core:frequency": freq} for start, freq in ((0, 435e6), (500, 9e8))]
    facts = {"core:datatype": "cf32_le", "core:sample_rate": 20e6, "core:version": "1.0.0"}
    (tmp_path / "x.sigmf-meta").write_text(json.dumps({"global": facts, "captures": captures, "annotations": []}))
    tone.tofile("x.sigmf-data")
    assert "tuned to 900000000 Hz" in cli("apply", "x.sigmf-meta", "y.cf32", "--design", "d.json")


@pytest.mark.parametrize(("band", "side"), [("1e6 8e6", "below"), ("-4e6 8e6", "below"), ("-8e6 -1e6", None)])
def test_power_outside_the_band_is_judged_by_its_sign(band, side, cli, tone):
    cli(*CABLE.split(), *band.split(), "--center", "435e6")
    printed = cli("apply", "x.cf32", "y.cf32", "--design", "d.json")
    assert f"mostly {side} it" in printed if side else "warning" not in printed


def test_from_measurement(cli, tmp_path):
    flags = "--rate 20e6 --center 435e6 --equalize --band -7e6 7e6 -o d.json"
    assert "left-out error" in cli("design", "from_measurement", SWEEP, *flags.split())
    expected = design.from_measurement(*read_response(SWEEP), 20e6, center=435e6, equalize=True, band=(-7e6, 7e6))
    assert design.load("d.json") == expected
    cli("plot", "d.json")
    assert (tmp_path / "d.png").read_bytes().startswith(b"\x89PNG")


def test_its_table_can_be_described_and_is_never_replaced(cli, tmp_path):
    (tmp_path / "a.csv").write_text("".join(SWEEP.read_text().splitlines(keepends=True)[2:]))
    command = ["design", "from_measurement", "a.csv", "--center", "435e6"]
    assert "--columns" in cli.refuses(*command, "--rate", "20e6")
    command += ["--columns", "MHz", "dB", "deg"]
    assert "--rate" in cli.refuses(*command)
    assert "complex taps" in cli(*command, "--rate", "20e6")
    assert "a.csv" in cli.refuses(*command, "--rate", "20e6", "-o", "a.csv", "--force")
