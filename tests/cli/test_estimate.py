"""`fracdsp estimate` and `--order auto`"""

import json
import re

import numpy as np
import pytest
import soundfile

from fracdsp import estimate_order
from spectra import arfima, coloured


def test_it_prints_what_the_function_finds_and_plots_it(cli, rng, tmp_path):
    x = 1e-3 * np.column_stack([coloured(rng, 20_000, 1), coloured(rng, 20_000, 2) + 10 * rng.normal(size=20_000)])
    soundfile.write("a.wav", x, 48_000, "DOUBLE")
    printed = cli("estimate", "a.wav", "--band", 20, 20_000, "--plot", "a.png")
    orders = np.array(re.findall(r"^order +(\S+) \+- (\S+)", printed, re.MULTILINE), float)
    found = estimate_order(x, band=(20, 20_000), fs=48_000)
    np.testing.assert_allclose(orders.T, [found.order, found.error], atol=1e-3)
    assert re.findall("^straight line +(yes|no)", printed, re.MULTILINE) == ["yes", "no"]
    assert "20 to 20000 Hz" in printed and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "--force" in cli.refuses("estimate", "a.wav", "--plot", "a.png")


def test_order_auto_whitens_and_says_what_it_chose(cli, rng, tmp_path):
    coloured(rng, 50_000, 1.4, iq=True).astype(np.complex64).tofile("a.cf32")
    printed = cli("apply", "a.cf32", "b.sigmf-meta", "--order", "auto", "--rate", 1000)
    chosen = float(re.search(r"--order auto chose (\S+)", printed)[1])
    stated = json.loads((tmp_path / "b.sigmf-meta").read_text())["global"]["fracdsp:processing"][0]["order"]
    assert chosen == stated == pytest.approx(0.7, abs=0.01)
    assert abs(estimate_order(np.fromfile("b.sigmf-data", np.complex64), band=(0.02, 0.9)).order) < 0.01


def test_order_auto_follows_the_definition_and_warns_of_unlike_channels(cli, rng):
    np.save("a.npy", np.column_stack([arfima(rng, 20_000, d) for d in (1, 1, 0.4)]))
    command = ("apply", "a.npy", "b.npy", "--order", "auto", "--definition", "grunwald_letnikov")
    printed = cli(*command)
    assert float(re.search(r"chose (\S+)", printed)[1]) == pytest.approx(0.8, abs=0.02)
    assert "the channels need orders from" in printed


def test_what_has_no_order_gets_one_line(cli, tmp_path, rng):
    np.save("flat.npy", np.ones(1000))
    assert "constant" in cli.refuses("estimate", "flat.npy")
    assert "constant" in cli.refuses("apply", "flat.npy", "b.npy", "--order", "auto")
    both = ("--definition", "caputo", "--band", 0.1, 0.5)
    assert "cannot be combined" in cli.refuses("apply", "flat.npy", "b.npy", "--order", "auto", *both)
    np.save("pink.npy", coloured(rng, 16_384, 1))
    assert "wider --band" in cli.refuses("apply", "pink.npy", "b.npy", "--order", "auto", "--band", 0.25, 0.275)
    rows = zip(np.cumsum(rng.uniform(0.1, 1, 500)), rng.normal(size=500), strict=True)
    (tmp_path / "a.csv").write_text("time,x\n" + "".join(f"{t},{x}\n" for t, x in rows))
    assert "evenly spaced" in cli.refuses("apply", "a.csv", "b.csv", "--order", "auto")
    assert "uneven" in cli("estimate", "a.csv")


def test_a_counters_noise_floor(cli, data):
    printed = cli("estimate", data / "counter_phase.txt", "--rate", 1, "--band", 0.02, 0.45)
    assert abs(float(re.search(r"alpha +(\S+)", printed)[1])) < 0.05 and "straight line      yes" in printed
