"""Which kernels a block compiles, and when."""

from peers import python


def test_a_block_compiles_what_its_run_needs_before_the_run_and_nothing_else():
    code = """
import pmt
from gnuradio import blocks, gr
from fracdsp import design
from fracdsp.filters.kernels import direct, farrow, jit
from fracdsp.gnuradio import Farrow

def loaded():
    return [each.cache_info().currsize for each in jit.KERNELS]

def run(block, key, value):
    tags = [gr.python_to_tag({"offset": at, "key": pmt.intern(key), "value": pmt.to_pmt(value)}) for at in (0, 500)]
    top, before = gr.top_block(), loaded()
    top.connect(blocks.vector_source_c([1] * 1000, tags=tags), block, blocks.null_sink(8))
    top.run()
    assert loaded() == before
    print(direct.packet_fir.cache_info().currsize, farrow.farrow.cache_info().currsize)

run(Farrow(design.farrow(), 0.3), "order", 0.1)
run(Farrow(design.farrow(), 0.3, packets="n"), "n", 500)
gliding = Farrow(design.farrow(), 0.3)
gliding.set_ramp(100)
run(gliding, "order", 0.1)
"""
    result = python(code)
    assert result.stdout.splitlines() == ["0 0", "1 0", "1 1"], result.stderr
