"""Short, seeded runs of benchmarks/soak.py."""

import gc

import pytest

import soak
from fracdsp.gnuradio import Differintegrator, Farrow, FixedOrder, Hyperbolic, LongMemory


@pytest.mark.parametrize("kind", [FixedOrder, Farrow, Hyperbolic, LongMemory])
def test_no_sample_is_lost_or_repeated_under_abuse(kind):
    slips, _ = soak.abuse(kind, soak.block_cases()[kind], 20_000_000)
    assert slips == 0


def test_blocks_survive_restarts_and_none_is_left_behind():
    def live_blocks():
        for _ in range(3):
            gc.collect()
        return sum(issubclass(type(thing), Differintegrator | FixedOrder) for thing in gc.get_objects())

    before = live_blocks()
    soak.cycle(40)
    assert live_blocks() <= before
