import importlib.util
import os
import subprocess
import sys

import pytest

if importlib.util.find_spec("gnuradio") is None:
    if os.environ.get("CI"):
        pytest.exit("GNU Radio is missing, and CI must test the blocks", returncode=1)
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(scope="session")
def companion(tmp_path_factory):
    """The system's GNU Radio Companion, in a fresh HOME with our blocks installed."""
    from companion import Companion

    fresh = Companion(tmp_path_factory.mktemp("home"))
    subprocess.run([sys.executable, "-m", "fracdsp", "grc", "install"], env=fresh.environment, check=True)
    return fresh
