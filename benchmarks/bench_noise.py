"""The noise blocks beside GNU Radio's own."""

from gnuradio import analog, blocks, channels, gr

from fracdsp.gnuradio import PhaseNoise, PowerLawNoise
from measure import medians, seconds, versus
from rigs import KINDS, ROUNDS, in_series, large, rates

COUNT = 10**7
MASK = [(10, -70), (100, -100), (1e3, -125), (1e4, -140), (1e5, -150)]


def _source_rate(make, item_bytes):
    def measure():
        top = gr.top_block()
        top.connect(make(), blocks.head(item_bytes, COUNT), blocks.null_sink(item_bytes))
        return COUNT / seconds(top.run) / 1e6

    return measure


def _stock_phase_noise(enlarge):
    """The hierarchical block `channels.phase_noise_gen` fixes its inner buffers; those around it can grow."""

    def build(top, head, _):
        top.connect(enlarge(head), generator := channels.phase_noise_gen(0.01, 0.1))
        return generator

    return build


def noise():
    """Noise"""
    for kind, (dtype, size, suffix) in KINDS.items():
        name = f"noise_source_{suffix[0]}"

        def stock(name=name):
            return getattr(analog, name)(analog.GR_GAUSSIAN, 1, 1)

        makers = {
            "ours": lambda dtype=dtype: PowerLawNoise(1, 1e6, dtype=dtype),
            f"`{name}`": stock,
            f"`{name}`, 1 MiB buffer": lambda stock=stock, size=size: large(stock(), size),
        }
        yield versus(f"`PowerLawNoise`, {kind}", medians({k: _source_rate(v, size) for k, v in makers.items()}, ROUNDS))
    builders = {
        "ours": in_series(lambda: PhaseNoise(MASK, 1e6)),
        "`phase_noise_gen`": _stock_phase_noise(lambda head: head),
        "`phase_noise_gen`, 1 MiB buffer": _stock_phase_noise(lambda head: large(head, 8)),
    }
    yield versus("`PhaseNoise`", rates(8, builders))
