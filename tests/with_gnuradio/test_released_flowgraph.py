"""A flowgraph saved under release 0.1.0, with every block and method, and the script that grcc made of it then."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import naive
from fracdsp import design

TESTS = Path(__file__).parents[1]
RATE, BAND, ORDERS = 32000, (0.1, 0.8), (-0.4, 0.6)


def expected_outputs(x, p):
    saved, line = design.load(TESTS / "fixtures/v1_farrow.json"), (0.2, 3e-7, 1e-6, 2e-10, RATE, 30)
    fitted = design.least_squares(p, 25, BAND, 10, "minimax", weight="relative")
    designs = {
        "spec": design.for_spec(BAND, ORDERS, 0.02, 9),
        "saved": saved,
        "farrow": design.farrow(25, 4, BAND, ORDERS, 10, "relative", "minimax"),
        "hyperbolic": design.hyperbolic(3, 21, 3, BAND, orders=ORDERS, joint=True),
        "long_memory": design.long_memory(ORDERS, 10**4),
        "wideband": design.wideband((1e-3, 0.5), ORDERS, 0.01, max_delay=6),
        "fixed_spec": design.for_spec(BAND, p, 0.02, 9),
        "least_squares": fitted,
        "stock": fitted,
        "grunwald_letnikov": design.grunwald_letnikov(p, 30),
        "lubich": design.lubich(p, 30, 3),
        "al_alaoui": design.al_alaoui(p, 30),
        "wsld": design.wsld(p, 30, (-2, -1, 0, 1), 2),
        "oustaloup": design.oustaloup(p, BAND, 5),
        "fixed_saved": saved,
        "flat": design.flat_differentiator(15, (0, 0.3), [(0.7, 1)], 6, {0: 2}, 1e-3, 0.1, 2),
        "root_rational": design.root_rational([2 + 1j, 2 - 1j], [1.2], 0.25, 30),
        **{name: getattr(design, name)(*line) for name in ("line_impedance", "line_admittance", "line_propagation")},
    }
    outputs = {
        name: naive.fir(d.impulse_response(len(x)), x) if name == "oustaloup" else naive.run(d, x, p)
        for name, d in designs.items()
    }
    outputs["saved"] = outputs["saved"][::3]
    outputs["farrow"] *= RATE**p
    outputs["hyperbolic"] *= (np.pi / 4) ** -p
    return outputs


@pytest.mark.parametrize("setters", [{}, {"p": -0.3, "samp_rate": RATE}], ids=["as saved", "after callbacks"])
@pytest.mark.parametrize("form", ["grc", "script"])
def test_it_still_runs_and_gives_the_same(form, setters, companion, tmp_path, rng):
    x = naive.noise(rng, 300, np.complex64)
    x.tofile(tmp_path / "in.cf32")
    shutil.copy(TESTS / "fixtures/v1_farrow.json", tmp_path)
    if form == "grc":
        program = companion.compile(Path(shutil.copy(TESTS / "released/0.1.0.grc", tmp_path / "graph.grc")), tmp_path)
    else:
        program = Path(shutil.copy(TESTS / "released/0.1.0.py.txt", tmp_path / "graph.py"))
    companion.drive(program, setters=setters)
    for name, expected in expected_outputs(x, setters.get("p", 0.1)).items():
        naive.assert_close(np.fromfile(tmp_path / f"{name}.cf32", np.complex64), expected, 1e-4)
