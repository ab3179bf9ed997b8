"""`fracdsp.differintegrate`, and the same on a record that comes in chunks."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdsp import checks
from fracdsp.design.targets import FRACTIONAL_POWER
from fracdsp.filters.arrays import orders_for, time_first
from fracdsp.filters.chunks import Chunk, frames_per_chunk
from fracdsp.filters.layout import Layout
from fracdsp.filters.scaling import Scaling
from fracdsp.log import log
from fracdsp.precision import rounding_rms
from fracdsp.typing import Array, DType, Pair

from .coefficients import LOOK_AHEAD
from .one_sided import one_sided
from .riesz import riesz

DEFINITIONS = ("riemann_liouville", "caputo", "grunwald_letnikov", "riesz")
_NOTABLE_ROUNDING = 0.01  # of the result's RMS


def differintegrate(
    x: Any,
    order: ArrayLike,
    dt: float = 1.0,
    *,
    axis: int = 0,
    definition: str = "riemann_liouville",
    causal: bool = False,
) -> Any:
    """The fractional derivative or integral of a whole record, from t = 0 on its first sample.

    With m = ⌈p⌉ or 0, the Riemann–Liouville result is (d/dt)^m ∫₀ᵗ (t − τ)^(m−p−1)·x(τ) dτ / Γ(m − p).
    There, a term that is infinite at t = 0 takes, on the first sample, the value that it has on the second.

    Args:
        x: evenly spaced real or complex samples: an array, a list, or a pandas Series or DataFrame.
        order: p, from −8 to 8, or one for each sample. Positive differentiates and negative integrates.
        dt: the sample interval.
        axis: the time axis.
        definition: "riemann_liouville"; "caputo", which first takes away x's value and m − 1 derivatives at
            t = 0; "grunwald_letnikov", the plain difference (1 − z⁻¹)^p; or "riesz", the zero-phase |ω|^p.
        causal: never read a later sample. Otherwise 32 are read, which is far more accurate on fast signals.

    Returns:
        The same kind of object, in x's shape and precision. An output that depends on a missing, masked or
        infinite sample is NaN: usually the 32 before it and every later one, and with "riesz" all of them.

    Raises:
        ValueError: naming the argument that is not allowed.

    Examples:
        >>> t = np.linspace(0, 1, 101)
        >>> print(f"{fracdsp.differintegrate(t, 0.5, dt=0.01)[-1]:.8f}")  # 2·√(t/π)
        1.12837917
    """
    samples, restore = time_first(x, axis)
    moving, orders = orders_for(order, len(samples))
    operator = WholeRecord(orders, definition, causal, Scaling.for_target(FRACTIONAL_POWER, dt, None, None))
    out, channels = np.empty_like(samples), math.prod(samples.shape[1:])
    done, step = 0, frames_per_chunk(channels)
    stretches = (slice(start, start + step) for start in range(0, len(samples), step))
    chunks = ((samples[part], None if moving is None else moving[part]) for part in stretches)
    for y in operator.run(chunks, samples.dtype, channels):
        out[done : done + len(y)] = y.reshape(-1, *samples.shape[1:])
        done += len(y)
    return restore(out)


class WholeRecord:
    def __init__(self, orders: Pair, definition: str, causal: bool, scaling: Scaling) -> None:
        self._orders, self._scaling = orders, scaling
        self.definition = checks.choice("definition", definition, DEFINITIONS)
        self.causal = bool(causal)
        if causal and definition == "riesz":
            raise ValueError("the riesz definition reads the whole future, so it cannot be causal")

    @property
    def look_ahead(self) -> float:
        if self.causal or self.definition == "grunwald_letnikov" or self._orders == (0, 0):
            return 0
        return math.inf if self.definition == "riesz" else LOOK_AHEAD

    def run(self, chunks: Iterable[Chunk], dtype: DType, channels: int, memory: int = 0) -> Iterator[Array]:
        """Outputs of shape (frames, channels), computed in double precision. `memory` is as for `riesz`."""
        layout, watch = Layout.of(dtype, channels), _Watch()

        def as_reals() -> Iterator[Chunk]:
            for x, moving in chunks:
                reals = layout.flat(np.ascontiguousarray(x)).reshape(-1, layout.stride)
                yield watch.input(reals.astype(np.float64, copy=False)), moving

        outputs: Iterable[Array]
        if self._orders == (0, 0):
            outputs = (np.where(np.isfinite(x), x, np.nan) for x, _ in as_reals())
        elif self.definition == "riesz":
            outputs = riesz(as_reals(), self._orders, layout.stride, self._scaling, memory)
        else:
            outputs = one_sided(as_reals(), self._orders, self.definition, self.causal, self._scaling)
        for y in outputs:
            yield np.ascontiguousarray(watch.output(y), layout.real).view(dtype)
        order = self._orders[0]
        if 0 < order == self._orders[1] and not self.causal:
            watch.check_rounding(layout.real, order, float(self._scaling.gain(order)))


class _Watch:
    """Warns of what would otherwise pass unseen: a missing sample, and a result that is mostly rounding."""

    def __init__(self) -> None:
        self._frames = 0
        self._energy_in = self._energy_out = 0.0

    def input(self, x: Array) -> Array:
        energy = float(np.einsum("ij,ij", x, x))
        if math.isfinite(self._energy_in) and not math.isfinite(energy) and not np.isfinite(x).all():
            log.warning(
                "sample %d (from 0) is missing or infinite, so every output that depends on it is NaN; "
                "fill the gap, or cut the record there",
                self._frames + np.isfinite(x).all(axis=1).argmin(),
            )
        self._frames, self._energy_in = self._frames + len(x), self._energy_in + energy
        return x

    def output(self, y: Array) -> Array:
        self._energy_out += float(np.einsum("ij,ij", y, y))
        return y

    def check_rounding(self, real: DType, order: float, gain: float) -> None:
        # Rounding is white, and the RMS of ω^p from 0 to π is π^p / √(2p + 1).
        white_gain = gain * math.pi**order / math.sqrt(2 * order + 1)
        noise = rounding_rms(real) * math.sqrt(self._energy_in) * white_gain
        if 0 < _NOTABLE_ROUNDING * math.sqrt(self._energy_out) < noise:
            log.warning(
                "order %g amplifies the rounding of these %s samples to about %.0f %% of the result; "
                "unless the exact result is 0, use samples that are more precise, or further apart",
                *(order, real.name, min(100, 100 * noise / math.sqrt(self._energy_out))),
            )
