"""Warnings for a design that is far off in its own band, or whose gain is set outside it."""

import re

import dask.array
import numpy as np
import pytest

import fracdsp
from fracdsp import design

USES = {
    "Filter": lambda *arguments, **options: fracdsp.Filter(*arguments, **options)(np.ones(500)),
    "apply": lambda *arguments, **options: fracdsp.apply(np.ones(500), *arguments, **options),
    "dask": lambda *arguments, **options: fracdsp.apply(
        dask.array.ones(500, chunks=100), *arguments, **options
    ).compute(),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_a_poor_design_gets_one_warning_with_its_true_error(use, caplog):
    use(design.farrow(), 0.5)
    assert not caplog.messages
    poor = design.farrow(orders=(1.5, 2.5))
    use(poor, 2)
    (warning,) = caplog.messages
    omega = 0.05 * np.pi  # the low edge, where the ideal is least
    response = np.exp(-1j * omega * (np.arange(41) - 20)) @ poor.taps(2.5)
    stated = float(re.search(r"is (\d+) % off in its own band.*for_spec", warning)[1])
    assert stated == pytest.approx(100 * abs(response / (1j * omega) ** 2.5 - 1), rel=0.05)


@pytest.mark.parametrize("use", USES.values(), ids=USES)
@pytest.mark.parametrize(("unity_at", "outside"), [(1199, True), (1200, False), (22_800, False), (23_000, True)])
def test_a_unity_frequency_outside_the_band_gets_a_warning(use, unity_at, outside, caplog):
    use(design.farrow(), 0.5, unity_at=unity_at, fs=48_000)
    expected = f"unity at {unity_at} Hz, outside the band of 1200 to 22800 Hz"
    assert [expected in text for text in caplog.messages] == ([True] if outside else [])


def test_the_command_gives_both(cli):
    np.save("x.npy", np.sin(np.arange(500)))
    assert "% off in its own band" in cli("design", "hyperbolic", "--orders", 1.5, 2.5, "--terms", 6, "-o", "d.json")
    printed = cli("apply", "x.npy", "y.npy", "--design", "d.json", "--order", 2, "--unity-at", 0.01)
    assert printed.count("% off in its own band") == printed.count("unity at 0.01 of Nyquist, outside") == 1
