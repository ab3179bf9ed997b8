"""Packets, bursts and time stamps between stock blocks, through our blocks and through `fracdsp stream`."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, zeromq
from gnuradio.blocks import parse_file_metadata

import naive
from fracdsp import apply, design
from fracdsp.gnuradio import Differintegrator, Farrow, FixedOrder
from graphs import BLOCKS, run, running, tag
from naive import assert_close, designs, noise
from peers import endpoint, streaming, wait_for

EVERY_BLOCK = [*BLOCKS, (Differintegrator, "long_memory"), (FixedOrder, "farrow_long")]


def to_pdus(top, last):
    collector, store = pdu.tagged_stream_to_pdu(gr.types.complex_t, "packet_len"), blocks.message_debug()
    top.connect(last, collector)
    top.msg_connect(collector, "pdus", store, "store")
    return store


def packets_in(store, count):
    wait_for(lambda: store.num_messages() >= count)
    return [pmt.to_python(pmt.cdr(store.get_message(k))) for k in range(store.num_messages())]


@pytest.mark.parametrize(("length", "decim"), [(100, 1), (7, 1), (3001, 1), (100, 3)])
@pytest.mark.parametrize("packets", [None, "packet_len"])
@pytest.mark.parametrize(("kind", "name"), EVERY_BLOCK)
def test_ten_packets_in_give_ten_out(kind, name, packets, length, decim, rng, caplog):
    d, x, top = designs()[name], noise(rng, (10, length), np.complex64), gr.top_block()
    block = kind(d, order=0.3, decim=decim, fs=32_000, packets=packets)
    top.connect(blocks.vector_source_c(x.ravel()), blocks.stream_to_tagged_stream(8, 1, length, "packet_len"), block)
    store = to_pdus(top, block)
    with running(top):
        received = packets_in(store, 10)
    if packets:
        assert_close(np.array(received), apply(x, d, 0.3, axis=1)[:, ::decim])
    else:
        assert_close(np.concatenate(received), naive.run(d, x.ravel(), 0.3)[::decim])
    assert ["packets='packet_len'" in text for text in caplog.messages] == ([] if packets else [True])


@pytest.mark.parametrize("buffer", [None, 4096])
def test_a_thousand_packets_cross_the_calls_with_every_tag(buffer, rng):
    d, starts = design.farrow(), np.cumsum([0, *rng.integers(1, 400, 1000)]).tolist()
    x, spans = noise(rng, starts[-1], np.complex64), list(zip(starts, starts[1:], strict=False))
    sent = [(at, key, stop - start) for start, stop in spans for at, key in ((start, "n"), (stop - 1, f"end {start}"))]
    tags = [tag(at, key, pmt.from_long(value)) for at, key, value in sent]
    y, found = run(Farrow(d, 0.3, packets="n", buffer=buffer), x, tags=tags)
    expected = [np.convolve(x[start:stop], d.taps(0.3))[20:-20] for start, stop in spans]
    assert_close(y, np.concatenate(expected))
    assert sorted((each.offset, str(each.key), pmt.to_long(each.value)) for each in found) == sorted(sent)


def test_a_pdu_brings_its_own_order_and_comes_out_while_the_stream_idles(rng):
    d, top, source = design.hyperbolic(), gr.top_block(), pdu.pdu_to_tagged_stream(gr.types.complex_t, "packet_len")
    top.connect(source, block := Differintegrator(d, ramp=500, packets="packet_len"))
    store = to_pdus(top, block)
    with running(top):
        for count, order in enumerate([0.5, -0.4, 0.1], 1):
            x = noise(rng, 40 * count, np.complex64)
            source.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(pmt.to_pmt({"order": order}), pmt.to_pmt(x)))
            assert_close(packets_in(store, count)[-1], apply(x, d, order))


@pytest.mark.parametrize("decim", [1, 4])
@pytest.mark.parametrize("packets", [None, "burst"])
def test_the_end_of_a_burst_comes_out_while_the_stream_idles(packets, decim, rng):
    d, x, top, sink = design.farrow(), noise(rng, 102, np.complex64), gr.top_block(), blocks.vector_sink_c()
    source = pdu.pdu_to_stream_c(pdu.EARLY_BURST_APPEND, 8)
    top.connect(source, Farrow(d, 0.3, decim=decim, packets=packets), sink)
    with running(top):
        source.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(pmt.make_dict(), pmt.to_pmt(x)))
        wait_for(lambda: "tx_eob" in [str(each.key) for each in sink.tags()])
    assert_close(np.array(sink.data()), (apply(x, d, 0.3) if packets else naive.run(d, x, 0.3))[::decim])
    assert [(each.offset, str(each.key)) for each in sink.tags()] == [(0, "tx_sob"), (101 // decim, "tx_eob")]


def test_a_packet_far_longer_than_the_buffers_with_a_delay_longer_too(rng):
    d, x = design.for_spec((0.1, 0.8), 0.5, 0.01, delay=1024), noise(rng, (2, 30_000), np.complex64)
    tags = [tag(at, "n", pmt.from_long(30_000)) for at in (0, 30_000)]
    y, _ = run(FixedOrder(d, packets="n", buffer=512), x.ravel(), tags=tags)
    assert_close(y, apply(x, d, axis=1).ravel())


@pytest.mark.parametrize(("align", "seconds", "count"), [(True, 100.5, 980), (False, 100.48, 1000)])
def test_a_file_meta_sink_gets_one_segment_at_the_true_time(align, seconds, count, tmp_path):
    time, path = pmt.make_tuple(pmt.from_uint64(100), pmt.from_double(0.5)), str(tmp_path / "meta")
    tags = [tag(0, "rx_time", time), tag(0, "rx_rate", pmt.from_double(1000))]
    top, sink = (
        gr.top_block(),
        blocks.file_meta_sink(8, path, 1000, 1, blocks.GR_FILE_FLOAT, True, 10**6, pmt.make_dict(), True),
    )
    top.connect(blocks.vector_source_c([1] * 1000, tags=tags), Farrow(design.farrow(), align=align), sink)
    top.run()
    sink.close()
    header = parse_file_metadata.parse_header(pmt.deserialize_str((tmp_path / "meta.hdr").read_bytes()))
    assert (header["nitems"], header["rx_time"]) == (count, pytest.approx(seconds, abs=1e-9))


@pytest.mark.parametrize("flags", [["--tags"], ["--packets", "packet_len"]])
def test_packets_through_the_stream_command(flags, rng, tmp_path):
    d, x, source, target = design.farrow(), noise(rng, (10, 1500), np.complex64), endpoint(), endpoint()
    d.save(tmp_path / "d.json")
    sender, receiver = gr.top_block(), gr.top_block()
    cutter = blocks.stream_to_tagged_stream(8, 1, 1500, "packet_len")
    sender.connect(blocks.vector_source_c(x.ravel()), cutter, zeromq.push_sink(8, 1, source, 100, True))
    store = to_pdus(receiver, zeromq.pull_source(8, 1, target, 100, True))
    flags = ["--design", tmp_path / "d.json", "--order", 0.3, *flags]
    with streaming(source, target, "pushpull", *flags) as stream, running(receiver, sender):
        y = np.concatenate(packets_in(store, 10))
    alone = "--packets" in flags
    assert_close(y, apply(x, d, 0.3, axis=1).ravel() if alone else naive.run(d, x.ravel(), 0.3))
    assert stream.errors.count("--packets") == (not alone)
