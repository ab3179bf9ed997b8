"""The streaming filter for arrays."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks, _limits
from .._checks import Array
from ..design import Design
from .engine import Engine, checked_design, starting_order
from .glide import Glide, checked_ramp
from .layout import Layout
from .scaling import Scaling


def working_type(dtype: DTypeLike) -> np.dtype[Any]:
    """The type in which samples are filtered and returned."""
    given = np.dtype(dtype)
    if given.kind not in "biufc":
        raise _checks.refuse("x.dtype", given, "a real or complex number type")
    if given.kind == "c":
        return np.dtype(np.complex64 if given.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if given.kind == "f" and given.itemsize <= 4 else np.float64)


def checked_samples(x: ArrayLike) -> Array:
    samples = np.asarray(x)
    if samples.ndim == 0:
        raise _checks.refuse("x", x, "an array, with time on axis 0")
    _checks.integer("channels of x (time is axis 0)", math.prod(samples.shape[1:]), 1, _limits.CHANNELS)
    return np.require(samples, working_type(samples.dtype), ["C", "A"])


def checked_orders(design: Design, order: ArrayLike, count: int) -> Array:
    orders = _checks.real_array("order", order)
    if orders.shape != (count,):
        raise _checks.refuse("order.shape", orders.shape, f"({count},), one order for each sample")
    if count:
        ends = orders.min(), orders.max()
        allowed = design._checked_order(ends[0]), design._checked_order(ends[1])
        if allowed != ends:
            orders = orders.clip(*allowed)
    return np.require(orders, requirements=["C", "A"])


class Filter:
    """A causal, stateful filter: y[n] = Σ h_k(p[n])·x[n − k]. How x is cut into chunks changes nothing.

    Args:
        design: from `fracdsp.design`.
        order: within the design's range; by default its own order, or the nearest to 0.
        dt: the sample interval. The output is scaled by dt^(−p), for physical units.
        unity_at: instead, a frequency at which the ideal gain is held at 1 for every order.
        ramp: how many samples a newly set order takes to arrive.
        fs: the sample rate, if `unity_at` is in hertz.
    """

    def __init__(
        self,
        design: Design,
        order: float | None = None,
        dt: float = 1.0,
        unity_at: float | None = None,
        ramp: int = 0,
        *,
        fs: float | None = None,
    ) -> None:
        self._design = checked_design(design)
        self._glide = Glide(starting_order(design, order))
        self._scaling = Scaling.of(design, dt, unity_at, fs)
        self._ramp = checked_ramp(ramp)
        self.reset()

    @property
    def design(self) -> Design:
        return self._design

    @property
    def delay(self) -> float:
        """In samples."""
        return self._design.delay

    @property
    def order(self) -> float | None:
        """The order last set; None for a design that has none."""
        return None if self._design.orders is None else self._glide.target

    @order.setter
    def order(self, order: float) -> None:
        self._glide.aim(self._design._checked_order(order), self._ramp)

    @property
    def taps(self) -> Array:
        """The impulse response of an FIR design at the order last set, scaling included."""
        return np.asarray(self._design.taps(self.order) * self._scaling.gain(self._glide.target))

    def reset(self) -> None:
        """Forget the past samples and end any ramp. The order stays."""
        self._engine: Engine | None = None
        self._stream: tuple[np.dtype[Any], tuple[int, ...]] | None = None
        self._glide.jump(self._glide.target)

    def __call__(self, x: ArrayLike, order: ArrayLike | None = None) -> Array:
        """Filter the next chunk. Time is axis 0; the result has the shape and precision of x.

        `order` is a number, or one for each output. It acts at once, and its last value stays set.
        """
        samples = checked_samples(x)
        if order is None or np.ndim(order) == 0:
            orders = None if order is None else self._design._checked_order(order)
        else:
            orders = checked_orders(self._design, order, len(samples))  # type: ignore[assignment]
        out = np.empty_like(samples)
        if not len(samples):
            return out
        layout = Layout.of(samples.dtype, samples[0].size)
        stream = (samples.dtype, samples.shape[1:])
        if self._engine is None:
            self._engine, self._stream = Engine(self._design, layout, self._scaling), stream
        elif stream != self._stream:
            raise ValueError(
                f"x has type and channel shape {stream}, but earlier chunks had {self._stream}: "
                "keep them the same, or call reset()"
            )
        if orders is not None:
            self._glide.jump(float(np.ravel(orders)[-1]))
        self._engine.run(
            layout.flat(samples), self._glide.take(len(samples)) if orders is None else orders, layout.flat(out)
        )
        return out
