"""The block files, through the system's own grcc, and the installer."""

import sys

import numpy as np
import pytest
from companion import Companion, block, flowgraph

import naive
from fracdsp import Filter, design
from naive import assert_close, late

BAND = (0.05, 0.9)


def harness(folder, x, filters, variables=(), orders=None):
    """One source into each filter, and each filter into a file named after it."""
    x.astype(np.complex64).tofile(folder / "in")
    blocks = [block("samp_rate", "variable", value=32000), *variables, *filters]
    blocks.append(block("source", "blocks_file_source", file=folder / "in", repeat=False))
    wires = []
    if orders is not None:
        orders.tofile(folder / "orders")
        blocks.append(block("orders", "blocks_file_source", file=folder / "orders", type="float", repeat=False))
    for each in filters:
        name = each["name"]
        blocks.append(block(f"{name}_sink", "blocks_file_sink", file=folder / name))
        wires += [("source", name, 0), (name, f"{name}_sink", 0)]
        wires += [("orders", name, 1)] * ("order_input" in each["parameters"])
    return flowgraph(folder, blocks, wires)


def output(folder, name):
    return np.fromfile(folder / name, np.complex64)


@pytest.mark.parametrize("recording", ["adsb_2msps.cu8", "fsk.cf32"])
def test_real_recordings_equal_the_papers_equations(recording, companion, data, tmp_path):
    if recording.endswith("cu8"):
        x = (np.fromfile(data / recording, np.uint8) / 128 - 1).view(complex)
    else:
        x = np.fromfile(data / recording, np.complex64)
    orders = (0.5 * np.sin(np.arange(len(x)) / 300)).astype(np.float32)
    structures = {
        "farrow": ("fracdsp_farrow", {}, design.farrow()),
        "two": ("fracdsp_hyperbolic", {}, design.hyperbolic()),
        "three": ("fracdsp_hyperbolic", {"structure": 3, "terms": 3}, design.hyperbolic(3, terms=3)),
    }
    filters = [block("fixed", "fracdsp_fixed_order", method="grunwald_letnikov", ntaps=200)]
    for name, (kind, parameters, _) in structures.items():
        filters += [block(name, kind, **parameters), block(f"{name}_moving", kind, order_input=True, **parameters)]
    companion.drive(companion.compile(harness(tmp_path, x, filters, orders=orders), tmp_path))
    assert_close(output(tmp_path, "fixed"), naive.fir(naive.grunwald_letnikov(0.5, 200), x))
    for name, (_, _, d) in structures.items():
        assert_close(output(tmp_path, name), naive.run(d, x, 0.5))
        assert_close(output(tmp_path, f"{name}_moving"), naive.run(d, x, late(orders, d.delay, 0.5)))


def test_every_block_and_method_works_with_its_defaults(companion, tmp_path, rng):
    saved, line = tmp_path / "it's a design.json", (0.1, 250e-9, 0, 100e-12, 32000, 256)
    design.farrow(21, 3).save(saved)
    expected = {
        ("differintegrator", "for_spec"): design.for_spec(BAND, (-0.5, 0.5), 0.01),
        ("farrow", "farrow"): design.farrow(),
        ("hyperbolic", "hyperbolic"): design.hyperbolic(),
        ("long_memory", "long_memory"): design.long_memory((-1, 1)),
        ("long_memory", "wideband"): design.wideband(),
        ("fixed_order", "for_spec"): design.for_spec(BAND, 0.5, 0.01),
        ("fixed_order", "least_squares"): design.least_squares(0.5, 41, BAND),
        ("fixed_order", "oustaloup"): design.oustaloup(0.5, BAND, 9),
        **{
            ("fixed_order", m): getattr(design, m)(0.5, 41)
            for m in ("grunwald_letnikov", "lubich", "al_alaoui", "wsld")
        },
        **{(kind, "file"): design.load(saved) for kind in ("differintegrator", "farrow", "fixed_order")},
        ("flat_differentiator", "flat"): design.flat_differentiator(39, (0, 0.6), [(0.8, 1)], 14, {0: 3}),
        ("root_operator", "root_rational"): design.root_rational([1.5], [1.05], 0.5, 256),
        **{
            ("root_operator", f"line_{m}"): getattr(design, f"line_{m}")(*line)
            for m in ("impedance", "admittance", "propagation")
        },
    }
    x = naive.noise(rng, 600, np.complex64)
    filters = [block(f"{k}_{m}", f"fracdsp_{k}", method=m, file=saved, file_order="field") for k, m in expected]
    companion.drive(companion.compile(harness(tmp_path, x, filters), tmp_path), setters={"samp_rate": 32000})
    for (kind, method), d in expected.items():
        assert_close(output(tmp_path, f"{kind}_{method}"), Filter(d, 0.5 if d.variable else None)(x), 1e-4)


def test_fields_follow_variables_whatever_they_are_called(companion, tmp_path, rng):
    values = {"order": 0.1, "fs": 1000, "dt": 1, "weight": 21, "orders": 1, "max_delay": 1, "structure": 1, "joint": 1}
    variables = [block(name, "variable", value=value) for name, value in values.items()]
    variables.append(block("taps", "variable_fracdsp_taps", method="wsld", order="order"))
    variables.append(block("spec_taps", "variable_fracdsp_taps", order=-0.4))
    filters = [
        block("live", "fracdsp_farrow", order="order", ntaps="weight", scaling="unity", unity_at="fs"),
        block("physical", "fracdsp_hyperbolic", order="order", scaling="second"),
        block("redesigned", "fracdsp_fixed_order", method="lubich", order="order"),
        block("stock", "fir_filter_xxx", type="ccf", taps="taps"),
        block("stock_spec", "fir_filter_xxx", type="ccf", taps="spec_taps"),
    ]
    x = naive.noise(rng, 600, np.complex64)
    program = companion.compile(harness(tmp_path, x, filters, variables), tmp_path)
    companion.drive(program, setters={"order": -0.4, "weight": 31, "fs": 8000})
    assert_close(output(tmp_path, "live"), naive.run(design.farrow(31), x, -0.4) * (np.pi / 2) ** 0.4)
    assert_close(output(tmp_path, "physical"), naive.run(design.hyperbolic(), x, -0.4) * 32000**-0.4)
    assert_close(output(tmp_path, "redesigned"), naive.run(design.lubich(-0.4, 41), x))
    assert_close(output(tmp_path, "stock"), naive.run(design.wsld(-0.4, 41), x))
    assert_close(output(tmp_path, "stock_spec"), naive.run(design.for_spec(BAND, -0.4, 0.01, structure="fir"), x))


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("differintegrator", {"high": 20000}),
        ("farrow", {"order": 0.9}),
        ("farrow", {"method": "file", "file": "missing.json"}),
        ("hyperbolic", {"low": 0}),
        ("long_memory", {"min_order": -2.5}),
        ("fixed_order", {"method": "wsld", "shifts": "(0, 0, 1, 2)"}),
        ("flat_differentiator", {"stopbands": "[(100, 200)]"}),
        ("root_operator", {"poles": "[0.5]"}),
        ("root_operator", {"zeros": "[2 + 1j]"}),
    ],
)
def test_a_wrong_value_is_caught_before_run(kind, parameters, companion, tmp_path):
    source = harness(tmp_path, np.zeros(1), [block("wrong", f"fracdsp_{kind}", **parameters)])
    result = companion.run("grcc", "-o", tmp_path, source)
    assert result.returncode != 0
    assert '" failed.' in result.stdout


def test_install_doctor_and_uninstall_in_a_fresh_home(tmp_path):
    fresh = Companion(tmp_path)

    def fracdsp(*arguments):
        return fresh.run(sys.executable, "-m", "fracdsp", *arguments)

    before = fracdsp("doctor")
    assert (before.returncode, "fracdsp grc install" in before.stdout) == (1, True)
    untouched = set(tmp_path.rglob("*"))
    assert fracdsp("grc", "install").returncode == fracdsp("grc", "install").returncode == 0
    after = fracdsp("doctor")
    assert after.returncode == 0, after.stdout
    # The link shows nothing of the venv to a program that does not import fracdsp, and never its NumPy.
    code = (
        "import sys; assert not any(sys.argv[1] in p for p in sys.path); import fracdsp, numpy; print(numpy.__file__)"
    )
    assert fresh.run(fresh.python, "-c", code, sys.prefix).stdout.startswith("/usr/")

    next(tmp_path.rglob("fracdsp_farrow.block.yml")).write_text("id: old")
    assert "out of date" in fracdsp("doctor").stdout
    assert fracdsp("grc", "uninstall").returncode == 0
    left = set(tmp_path.rglob("*")) - untouched
    assert {path for path in left if "fracdsp" in path.name or "site-packages" in path.name} == set()
