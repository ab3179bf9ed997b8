"""`Filter` and `apply`, against naive references. test_bounds.py runs this file again with bounds checked."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracdsp
import naive
from fracdsp import Filter, design
from fracdsp.filters.layout import Layout
from fracdsp.filters.orders import OrderControl
from fracdsp.filters.stream import Stream
from fracdsp.filters.tagged import tagged_stream
from fracdsp.filters.tagged.tags import Tag
from naive import VARIABLE, assert_close, designs, noise


def tolerance(dtype):
    return 1e-5 if np.finfo(dtype).bits == 32 else 1e-11


@pytest.mark.parametrize("dtype", naive.DTYPES)
@pytest.mark.parametrize("channels", [(), (2,), (3, 3)])
@pytest.mark.parametrize("ntaps", [1, 2, 11, 41, 72, 300, 1025, 5000])
def test_fixed_order(ntaps, channels, dtype, rng):
    d, x = design.grunwald_letnikov(-0.4, ntaps), noise(rng, (12_345, *channels), dtype)
    y = Filter(d)(x)
    assert y.dtype == dtype
    assert_close(y, naive.run(d, x), tolerance(dtype))


@pytest.mark.parametrize("dtype", naive.DTYPES)
@pytest.mark.parametrize("name", VARIABLE)
def test_steady_and_moving_orders(name, dtype, rng):
    d = designs()[name]
    length = 300 if isinstance(d, design.PoleBankDesign) else 9000
    for x in (noise(rng, length, dtype), noise(rng, (length, 3), dtype)):
        for order in (0.3, rng.uniform(-0.5, 0.5, length)):
            assert_close(Filter(d)(x, order), naive.run(d, x, order), tolerance(dtype))


@given(
    name=st.sampled_from(VARIABLE),
    dtype=st.sampled_from(naive.DTYPES),
    pieces=st.lists(st.tuples(st.integers(0, 700), st.sampled_from(["keep", "step", "move"])), min_size=1, max_size=10),
)
def test_any_cutting_into_chunks_gives_the_same_result(name, dtype, pieces):
    rng, d = np.random.default_rng(2), designs()[name]
    chunked, outputs, chunks, orders = Filter(d, 0.1, dt=0.5), [], [], []
    for length, action in pieces:
        chunks.append(noise(rng, length, dtype))
        if action == "step":
            chunked.order = rng.uniform(-0.5, 0.5)
        orders.append(rng.uniform(-0.5, 0.5, length) if action == "move" else np.full(length, chunked.order))
        outputs.append(chunked(chunks[-1], orders[-1] if action == "move" else None))
    whole = Filter(d, dt=0.5)(np.concatenate(chunks), np.concatenate(orders))
    assert_close(np.concatenate(outputs), whole, tolerance(dtype))


@given(
    structure=st.sampled_from([2, 3]),
    terms=st.integers(1, 4),
    ntaps=st.integers(1, 45),
    place=st.sampled_from([0, 1]) | st.floats(0, 1),
    channels=st.integers(1, 3),
    dtype=st.sampled_from(naive.DTYPES),
    cuts=st.lists(st.integers(0, 5000), max_size=3),
)
def test_a_cascade_with_any_sub_filter_delay(structure, terms, ntaps, place, channels, dtype, cuts):
    d = design.hyperbolic(structure, ntaps, terms, subfilter_delay=round(place * (ntaps - 1)))
    rng = np.random.default_rng(8)
    x, parts = noise(rng, (5000, channels), dtype), np.split(np.arange(5000), sorted(cuts))
    assert_close(Filter(d, 0.3)(x), naive.run(d, x, 0.3), tolerance(dtype))
    f, p = Filter(d), rng.uniform(-0.5, 0.5, 5000)
    assert_close(np.concatenate([f(x[part], p[part]) for part in parts]), naive.run(d, x, p), tolerance(dtype))


@given(
    ntaps=st.integers(1, 3000), cuts=st.lists(st.integers(0, 20_000), max_size=6), dtype=st.sampled_from(naive.DTYPES)
)
def test_long_filters_in_chunks(ntaps, cuts, dtype):
    d, x = design.lubich(-0.3, ntaps), noise(np.random.default_rng(3), 20_000, dtype)
    f = Filter(d)
    assert_close(np.concatenate([f(part) for part in np.split(x, sorted(cuts))]), naive.run(d, x), tolerance(dtype))


@given(
    name=st.sampled_from(["farrow", "farrow_long", "hyperbolic2", "wideband"]),
    ramp=st.sampled_from([0, 1]),  # the same step, by new taps and by the kernel
    decim=st.sampled_from([1, 2, 3, 4, 16, 50, 333]),
    channels=st.integers(1, 3),
    dtype=st.sampled_from([np.float32, np.complex64]),
    cuts=st.lists(st.integers(1, 5999), max_size=5, unique=True),
)
def test_decimation_and_tags_in_chunks(name, ramp, decim, channels, dtype, cuts):
    d, x = designs()[name], noise(np.random.default_rng(4), (6000, channels), dtype)
    layout = Layout.of(x.dtype, channels)
    live = tagged_stream(Stream(OrderControl(d, 0.3, ramp), layout, decim), False, None)
    y, marks, made = np.empty_like(x), [], 0
    for part in np.split(np.arange(6000), sorted(cuts)):
        tags = [Tag(1000 - part[0], "order", naive.pmt_number(-0.2))] if 1000 in part else []
        count, due = live.process(layout.flat(x[part]), layout.flat(y[made:]), tags=tags)
        marks += [made + frame for frame, _ in due]
        made += count
    switch = 1000 + int(d.delay)
    assert_close(y[:made], Filter(d)(x, np.where(np.arange(6000) < switch, 0.3, -0.2))[::decim])
    assert marks == [-(-switch // decim)]


@pytest.mark.parametrize("name", VARIABLE)
def test_after_a_step_only_a_cascade_has_a_transient(name, rng):
    d, x = designs()[name], noise(rng, 2000)
    stepped, steady = Filter(d, -0.4), Filter(d, 0.5)(x)[1000:]
    stepped(x[:1000])
    stepped.order = 0.5
    wrong = np.flatnonzero(np.abs(stepped(x[1000:]) - steady) > 1e-11)
    weights_before_f = name in ("hyperbolic2", "hyperbolic3")  # structure III with one term has none
    assert list(wrong) == list(range(d.ntaps - 1 if weights_before_f else 0))


def test_an_impulse_in_the_first_sample_gives_the_taps():
    for d, order in ((design.farrow(), 0.3), (design.hyperbolic(), -0.2), (design.wsld(0.5, 30), None)):
        f = Filter(d, order)
        assert_close(f(np.eye(len(f.taps))[0]), d.taps(order), 1e-13)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("name", ["fft", *VARIABLE])
def test_a_bad_sample_spoils_only_the_outputs_that_reach_it(name, bad, rng):
    d = design.grunwald_letnikov(0.3, 1000) if name == "fft" else designs()[name]
    clean = noise(rng, (20_000, 2), np.float32)
    clean[5000, 0] = 0
    x = clean.copy()
    x[5000, 0] = bad
    for order in [0.3, np.linspace(0.1, 0.4, len(x))] if d.variable else [0.3]:
        y, expected = Filter(d)(x, order), Filter(d)(clean, order)
        spoiled = np.zeros(x.shape, bool)
        spoiled[5000 : 5001 + d.reach, 0] = True
        np.testing.assert_array_equal(~np.isfinite(y), spoiled)
        assert_close(y[~spoiled], expected[~spoiled])


def test_silence_flushes_a_pole_bank_before_it_reaches_denormal_numbers():
    f = Filter(design.wideband((0.05, 0.5), 0.5, 1e-2))
    tail = f(np.eye(1, 200_000)[0])
    assert tail[-1] == 0
    assert np.abs(tail[tail != 0]).min() > np.finfo(float).tiny


@pytest.mark.parametrize(("dtype", "size"), [(np.float32, 1e-15), (np.float32, 1e-30), (np.float64, 1e-60)])
def test_a_faint_signal_is_not_taken_for_silence(dtype, size, rng):
    d, x = designs()["wideband"], size * noise(rng, 20_000, dtype)
    assert_close(Filter(d, -0.5)(x), naive.long_pole_bank(d, x, -0.5), tolerance(dtype))


def test_a_pole_bank_recovers_from_an_overflow():
    f = Filter(designs()["long_memory"], -0.5)
    f(np.full(1000, 1e308))
    assert np.isfinite(f(np.ones(2000))[-1000:]).all()


def unaligned(x):
    return np.frombuffer(b"\0" + x.tobytes(), x.dtype, offset=1)


AWKWARD = {
    "empty": lambda x: x[:0],
    "one sample": lambda x: x[:1],
    "strided": lambda x: x[::-3],
    "read-only": lambda x: np.frombuffer(x.tobytes(), x.dtype),
    "byte-swapped": lambda x: x.astype(x.dtype.newbyteorder()),
    "unaligned": unaligned,
}


@pytest.mark.parametrize("form", AWKWARD)
@pytest.mark.parametrize("name", VARIABLE)
def test_awkward_arrays(name, form, rng):
    d, x, p = designs()[name], AWKWARD[form](noise(rng, 900, np.complex64)), AWKWARD[form](rng.uniform(-0.5, 0.5, 900))
    plain_x, plain_p = np.array(x.tolist(), np.complex64), np.array(p.tolist())
    assert_close(Filter(d)(x, p), Filter(d)(plain_x, plain_p), 0)
    assert_close(Filter(d, 0.3)(x), Filter(d, 0.3)(plain_x), 0)


def test_integers_lists_and_column_major_arrays(rng):
    d, x = design.grunwald_letnikov(0.5, 5), rng.integers(-99, 99, (50, 3))
    for form in (x, x.tolist(), np.asfortranarray(x)):
        assert_close(Filter(d)(form), naive.run(d, x), 1e-14)


def test_ramp_and_reset(rng):
    d, x = design.farrow(), noise(rng, 400)
    f = Filter(d, -0.5, ramp=100)
    first = f(x[:100])
    f.order = 0.5
    y = np.concatenate([first, f(x[100:130]), f(x[130:])])
    assert_close(y, naive.run(d, x, np.interp(np.arange(400), (99, 199), (-0.5, 0.5))), 1e-12)
    f.reset()
    assert_close(f(x), naive.run(d, x, 0.5), 1e-12)


@pytest.mark.parametrize("name", ["farrow", "hyperbolic2", "wideband"])
def test_scaling(name):
    d, tone, sweep = designs()[name], np.exp(0.3j * np.pi * np.arange(4000)), np.linspace(-0.5, 0.5, 4000)
    for order in (0.4, sweep):
        assert_close(Filter(d, dt=1e-3)(tone, order), Filter(d)(tone, order) * 1e-3**-order, 1e-12)
        assert_close(np.abs(Filter(d, unity_at=7200, fs=48000)(tone, order)[2000:]), np.ones(2000), 0.015)


@pytest.mark.parametrize("length", [0, 5, 500])
@pytest.mark.parametrize("name", ["farrow", "farrow_long", "hyperbolic3", "long_memory"])
def test_apply_removes_the_whole_delay(name, length, rng):
    d, x, p = designs()[name], noise(rng, length), rng.uniform(-0.5, 0.5, length)
    delay = int(d.delay)
    for order, delayed in ((0.3, 0.3), (p, np.append(np.repeat(p[:1], delay), p))):
        expected = naive.run(d, np.pad(x, (0, delay)), delayed)[delay:] if length else x
        assert_close(fracdsp.apply(x, d, order), expected, 1e-11)


PADDING = {"constant": {"mode": "edge"}, "odd": {"mode": "reflect", "reflect_type": "odd"}}


@pytest.mark.parametrize("length", [1, 2, 25, 500])
@pytest.mark.parametrize("edges", PADDING)
@pytest.mark.parametrize("name", ["farrow", "farrow_long", "hyperbolic3"])
def test_edges_extend_the_signal(name, edges, length, rng):
    d, x, p = designs()[name], noise(rng, (length, 2), np.complex128), rng.uniform(-0.5, 0.5, length)
    padded = np.pad(x, ((200, 200), (0, 0)), **PADDING[edges])
    for order, longer in ((0.3, 0.3), (p, np.pad(p, 200, "edge"))):
        assert_close(fracdsp.apply(x, d, order, edges=edges), fracdsp.apply(padded, d, longer)[200:-200], 1e-11)


def test_edges_with_a_recursive_design():
    d, t = design.wideband(), np.linspace(0, 1, 1001)
    assert fracdsp.apply(t, d, 0.5, dt=1e-3, edges="odd")[-1] == pytest.approx(2 / np.sqrt(np.pi), rel=1e-3)
    # A level that has always been there has next to no derivative, but its integral starts with the record.
    assert np.abs(fracdsp.apply(np.ones(1000), d, 0.5, edges="constant")).max() < 2e-3
    assert fracdsp.apply(np.ones(1001), d, -1, dt=5e-3, edges="constant")[-1] == pytest.approx(5, rel=2e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: Filter(d, 0.7), "order=0.7: must be a number from -0.5 to 0.5"),
        (lambda d: fracdsp.apply([1], d, edges="even"), "edges='even'"),
        (lambda d: Filter("file.json"), "design='file.json'"),
        (lambda d: Filter(d, dt=0), "dt=0"),
        (lambda d: Filter(d, dt=2, unity_at=0.5), "each sets the gain"),
        (lambda d: Filter(d, unity_at=2), "unity_at=2"),
        (lambda d: Filter(d, ramp=-1), "ramp=-1"),
        (lambda d: Filter(d)(1.0), "time on axis 0"),
        (lambda d: Filter(d)(["a"]), "x.dtype"),
        (lambda d: Filter(d)([1, 2], [0.1]), "one order for each sample"),
        (lambda d: Filter(d)([1, 2], [0.1, np.nan]), "finite"),
        (lambda d: Filter(d)([1, 2], [0.1, 3]), "order=3"),
        (lambda d: Filter(design.lubich(0.5, 9), 0.4), "must be 0.5"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(design.farrow())


def test_a_refused_chunk_loses_nothing(rng):
    d, x = design.farrow(), noise(rng, 200)
    f = Filter(d, 0.3)
    first = f(x[:100])
    with pytest.raises(ValueError, match="reset"):
        f(x[100:] * 1j, 0.1)
    assert_close(np.append(first, f(x[100:])), naive.run(d, x, 0.3), 1e-12)
