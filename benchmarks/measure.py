"""Timing side by side: contenders take turns, and each gets its median."""

import statistics
import time
from typing import NamedTuple

from gnuradio import blocks, gr

ROUNDS = 5
SECONDS = 0.3  # that one flowgraph run aims to last


def _ratio(value):
    return f"{value:.2f}" if value >= 0.01 else f"{value:.1e}"


class Row(NamedTuple):
    case: str
    ours: float
    unit: str
    peer: str = ""
    theirs: float | None = None
    goal: str = ""
    met: bool | None = None

    def markdown(self):
        theirs, ratio = (f"{self.theirs:.3g}", _ratio(self.ours / self.theirs)) if self.theirs else ("", "")
        verdict = self.goal + {True: ": met", False: ": **missed**", None: ""}[self.met]
        ours = f"{self.ours:.0f}" if self.ours >= 100 else f"{self.ours:.3g}"
        theirs = f"{self.theirs:.0f}" if (self.theirs or 0) >= 100 else theirs
        return f"| {self.case} | {ours} {self.unit} | {self.peer} | {theirs} | {ratio} | {verdict} |"


def versus(case, rates, goal=None, unit="MS/s"):
    """Our rate against the fastest of the other contenders."""
    ours = rates.pop("ours")
    peer = max(rates, key=rates.get)
    return Row(
        case, ours, unit, peer, rates[peer], f"{goal}×" if goal else "", goal and bool(ours >= goal * rates[peer])
    )


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def medians(contenders, rounds=ROUNDS):
    results = [{name: measure() for name, measure in contenders.items()} for _ in range(rounds)]
    return {name: statistics.median(result[name] for result in results) for name in contenders}


def flowgraph_rate(item_bytes, build):
    """A measurement of null source → head → the blocks → null sink, in input MS/s.

    `build(top, head)` connects the blocks and returns the last. A first short run sets the length.
    """

    def run(count):
        top, head = gr.top_block(), blocks.head(item_bytes, count)
        top.connect(blocks.null_source(item_bytes), head)
        top.connect(build(top, head), blocks.null_sink(item_bytes))
        return count / seconds(top.run) / 1e6

    count = int(run(500_000) * 1e6 * SECONDS)
    count = int(run(count) * 1e6 * SECONDS)
    return lambda: run(count)


def in_series(*makers):
    def build(top, head):
        chain = [make() for make in makers]
        top.connect(head, *chain)
        return chain[-1]

    return build


def flowgraph_rates(item_bytes, builders):
    return medians({name: flowgraph_rate(item_bytes, build) for name, build in builders.items()})
