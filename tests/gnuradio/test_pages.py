"""GNU Radio's buffers where memory comes in larger pieces: 16 KiB on Apple Silicon, and 64 KiB on Windows."""

import os
import subprocess

import numpy as np
import pytest

import windows
from fracdsp import design
from fracdsp.gnuradio import Farrow, buffers
from graphs import run
from naive import assert_close, noise
from peers import python

FLOWGRAPHS = """
import mmap, os, numpy as np
mmap.ALLOCATIONGRANULARITY = int(os.environ["PIECE"])
from gnuradio import blocks, gr
from fracdsp import design
from fracdsp.gnuradio import Farrow
for vlen, options in [(1, {"fs": 2.4e6}), (1, {"buffer": 1000}), (3, {"fs": 48e3}), (5, {})]:
    top, block, sink = gr.top_block(), Farrow(design.farrow(), vlen=vlen, **options), blocks.vector_sink_c(vlen)
    top.connect(blocks.vector_source_c(np.ones(999 * vlen), False, vlen), block, sink)
    top.run()
    assert len(sink.data()) == 999 * vlen
    assert block._capacity * 8 * vlen % mmap.ALLOCATIONGRANULARITY == 0
"""


@pytest.mark.parametrize("piece", [16384, 65536])
def test_gnu_radio_has_no_buffer_to_round(piece, tmp_path):
    """GNU Radio asks getpagesize, and Python's mmap.PAGESIZE does not, so the two differ as they do on Windows."""
    source = f"int getpagesize(void) {{ return {piece}; }}"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "page.so"], input=source.encode(), check=True
    )
    environment = {**os.environ, "LD_PRELOAD": str(tmp_path / "page.so"), "HOME": str(tmp_path)}
    for told, rounded in ((4096, True), (piece, False)):
        result = python(FLOWGRAPHS, env={**environment, "PIECE": str(told)})
        assert result.returncode == 0, result.stderr
        assert ("instead of requested" in result.stdout + result.stderr) == rounded


def test_an_item_that_cannot_fill_whole_pieces_within_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(buffers.mmap, "ALLOCATIONGRANULARITY", 65536)
    with pytest.raises(ValueError, match="make vlen a multiple of 16"):
        Farrow(design.farrow(), vlen=65_535)
    assert Farrow(design.farrow(), vlen=65_520, dtype=np.float32).min_output_buffer(0) == 1024


@pytest.mark.parametrize(("version", "sleeps"), [((3, 10), False), ((3, 11), True)])
def test_no_block_sleeps_where_a_sleep_lasts_a_whole_tick(version, sleeps, monkeypatch, rng):
    monkeypatch.setattr(buffers, "sys", windows.Sys(version_info=version))
    assert buffers.Gatherer(1 << 17, 8, patient=True).waits(100) == sleeps
    block, x = Farrow(design.farrow(), 0.5, fs=48e3), noise(rng, 1000, np.complex64)
    assert_close(run(block, x)[0], np.convolve(x, design.farrow().taps(0.5))[:1000])
    assert (block._pacer is not None) == sleeps
