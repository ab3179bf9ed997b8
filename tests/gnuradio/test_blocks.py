"""The blocks in real flowgraphs."""

import gc
import threading
import weakref

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr

import naive
from fracdsp import Filter, design
from fracdsp.gnuradio import Differintegrator, Farrow, FixedOrder, Hyperbolic, LongMemory
from graphs import BLOCKS, MALFORMED, run, running, tag, wire
from naive import assert_close, designs, late, noise
from peers import wait_for


@pytest.mark.parametrize("plain_gateway", ["", "1"])
@pytest.mark.parametrize(
    ("dtype", "channels", "decim"), [(np.complex64, (), 1), (np.float32, (3,), 1), (np.complex64, (2,), 7)]
)
@pytest.mark.parametrize(("kind", "name"), BLOCKS)
def test_every_sample_gives_its_output(kind, name, dtype, channels, decim, plain_gateway, rng, monkeypatch):
    monkeypatch.setenv("FRACDSP_PLAIN_GATEWAY", plain_gateway)
    d, x, p = designs()[name], noise(rng, (503, *channels), dtype), rng.uniform(-0.5, 0.5, 503).astype(np.float32)
    options = {"dtype": dtype, "vlen": x[0].size, "decim": decim}
    assert_close(run(kind(d, 0.3, **options), x, chunk=37)[0], naive.run(d, x, 0.3)[::decim])
    moving = run(kind(d, 0.25, order_input=True, **options), x, p, chunk=37)[0]
    assert_close(moving, naive.run(d, x, late(p, int(d.delay), 0.25))[::decim])


def test_a_flowgraph_with_a_moving_order(rng):
    """`.ci/arm` runs this one, whose design takes no search."""
    d, x, p = design.farrow(), noise(rng, 50_000, np.complex64), rng.uniform(-0.5, 0.5, 50_000).astype(np.float32)
    assert_close(run(Farrow(d, 0.25, order_input=True), x, p)[0], naive.run(d, x, late(p, 20, 0.25)))


def test_scaling_and_a_variable_design_held_at_one_order(rng):
    d, x = design.farrow(), noise(rng, 300, np.complex64)
    block = FixedOrder(d, order=0.5, dt=0.01)
    assert_close(run(block, x)[0], 10 * naive.run(d, x, 0.5))
    block.set_scaling(unity_at=100, fs=1000)
    assert_close(run(block, x)[0], naive.run(d, x, 0.5) / np.sqrt(0.2 * np.pi))


def test_a_block_remembers_its_rate_and_a_fixed_one_ignores_order_tags(rng):
    d, x = design.farrow(), noise(rng, 300, np.complex64)
    block = FixedOrder(d, order=0.5, fs=1000)
    block.set_scaling(unity_at=100)
    y, _ = run(block, x, tags=[tag(10, "order", pmt.from_double(0.1))])
    assert_close(y, naive.run(d, x, 0.5) / np.sqrt(0.2 * np.pi))


@pytest.mark.parametrize(("fs", "unity_at"), [(8000, 100), (None, 0.2)])
def test_a_later_rate_holds_unless_the_block_was_made_for_fractions_of_nyquist(fs, unity_at, rng):
    d, x = design.farrow(), noise(rng, 300, np.complex64)
    block = FixedOrder(d, order=0.5, fs=fs)
    block.set_scaling(fs=1000)
    block.set_scaling(unity_at=unity_at)
    assert_close(run(block, x)[0], naive.run(d, x, 0.5) / np.sqrt(0.2 * np.pi))


@pytest.mark.parametrize("chunk", [1, 7, 1000, 10**6])
@pytest.mark.parametrize("ramp", [0, 50])
def test_an_order_tag_switches_at_the_same_sample_under_any_chunk_size(chunk, ramp, rng):
    d, x = design.farrow(), noise(rng, 2000, np.complex64)
    block = Farrow(d, -0.2, ramp=ramp)
    y, _ = run(block, x, tags=[tag(1000, "order", pmt.from_double(0.4))], chunk=chunk)
    assert_close(y, naive.run(d, x, np.interp(np.arange(2000), (1019, 1019 + max(ramp, 1)), (-0.2, 0.4))))
    assert block.order() == 0.4


@pytest.mark.parametrize("decim", [1, 4])
def test_a_tag_lands_on_the_peak_when_the_delay_is_longer_than_a_chunk(decim):
    x = np.eye(1, 3000, 1000, np.float32)[0]
    block = Hyperbolic(design.hyperbolic(), 0.1, np.float32, decim=decim)
    y, tags = run(block, x, tags=[tag(1000, "burst", pmt.from_long(7))], chunk=8)
    assert [(t.offset, str(t.key), pmt.to_long(t.value), str(t.srcid)) for t in tags] == [
        (y.argmax(), "burst", 7, "test")
    ]


def test_messages(caplog):
    block, top = Farrow(design.farrow(), 0.1), gr.top_block()
    top.connect(blocks.null_source(8), blocks.throttle(8, 1e6), block, blocks.null_sink(8))
    good = [
        (pmt.from_double(0.2), 0.2),
        (pmt.from_long(0), 0),
        (pmt.cons(pmt.intern("order"), pmt.from_double(-0.3)), -0.3),
        (pmt.to_pmt({"a": 1, "order": 0.4, "z": 2}), 0.4),
        (pmt.from_double(-9), -0.5),
        (pmt.from_uint64(9), 0.5),
    ]
    with running(top):
        for message, order in good:
            for each in (message, *MALFORMED):
                block.to_basic_block()._post(pmt.intern("order"), each)
            wait_for(lambda order=order: block.order() == order and block.empty_p(pmt.intern("order")))
    assert block.order() == 0.5
    assert ["malformed" in text for text in caplog.messages] == [True, False]
    assert "clamped" in caplog.messages[1]


def test_bad_tags_and_order_samples_are_clamped_or_ignored(rng, caplog):
    d, x = design.farrow(), noise(rng, 400, np.complex64)
    y, tags = run(Farrow(d, 0.1), x, tags=[tag(10 * k, "order", value) for k, value in enumerate(MALFORMED)])
    assert_close(y, naive.run(d, x, 0.1))
    assert (len(tags), len(caplog.messages)) == (len(MALFORMED), 1)
    y, _ = run(Farrow(d, 0.1, order_input=True), x, np.repeat([np.nan, 7, np.inf, -0.25], 100), chunk=33)
    assert_close(y, naive.run(d, x, late(np.repeat([0.1, 0.5, 0.5, -0.25], 100), 20, 0.1)))
    assert len(caplog.messages) == 3


def test_swapping_64_taps_for_12000_loses_no_sample(rng):
    short, long = design.grunwald_letnikov(0.5, 64), design.grunwald_letnikov(-0.3, 12_000)
    block, x = FixedOrder(short, np.float32), noise(rng, 200_000, np.float32)
    FixedOrder(long, np.float32)  # compiles the fast path, so that the swap below is prompt
    top, sink = wire(block, x, rate=1e5)
    top.start()
    wait_for(lambda: sink.nitems_read(0) > 5000)
    block.set_design(long)
    top.wait()
    y = np.array(sink.data())
    swap = np.flatnonzero(np.abs(y - naive.run(short, x)) > 1e-4)[0]
    assert 5000 < swap < len(x) - 20_000
    assert_close(y[swap + 12_000 :], Filter(long)(x.astype(float))[swap + 12_000 :])


def test_lock_and_unlock_keep_the_state_and_a_new_run_forgets_it(rng):
    d, x = designs()["long_memory"], noise(rng, 500, np.float32)
    block = LongMemory(d, -0.5, np.float32)
    top, sink = gr.top_block(), blocks.vector_sink_f()
    top.connect(blocks.vector_source_f([1] * 1000, True), block, sink)
    block.set_max_noutput_items(512)  # short calls slow it down
    top.start()
    for _ in range(5):
        wait_for(lambda: sink.nitems_read(0) > 5000)
        top.lock()
        top.unlock()
    wait_for(lambda: sink.nitems_read(0) > 5000)
    top.stop()
    top.wait()
    assert len(sink.data()) > 10_000
    # GNU Radio empties its buffers on unlock, so all that is known is that the integral never falls back.
    assert np.diff(sink.data()).min() >= 0
    del top
    assert_close(run(block, x)[0], naive.run(d, x, -0.5))


def test_a_block_can_join_a_running_flowgraph():
    top, throttle, sink = gr.top_block(), blocks.throttle(4, 1e6), blocks.vector_sink_f()
    top.connect(blocks.vector_source_f([1], True), throttle, blocks.null_sink(4))
    top.start()
    top.lock()
    top.connect(throttle, FixedOrder(design.grunwald_letnikov(-1, 5), np.float32), sink)
    top.unlock()
    wait_for(lambda: sink.nitems_read(0) > 50_000)
    top.stop()
    top.wait()
    assert sink.data()[:5] == [1, 2, 3, 4, 5]
    assert set(sink.data()[5:]) == {5}


def test_an_unreferenced_block_runs_and_is_freed_with_its_flowgraph(rng):
    d, x = design.farrow(), noise(rng, 1000, np.complex64)
    block = Farrow(d, 0.3)
    top, sink = wire(block, x)
    del block
    gc.collect()
    top.run()
    assert_close(np.array(sink.data()), naive.run(d, x, 0.3))
    design_alive = weakref.ref(d)
    del top, sink, d
    for _ in range(3):
        gc.collect()
    assert design_alive() is None


def test_an_internal_error_ends_the_flowgraph_and_is_logged(caplog):
    class Broken(Farrow):
        def _filter(self, inputs, out):
            raise RuntimeError("the cause")

    top = gr.top_block()
    top.connect(blocks.null_source(8), Broken(design.farrow()), blocks.null_sink(8))
    top.run()
    assert "RuntimeError: the cause" in caplog.text


def test_the_stock_loader_and_filter_give_our_output(tmp_path, rng):
    d, x = design.farrow(), noise(rng, 2000, np.complex64)
    d.export(tmp_path / "taps.csv", 0.3)
    taps = filter.file_taps_loader(str(tmp_path / "taps.csv"), False).get_taps()
    assert_close(run(filter.fir_filter_ccf(1, taps), x)[0], run(Farrow(d, 0.3), x)[0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda d: Hyperbolic(d), "Differintegrator runs any design"),
        (lambda d: FixedOrder(d), "order=None"),
        (lambda d: Farrow(d, 3), "order=3"),
        (lambda d: Farrow(d, dtype=np.float64), "float32"),
        (lambda d: Differintegrator(d, vlen=0), "vlen=0"),
        (lambda d: Farrow(d, decim=1.5), "decim=1.5"),
        (lambda d: Farrow(d, buffer=10**12), "buffer="),
        (lambda d: Farrow(d).set_design([1, 2]), "design="),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make(design.farrow())


def test_a_blocks_thread_keeps_one_python_state_until_it_stops(rng):
    local, tokens = threading.local(), []  # a thread's locals live and die with that state

    class Watched(Farrow):
        def _filter(self, inputs, out):
            if not hasattr(local, "token"):
                local.token = threading.Event()
                tokens.append(weakref.ref(local.token))
            return super()._filter(inputs, out)

    run(Watched(design.farrow(), 0.3, np.float32), noise(rng, 5000, np.float32), chunk=100)
    assert [token() for token in tokens] == [None]


@pytest.mark.parametrize("order_input", [False, True])
def test_a_trickle_into_buffers_made_for_a_radio_loses_nothing_and_ends(order_input, rng):
    d, x = design.farrow(), noise(rng, 30_000, np.complex64)
    block = Farrow(d, 0.25, order_input=order_input, fs=20e6)
    top, sink = wire(block, x, [0.25] * len(x) if order_input else None, rate=100_000)
    top.run()
    assert_close(sink.data(), naive.run(d, x, 0.25))
