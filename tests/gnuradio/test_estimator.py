"""Order Estimator, in flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, gr

from fracdsp import design
from fracdsp.gnuradio import LongMemory, OrderEstimator
from graphs import running
from peers import wait_for
from spectra import coloured


def source_of(x, repeat=False):
    return (blocks.vector_source_c if np.iscomplexobj(x) else blocks.vector_source_f)(x.tolist(), repeat)


def orders_sent(x, *arguments):
    estimator = OrderEstimator(*arguments, dtype=np.complex64 if np.iscomplexobj(x) else np.float32)
    top, store = gr.top_block(), blocks.message_debug()
    top.connect(source_of(x), estimator)
    top.msg_connect(estimator, "order", store, "store")
    top.run()
    assert estimator.nitems_read(0) == len(x)
    sent = [pmt.to_double(store.get_message(k)) for k in range(store.num_messages())]
    assert estimator.order() == (sent[-1] if sent else None)
    return sent


@pytest.mark.parametrize("plain_gateway", ["", "1"])
@pytest.mark.parametrize(("fs", "iq"), [(8000, False), (100_000, True)])
def test_it_follows_a_step_within_its_window(fs, iq, plain_gateway, rng, monkeypatch, caplog):
    monkeypatch.setenv("FRACDSP_PLAIN_GATEWAY", plain_gateway)
    sent = orders_sent(np.append(coloured(rng, 2 * fs, 0, iq), coloured(rng, 2 * fs, 2, iq)), fs)
    assert sent[:5] == pytest.approx([0] * 5, abs=0.03) and sent[8:] == pytest.approx([1] * 5, abs=0.03)
    assert not caplog.text


@pytest.mark.parametrize("start", [16_000, 15_990, 17_111])
@pytest.mark.parametrize("nothing", [0, np.nan])
def test_it_holds_its_last_order_through_silence(nothing, start, rng):
    x = np.concatenate([coloured(rng, start, 3), np.full(30_000, nothing), coloured(rng, 3000, 0)])
    sent = orders_sent(x, 8000)
    assert len(sent) >= 4 and sent == pytest.approx([1.5] * len(sent), abs=0.04)


def test_a_filter_takes_its_message_as_it_is(rng, caplog):
    top, estimator, whitener = gr.top_block(), OrderEstimator(1e5, (100, 40e3), 0.2), LongMemory(design.long_memory())
    top.connect(source := source_of(coloured(rng, 100_000, 1.2, iq=True), True), estimator)
    top.connect(source, whitener, blocks.null_sink(8))
    top.msg_connect(estimator, "order", whitener, "order")
    with running(top):
        wait_for(lambda: abs(whitener.order() - 0.6) < 0.03)
        estimator.set_window(1e5, seconds=1e-9)
    assert "the old window stays: seconds=1e-09" in caplog.text and "order" not in caplog.text.replace("Order", "")


def test_a_fast_stream_is_taken_to_its_last_sample_on_every_run():
    top, head, estimator = gr.top_block(), blocks.head(8, 3_000_001), OrderEstimator(2.4e6)
    top.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1), head, estimator)
    for _ in range(2):
        head.reset()
        with running(top):
            wait_for(lambda: estimator.nitems_read(0) == 3_000_001)
    assert estimator.order() == pytest.approx(0, abs=0.03)


def test_an_order_that_is_mostly_error_is_not_sent(rng, caplog):
    assert orders_sent(coloured(rng, 100_000, 1.4), 48_000, (1000, 1200)) == []
    assert "widen the band" in caplog.text


def test_a_spectrum_that_stays_bent_is_warned_of_once(rng, caplog):
    orders_sent(coloured(rng, 60_000, 2) + 10 * rng.normal(size=60_000), 8000)
    assert caplog.text.count("no straight line") == 1


@pytest.mark.parametrize(
    "wrong", [{"fs": 0}, {"band": (0, 5000)}, {"band": (0, 1e-3)}, {"seconds": 0.001}, {"dtype": np.float64}]
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))}="):
        OrderEstimator(**{"fs": 8000} | wrong)
