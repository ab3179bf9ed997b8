"""Kernels compile once, before the stream."""

import os
import shutil
from pathlib import Path

import fracdsp
from peers import python

PACKAGE = Path(fracdsp.__file__).parent
# Every kernel is cached in the same way, and this one is the quickest to compile.
KERNEL = """
import numpy as np
from fracdsp.filters.kernels.glide import join_within
joined = np.zeros(2)
assert join_within(np.dtype(float))(np.array([1.0]), np.array([3.0]), 0.0, 4.0, joined)
assert list(joined) == [1, 3]
"""
FILTER = "import fracdsp; assert fracdsp.apply([1.0, 3.0], fracdsp.design.grunwald_letnikov(1, 2))[1] == 2"


def test_the_kernel_cache(tmp_path):
    # A file where a folder should be makes a place unwritable, even for root.
    shutil.copytree(PACKAGE, tmp_path / "fracdsp", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "fracdsp/filters/kernels/__pycache__").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))} | {
        "NUMBA_DEBUG_CACHE": "1"
    }

    def run(home, code=KERNEL):
        result = python(code, cwd=tmp_path, env={**environment, "HOME": str(home)})
        assert result.returncode == 0, result.stderr
        return result.stdout

    assert "data saved" in run(tmp_path / "home")
    assert "data saved" not in (again := run(tmp_path / "home"))
    assert "data loaded" in again
    for suffix in ("nbi", "nbc"):
        for path in (tmp_path / "home").rglob(f"*.{suffix}"):
            path.write_bytes(b"")
        assert "data saved" in run(tmp_path / "home")
        assert "data saved" not in (again := run(tmp_path / "home"))
        assert "data loaded" in again
    outdated = set((tmp_path / "home").rglob("*.nb?"))
    with (tmp_path / "fracdsp/filters/kernels/simd.py").open("a") as helpers:
        helpers.write("# upgraded\n")
    assert "data saved" in run(tmp_path / "home")
    assert outdated and not any(path.exists() for path in outdated)
    assert run(tmp_path / "fracdsp/__init__.py", FILTER) == ""


def test_nothing_compiles_once_a_stream_has_started():
    code = """
import numpy as np
from numba.core import event
from fracdsp import Filter, design
for d in (design.farrow(), design.farrow(200, 2), design.hyperbolic(), design.long_memory(memory=10)):
    f = Filter(d, 0.1)
    f(np.zeros(1))
    with event.install_recorder("numba:compiler_lock") as recorder:
        f(np.full(50_000, np.nan))
        f(np.zeros(500), np.linspace(0, 0.5, 500))
    print(len(recorder.buffer))
"""
    assert python(code).stdout.split() == ["0"] * 4
