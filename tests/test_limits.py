"""Each stated limit refuses before it allocates: the calls run with 200 MB to spare."""

import importlib

import numpy as np
import pytest

from damage import memory_cap
from fracdsp import Filter, design
from fracdsp.filters.layout import Layout
from fracdsp.filters.orders import OrderControl
from fracdsp.filters.stream import Stream

HUGE = 10**11


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("ntaps", lambda: design.farrow(HUGE)),
        ("ntaps", lambda: design.farrow(513, criterion="minimax")),
        ("ntaps", lambda: design.hyperbolic(ntaps=HUGE)),
        ("ntaps", lambda: design.wsld(0.5, HUGE)),
        ("ntaps", lambda: design.root_rational([2], [], 0.5, HUGE)),
        ("ntaps", lambda: design.flat_differentiator(HUGE, (0, 0.5), [], 3)),
        ("order", lambda: design.lubich(9, 10)),
        ("degree", lambda: design.farrow(degree=HUGE)),
        ("terms", lambda: design.hyperbolic(terms=HUGE)),
        ("grid", lambda: design.farrow(grid=(HUGE, 9))),
        ("grid", lambda: design.farrow(grid=(201, HUGE))),
        ("grid", lambda: design.hyperbolic(grid=HUGE)),
        ("grid", lambda: design.flat_differentiator(9, (0, 0.5), [], 3, grid=HUGE)),
        ("flatness", lambda: design.flat_differentiator(9, (0, 0.5), [], 3, {0: HUGE})),
        ("iterations", lambda: design.flat_differentiator(9, (0, 0.5), [], 3, iterations=HUGE)),
        ("zeros", lambda: design.root_rational(range(2, HUGE), [], 0.5, 9)),
        ("memory", lambda: design.long_memory(memory=HUGE)),
        ("memory", lambda: design.long_memory(-1.5, 10**10)),
        ("npoles", lambda: design.oustaloup(0.5, npoles=HUGE)),
        ("band", lambda: design.wideband((1e-300, 0.5))),
        ("channels", lambda: Filter(design.lubich(0.5, 9))(np.broadcast_to(0.0, (9, HUGE)))),
        ("history", lambda: Filter(design.grunwald_letnikov(0.5, 10**5))(np.zeros((1, 60_000)))),
        ("decim", lambda: Stream(OrderControl(design.lubich(0.5, 9)), Layout.of(np.dtype("f"), 1), HUGE)),
    ],
)
def test_arguments(name, call):
    with memory_cap(), pytest.raises(ValueError, match=name):
        call()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("plot big.json", "64 MiB"),
        ("apply big.csv out.csv --order 0", "16 MiB"),
        ("apply big.sigmf-meta out.npy --order 0", "64 MiB"),
        (f"apply big.f32 out.npy --order 0 --channels {HUGE}", "--channels"),
        (f"stream --from ipc://a --to ipc://b --pattern pubsub --order 0 --max-frame {HUGE}", "--max-frame"),
        (f"stream --from ipc://a --to ipc://b --pattern pubsub --order 0 --vlen {HUGE}", "--vlen"),
    ],
)
def test_commands(cli, command, message):
    for suffix in ("json", "csv", "sigmf-meta", "f32"):
        with open(f"big.{suffix}", "wb") as file:
            file.truncate(1 << 32)
    cli.refuses(command.split()[0])  # these load the command's libraries
    importlib.import_module("fracdsp.recordings.tables")
    with memory_cap():
        assert message in cli.refuses(*command.split())
