"""Replacing a running system: its memory stays, and the output fades across."""

import numpy as np
import pytest

from fracdsp import Filter, design
from fracdsp.filters.layout import Layout
from fracdsp.filters.orders import OrderControl
from fracdsp.filters.stream import Stream
from naive import assert_close

pytestmark = pytest.mark.slow

WIDE, SWAP, FADE = (1e-6, 0.9), 100_000, 256


def low_pass(alpha):
    return lambda corner, **more: design.transfer_function(
        [(1, 0)], [(1, 0), (corner**-alpha, alpha)], WIDE, 1e-3, **more
    )


def cable(loss, **more):
    return design.cable(loss, 0.5, WIDE, 1e-3, **more)


def pid(ki, **more):
    return design.pid(1, ki, 2, 0.8, 0.6, (1e-6, 0.2), 1e-3, **more)


def signals():
    t = np.arange(2 * SWAP)
    return np.column_stack([np.random.default_rng(3).normal(size=len(t)), t**0, np.sin(3e-4 * t)]).astype(np.float32)


def swapped(designs, x, cuts, decim=1):
    stream, outputs = Stream(OrderControl(designs[0]), Layout.of(x.dtype, x.shape[1]), decim), []
    for d, part in zip(designs, np.split(x, cuts), strict=True):
        if d is not stream.design:
            stream.set_design(d)
        stream.catch_up()
        outputs.append(np.empty((stream.outputs_for(len(part)), x.shape[1]), x.dtype))
        stream.run(part.ravel(), outputs[-1].ravel())
    return np.concatenate(outputs)


@pytest.mark.parametrize("pin", ["like", "delay"])
@pytest.mark.parametrize(
    ("make", "first", "second", "tolerance"),
    [
        (cable, 3, 30, 2e-3),
        (cable, 30, 3, 1e-3),
        (low_pass(0.5), 1e-2, 1e-3, 1e-3),
        (pid, 1e-3, 0.1, 1e-3),
        (low_pass(1.6), 1e-2, 1.3e-2, 2e-2),
    ],
)
def test_the_new_filter_has_the_old_ones_memory(make, first, second, tolerance, pin):
    old, x = make(first), signals()
    new = make(second, **{pin: old if pin == "like" else old.delay})
    assert new.delay == old.delay
    for y, settled in zip(swapped([old, new], x, [SWAP]).T, Filter(new)(x).T, strict=True):
        assert_close(y[SWAP + FADE :], settled[SWAP + FADE :], tolerance)


@pytest.mark.parametrize("loss", [2, 4, 8, 14, 20, 30])
def test_a_refit_on_the_old_poles_is_taken_only_if_it_meets_the_tolerance(loss):
    """The old filter has few poles to spare, so that the refit's error passes the tolerance as the loss grows."""
    band = (1e-4, 0.5)
    old = design.cable(1, 0.5, band, 1e-2, delay=8)
    new, freqs = design.cable(loss, 0.5, band, 1e-2, like=old), np.geomspace(*band, 3000)
    ideal = np.exp(-loss * np.log(10) / 20 * np.sqrt(4j * freqs) - 8j * np.pi * freqs)
    assert np.abs(new.response(freqs) / ideal - 1).max() <= 1e-2


@pytest.mark.parametrize("decim", [1, 3])
def test_the_output_fades_by_a_raised_cosine_however_it_is_cut(decim):
    old, x = pid(1e-3), signals()[:2000]
    new = pid(0.1, like=old)
    assert np.array_equal(new.poles, old.poles)
    share = np.cos(np.pi / 2 * np.clip((np.arange(2000) - 999) / (FADE + 1), 0, 1))[:, None] ** 2
    expected = share * Filter(old)(x) + (1 - share) * Filter(new)(x)
    assert_close(swapped([old, new, new, new], x, [1000, 1001, 1100], decim), expected[::decim])


def test_a_dragged_slider_leaves_no_click():
    designs, x = [cable(30)], np.sin(0.01 * np.arange(4000))[:, None]
    for loss in range(28, 0, -2):
        designs.append(cable(loss, like=designs[0]))
    y = swapped(designs, x, 1000 + 70 * np.arange(14))[:, 0]
    assert np.abs(np.diff(y[900:], 2)).max() < 1.5e-4  # the tone's own is 1e-4


def test_a_bank_takes_over_from_an_fir_filter():
    old, x = cable(0, delay=24), signals()[:200]
    new = cable(20, like=old)
    assert (old.recursive, new.recursive, new.delay) == (False, True, 24)
    x = np.vstack([x, signals()[:1000]])
    assert_close(swapped([old, new], x, [200])[200 + FADE :], Filter(new)(x)[200 + FADE :])


@pytest.mark.parametrize(("first", "swap"), [((1, 0.1), 1000), ((1, 0.01), 60_000), ((0.5, 1e-3), 60_000)])
def test_a_controller_that_gains_memory_invents_no_past(first, swap):
    old, new = (design.pid(2, 1, 0, order, 1, (low, 50), 1e-3, fs=1e3) for order, low in (first, (1, 1e-3)))
    x = np.ones((swap + 1000, 1), np.float32)
    assert swapped([old, new], x, [swap])[-1, 0] == pytest.approx(2 + len(x) / 1000, rel=0.01)


def test_a_gain_slider_passes_through_silence_with_its_memory():
    designs, x = [], signals()[:6000]
    for gain in (1, 0, -2):
        terms = ([(gain, 0)], [(1, 0), (10, 0.5)])
        designs.append(design.transfer_function(*terms, WIDE, 1e-3, like=designs[-1] if designs else None))
    y = swapped(designs, x, [2000, 4000])
    assert not y[2000 + FADE : 4000].any()
    assert_close(y[4000 + FADE :], -2 * Filter(designs[0])(x)[4000 + FADE :], 1e-4)
