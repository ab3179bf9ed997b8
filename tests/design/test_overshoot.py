"""The warning for gain above the band."""

import re

import numpy as np
import pytest

import naive
from fracdsp import design

PID = (2, 1, 0.3, 1, 1, (1e-3, 10), 1e-3)
CASES = {
    "pid": (lambda: design.pid(*PID, fs=100), lambda f: 2 + 1 / (100j * np.pi * f) + 30j * np.pi * f),
    "for_spec": (lambda: design.for_spec((0.01, 0.2), 0.5, 1e-3, 0), lambda f: naive.ideal(f, 0.5)),
    "least_squares": (lambda: design.least_squares(1, 8, (0.01, 0.3), delay=0), lambda f: naive.ideal(f, 1)),
}


@pytest.mark.parametrize("name", CASES)
def test_it_gives_the_factor(name, caplog):
    make, ideal = CASES[name]
    d = make()
    freqs = np.linspace(d.band[1], 1, 3000)
    factor = float(re.search(rf"{name}: with no delay, the design has up to (\S+) times", caplog.text)[1])
    assert factor == pytest.approx(np.abs(d.response(freqs) / ideal(freqs)).max(), 0.01)
    assert ("Controller" in caplog.text) == (name == "pid")


def test_there_is_none_with_a_delay_or_a_tame_gain_or_for_a_sliders_next_move(caplog):
    running = design.pid(*PID, fs=100)
    caplog.clear()
    design.pid(2.1, *PID[1:], fs=100, like=running)
    design.pid(*PID, delay=8, fs=100)
    design.pid(2, 1, 0, 0.5, 0, (1e-3, 50), 1e-3, fs=1000)
    assert caplog.messages == []
