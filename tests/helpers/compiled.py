"""Exported C, compiled and loaded."""

import ctypes
import os
import shutil
import subprocess

import numpy as np
import pytest

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror"]
CORTEX_M4 = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
_DRIVER = """
#include "f.c"
#include "f.c"
f_state state;
void run(const float *x, float *y, long count) { for (long n = 0; n < count; n++) y[n] = f_step(&state, x[n]); }
"""
_IQ_DRIVER = """
#include "f.c"
f_state state;
void run(const float *x, float *y, long count) {
    for (long n = 0; n < 2 * count; n += 2) { y[n] = x[n]; y[n + 1] = x[n + 1]; f_step(&state, y + n, y + n + 1); }
}
"""


class Compiled:
    """Exports a design or a controller as f.c in a new folder. `call("reset")` is f_reset(&state)."""

    def __init__(self, exported, folder, *flags, order=()):
        folder = folder / str(len(list(folder.iterdir())))
        folder.mkdir()
        self._iq = getattr(exported, "center", None) is not None
        exported.export(folder / "f.c", *order)
        (folder / "driver.c").write_text(_IQ_DRIVER if self._iq else _DRIVER)
        subprocess.run(["cc", *STRICT, "-O2", "-fPIC", *flags, "-c", "driver.c"], cwd=folder, check=True)
        # Linking with -ffast-math would change this whole process's treatment of denormal numbers.
        subprocess.run(["cc", "-shared", "driver.o", "-o", "f.so"], cwd=folder, check=True)
        self._library = ctypes.CDLL(str(folder / "f.so"))
        self.call("reset")

    def call(self, name, *numbers):
        function = getattr(self._library, f"f_{name}")
        function.restype = ctypes.c_float
        return function(ctypes.byref(ctypes.c_char.in_dll(self._library, "state")), *map(ctypes.c_float, numbers))

    def __call__(self, x):
        x = np.ascontiguousarray(x, np.complex64 if self._iq else np.float32)
        y = np.empty_like(x)
        self._library.run(*(each.ctypes.data_as(ctypes.c_void_p) for each in (x, y)), ctypes.c_long(len(x)))
        return y


def needs_of_a_cortex_m4(source, *flags):
    """The symbols that its object file leaves undefined."""
    if not (shutil.which(CORTEX_M4[0]) or os.environ.get("CI")):
        pytest.skip("needs gcc-arm-none-eabi")
    built = source.with_suffix(".o")
    subprocess.run([*CORTEX_M4, *STRICT, *flags, "-c", source, "-o", built], check=True)
    return subprocess.check_output(["arm-none-eabi-nm", "--undefined-only", built], text=True).split()
