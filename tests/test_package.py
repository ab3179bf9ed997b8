"""Imports stay light."""

import importlib.util

from peers import python


def test_importing_and_designing_load_nothing_heavy():
    loaded = python(
        "import sys, fracdsp, fracdsp.gnuradio; fracdsp.design.farrow(); print(*sys.modules)"
    ).stdout.split()
    assert "fracdsp.design" in loaded
    assert not {"gnuradio", "matplotlib", "clarabel", "numba", "scipy", "zmq"} & set(loaded)


def test_importing_the_blocks_says_what_to_install_only_if_gnu_radio_is_missing():
    errors = python("from fracdsp.gnuradio import Farrow").stderr
    assert ("apt install gnuradio" in errors) == (importlib.util.find_spec("gnuradio") is None)
