"""Designs around a carrier and from a measurement, in flowgraphs and through grcc."""

import numpy as np
import pytest
from gnuradio import filter

import naive
from companion import block, flowgraph, harness, output
from fracdsp import Filter, design, read_response
from fracdsp.gnuradio import FractionalSystem, Recipe
from graphs import run, running, wire
from naive import assert_close
from peers import wait_for
from places import SWEEP

FS = 20e6


def cable_at(center, **options):
    return Recipe(design.cable, 20, 1e9, (-8e6, 8e6), 1e-3, fs=FS, center=center, **options)


@pytest.mark.parametrize("decim", [1, 3])
@pytest.mark.parametrize("offset", [-8e6, -3e6, 0, 3e6, 8e6])
def test_a_cable_at_435_mhz_on_tones_each_side_of_the_carrier(offset, decim):
    x = np.exp(2j * np.pi * offset / FS * np.arange(3000)).astype(np.complex64)
    y, _ = run(FractionalSystem(cable_at(435e6).design(), decim=decim, fs=FS, align=True), x)
    gain = np.exp(-np.log(10) * (1 + 1j) * np.sqrt((435e6 + offset) / 1e9))
    assert np.abs(y[50:900] / x[::decim][50:900] / gain - 1).max() <= 1e-3


def test_a_float_block_is_refused():
    with pytest.raises(ValueError, match="the samples are real"):
        FractionalSystem(cable_at(435e6).design(), np.float32)


@pytest.mark.parametrize(
    "recipe", [cable_at, lambda center: Recipe.measured(SWEEP, fs=FS, center=center, delay=24, equalize=True)]
)
def test_a_new_tuning_leaves_no_click(recipe, caplog):
    system, x = FractionalSystem(recipe(428e6).design(), fs=FS), np.ones(2_000_000, np.complex64)
    before, (top, sink) = system.design(), wire(system, x, rate=1e5)
    with running(top):
        wait_for(lambda: sink.nitems_read(0) > 5000)
        system.redesign(recipe(441e6))
        system._edits.wait()
        wait_for(lambda: abs(sink.data()[-1] - system.design().response(0)) < 1e-5)
    y, after = np.array(sink.data())[1000:], system.design()
    assert (after.center, after.delay, caplog.text) == (441e6, before.delay, "")
    assert np.abs(np.diff(y)).max() < 1e-3 * abs(y[-1] - y[0])


def test_stock_blocks_take_the_complex_taps(tmp_path, rng):
    x, taps = naive.noise(rng, 500, np.complex64), cable_at(435e6).taps()
    assert_close(run(filter.fir_filter_ccc(1, taps), x)[0], Filter(cable_at(435e6).design())(x))
    for d in (cable_at(435e6).design(), cable_at(435e6, delay=24).design()):  # the second starts with zeros
        d.export(tmp_path / "taps.csv")
        assert np.array_equal(filter.file_taps_loader(str(tmp_path / "taps.csv"), False).get_taps(), d.taps())


def test_the_editors_fields_follow_a_tuning_variable(companion, tmp_path, rng):
    (tmp_path / "sweep.csv").write_bytes(SWEEP.read_bytes())
    common = {"samp_rate": FS, "center": "tuning"}
    filters = [
        block("cable", "fracdsp_system", method="cable", loss_db=20, at=1e9, **common),
        block("swept", "fracdsp_system", method="from_measurement", measurement="sweep.csv", **common),
        block("shared", "fracdsp_system", method="shared", design="undo", samp_rate=FS, scaling="unity", unity_at=0),
    ]
    variables = [
        block("tuning", "variable", value=430e6),
        block(
            "undo",
            "variable_fracdsp_design",
            method="from_measurement",
            measurement="sweep.csv",
            equalize=True,
            **common,
        ),
    ]
    x, options = naive.noise(rng, 600, np.complex64), {"center": 440e6, "delay": 24}
    companion.drive(companion.compile(harness(tmp_path, x, filters, variables), tmp_path), setters={"tuning": 440e6})
    assert_close(output(tmp_path, "cable"), Filter(cable_at(440e6, delay=24).design())(x), 1e-4)
    channel, undo = (design.from_measurement(*read_response(SWEEP), FS, equalize=e, **options) for e in (False, True))
    assert_close(output(tmp_path, "swept"), Filter(channel)(x), 1e-4)
    assert_close(output(tmp_path, "shared"), Filter(undo, unity_at=0)(x), 1e-4)


def test_the_editor_refuses_a_carrier_for_floats(companion, tmp_path):
    parts = [
        block("source", "blocks_null_source", type="float"),
        block("system", "fracdsp_system", type="float", samp_rate=FS, center=435e6),
        block("sink", "blocks_null_sink", type="float"),
    ]
    result = companion.run(
        "grcc", "-o", tmp_path, flowgraph(tmp_path, parts, [("source", "system", 0), ("system", "sink", 0)])
    )
    assert "Type must be Complex with a Center Frequency" in result.stdout
