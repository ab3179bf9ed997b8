"""`apply` on Dask arrays, on a real local cluster."""

import dask.array as da
import numpy as np
import pytest
from distributed import Client

import fracdsp
import naive


@pytest.fixture(scope="module", autouse=True)
def cluster():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **loopback):
        yield


@pytest.mark.parametrize(("shape", "chunks"), [((5000,), 777), ((600, 3), (25, 2)), ((15,), 4)])
@pytest.mark.parametrize("name", ["farrow", "farrow_long", "hyperbolic2"])
def test_a_dask_array_gives_what_a_numpy_array_gives(name, shape, chunks, rng):
    d, x = naive.designs()[name], naive.noise(rng, shape, np.complex64)
    for order in (0.3, rng.uniform(-0.5, 0.5, len(x))):
        lazy = fracdsp.apply(da.from_array(x, chunks), d, order, dt=0.5)
        assert (type(lazy), lazy.dtype) == (da.Array, np.complex64)
        naive.assert_close(lazy.compute(), fracdsp.apply(x, d, order, dt=0.5))


@pytest.mark.parametrize("edges", ["zero", "constant", "odd"])
@pytest.mark.parametrize("delay", [0, 20, 40])
def test_axis_and_edges(delay, edges, rng):
    d, x = fracdsp.design.farrow(delay=delay), rng.normal(size=(2, 160))
    lazy = fracdsp.apply(da.from_array(x, (1, 40)), d, 0.3, axis=-1, edges=edges)
    naive.assert_close(lazy.compute(), fracdsp.apply(x.T, d, 0.3, edges=edges).T, 1e-11)


@pytest.mark.parametrize("lengths", [(0, 1), (0, 1, 0), (0, 0), (2, 0, 90)])
def test_empty_chunks_with_an_order_for_each_sample(lengths, rng):
    d, x, orders = fracdsp.design.farrow(), rng.normal(size=(sum(lengths), 3)), rng.uniform(-0.5, 0.5, sum(lengths))
    for order in (orders, da.from_array(orders, (lengths,))):
        lazy = fracdsp.apply(da.from_array(x, (lengths, 3)), d, order)
        naive.assert_close(lazy.compute(), fracdsp.apply(x, d, orders), 1e-11)


def test_a_recursive_design_is_refused():
    with pytest.raises(ValueError, match="FIR design"):
        fracdsp.apply(da.zeros(100), naive.designs()["long_memory"], 0.5)
