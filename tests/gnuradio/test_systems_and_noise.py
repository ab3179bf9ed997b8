"""Fractional System and the noise blocks, in flowgraphs and through grcc."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import naive
from companion import block, flowgraph, harness, output
from fracdsp import Filter, design, power_law_noise
from fracdsp.gnuradio import FractionalSystem, PhaseNoise, PowerLawNoise, Recipe
from graphs import run, running, tag, wire
from naive import assert_close
from peers import wait_for
from spectra import band_errors

MASK = [(1e3, -80), (1e5, -120)]


def recorded(source, count):
    complex_ = source.output_signature().sizeof_stream_item(0) == 8
    top, sink = gr.top_block(), blocks.vector_sink_c() if complex_ else blocks.vector_sink_f()
    top.connect(source, blocks.head(8 if complex_ else 4, count), sink)
    top.run()
    return np.array(sink.data())


@pytest.mark.parametrize("plain_gateway", ["", "1"])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_the_source_gives_the_arrays_samples(dtype, plain_gateway, monkeypatch):
    monkeypatch.setenv("FRACDSP_PLAIN_GATEWAY", plain_gateway)
    arguments = (1.3, 48_000, 1e-3, 100, 2, dtype, 11)
    assert_close(recorded(PowerLawNoise(*arguments), 50_001), power_law_noise(50_001, *arguments), 1e-6)


def test_after_a_slider_the_noise_is_as_if_it_had_always_had_that_exponent(caplog):
    source, top, sink = PowerLawNoise(0.5, 1e5, seed=3), gr.top_block(), blocks.vector_sink_f()
    top.connect(source, blocks.throttle(4, 1e6), sink)
    with running(top):
        wait_for(lambda: sink.nitems_read(0) > 10_000)
        for alpha in (2, 7, "steep"):
            source.set_alpha(alpha)
        settled = source.nitems_written(0) + 40_000
        wait_for(lambda: sink.nitems_read(0) > settled + 10_000)
    y = np.array(sink.data())
    assert_close(y[:10_000], power_law_noise(10_000, 0.5, 1e5, seed=3), 1e-6)
    assert_close(y[settled:], power_law_noise(len(y), 2, 1e5, seed=3)[settled:], 1e-6)
    assert source.alpha() == 2
    assert "alpha=7: must be a number from -2 to 4" in caplog.text


def test_phase_noise_keeps_every_sample_its_size_and_its_tags(rng):
    x, marks = naive.noise(rng, 30_011, np.complex64), [tag(20_000, "mark", pmt.PMT_T)]
    y, tags = run(PhaseNoise(MASK, 1e6, seed=1), x, tags=marks, chunk=777)
    assert_close(y, x * run(PhaseNoise(MASK, 1e6, seed=1), np.ones_like(x))[0])
    assert_close(np.abs(y), np.abs(x))
    assert [each.offset for each in tags] == [20_000]


@pytest.mark.parametrize("first_mask", [[(2e3, -85), (1e5, -120)], "refused"])
def test_a_new_rate_holds_for_a_mask_that_follows_at_once(first_mask):
    oscillator = PhaseNoise(MASK, 1e6, seed=1)
    top, _ = wire(oscillator, np.ones(10**6, np.complex64), rate=1e4)
    with running(top):
        oscillator.set_mask(first_mask, fs=2e6)
        oscillator.set_mask(MASK, fs=-1)
        oscillator.set_mask([(1e3, -90)])
        oscillator._designer.wait()
    del top
    y, _ = run(oscillator, np.ones(1 << 18, np.complex64))
    # The old rate would be 3 dB off.
    assert np.abs(band_errors(y[30_000:], 2e6, lambda f: 1e-9, 1e5, 9e5, 1 << 8)).max() < 0.5


def test_a_live_edit_keeps_the_systems_memory_and_delay(caplog):
    def recipe(loss):
        return Recipe(design.cable, loss, 1e5, (1, 4e5), 1e-3, fs=1e6)

    system, x = FractionalSystem(recipe(6).design(), np.float32, fs=1e6), np.ones(600_000, np.float32)
    delay, (top, sink) = system.design().delay, wire(system, x, rate=1e5)
    with running(top):
        wait_for(lambda: sink.nitems_read(0) > 5000)
        system.redesign(recipe(30))
        system._edits.wait()
        settled = system.nitems_written(0) + 30_000
        wait_for(lambda: sink.nitems_read(0) > settled)
    y = np.array(sink.data())
    assert (system.design().delay, system.design().parameters["loss_db"], caplog.text) == (delay, 30, "")
    assert_close(y[settled - 5000 :], Filter(system.design())(x)[settled - 5000 : len(y)], 2e-3)
    assert np.abs(np.diff(y[5000:])).max() < 1e-4


def test_every_system_works_with_its_defaults_and_follows_its_variables(companion, tmp_path, rng):
    fs, band = 32_000, (0.016, 14_400)
    common = {"band": band, "tolerance": 1e-3, "delay": 24, "fs": fs}
    (saved := design.cable(5, 1000, **common, equalize=True)).save(tmp_path / "d.json")
    expected = {
        "transfer_function": design.transfer_function([(1, 0)], [(1, 0), (0.03, 0.5)], **common),
        "pid": design.pid(3, 100, 0.01, 0.8, 0.5, (0.016, 3200), 1e-3, fs=fs),
        "cable": design.cable(10, 8000, **common),
        "line_transfer": design.line_transfer(0.1, 250e-9, 0, 100e-12, 100, **common),
        "for_response": design.for_response(lambda s: 3 / (1 + s**0.3), **common),
        "file": saved,
        "shared": design.cable(3, 8000, **common | {"tolerance": 0.01}),
    }
    fields = {"kp": "knob", "response": "lambda s: knob / (1 + s**0.3)", "file": tmp_path / "d.json", "design": "both"}
    filters = [block(method, "fracdsp_system", method=method, **fields) for method in expected]
    variables = [
        block("knob", "variable", value=1),
        block("both", "variable_fracdsp_design", method="cable", loss_db="knob"),
    ]
    x = naive.noise(rng, 600, np.complex64)
    companion.drive(companion.compile(harness(tmp_path, x, filters, variables), tmp_path), setters={"knob": 3})
    for method, d in expected.items():
        assert_close(output(tmp_path, method), Filter(d)(x), 1e-4)


def test_the_noise_blocks_follow_the_sample_rate(companion, tmp_path):
    parts = [
        block("samp_rate", "variable", value=32_000),
        block("noise", "fracdsp_power_law_noise", type="complex", density=1e-3, seed="1  # any", lowest=""),
        block("carrier", "analog_const_source_x", type="complex", const=1),
        block("oscillator", "fracdsp_phase_noise", seed=1, mask="(10, -50), (100, -75), (1e3, -95), (1e4, -105)"),
        block("throttle", "blocks_throttle", samples_per_second=2e6),
        block("both", "blocks_add_xx"),
        block("sink", "blocks_null_sink"),
    ]
    wires = [
        ("carrier", "oscillator", 0),
        ("noise", "both", 0),
        ("oscillator", "both", 1),
        ("both", "throttle", 0),
        ("throttle", "sink", 0),
    ]
    program = companion.compile(flowgraph(tmp_path, parts, wires), tmp_path)
    y = companion.drive(program, {"noise": 1 << 19, "oscillator": 1 << 19}, live_setters=[{"samp_rate": 1e5}])
    assert np.abs(band_errors(y["noise"], 1e5, lambda f: 5e-4 / f, 1000, 4e4, 1 << 11)).max() < 0.3
    assert np.abs(band_errors(y["oscillator"], 1e5, lambda f: 10**-6.5 / f, 1000, 1e4, 1 << 12)).max() < 1


def test_a_new_noise_block_holds_its_level_as_alpha_moves(companion, tmp_path):
    parts = [
        block("samp_rate", "variable", value=32_000),
        block("knob", "variable", value=1),
        block("noise", "fracdsp_power_law_noise", alpha="knob"),
        block("throttle", "blocks_throttle", type="float", samples_per_second=2e6),
        block("sink", "blocks_null_sink", type="float"),
    ]
    program = companion.compile(
        flowgraph(tmp_path, parts, [("noise", "throttle", 0), ("throttle", "sink", 0)]), tmp_path
    )
    y = companion.drive(program, {"noise": 1 << 16}, live_setters=[{"knob": -1}, {"samp_rate": 48_000}])["noise"]
    assert y.std() == pytest.approx(0.1, rel=0.02)
    assert "alpha 1, calibrated from 0.016 to 14400 Hz; RMS 0.1" in companion.errors


def test_phase_noise_says_its_size_at_the_start(caplog):
    caplog.set_level("INFO", "fracdsp")
    run(PhaseNoise([(1e3, -80)], 1e6), np.ones(10, np.complex64))
    assert float(caplog.text.split(" rad RMS")[0].split()[-1]) == pytest.approx(0.1, rel=0.05)
