"""Numba does not check bounds, so the kernel tests run once more with checking on."""

import os
import subprocess
import sys
from pathlib import Path

CHECKED = {**os.environ, "NUMBA_BOUNDSCHECK": "1"}
OVERRUN = """
import numpy as np
from fracdsp.filters.kernels import direct
direct.fir(np.dtype("f"))(np.zeros(64, "f"), np.ones(1, "f"), np.array([1]), 0, np.zeros(64, "f"))
"""


def test_checking_catches_a_vector_load_one_past_the_end():
    assert (
        "IndexError"
        in subprocess.run([sys.executable, "-c", OVERRUN], env=CHECKED, capture_output=True, text=True).stderr
    )


def test_the_kernels_stay_within_bounds():
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qx",
        "-p",
        "no:cacheprovider",
        Path(__file__).with_name("test_filter.py"),
    ]
    result = subprocess.run(command, env=CHECKED, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
