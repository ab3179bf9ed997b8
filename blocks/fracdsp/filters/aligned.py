"""Filtering a whole signal so that the output lines up with the input."""

import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdsp import checks
from fracdsp.design import Design
from fracdsp.typing import Array

from .arrays import checked_orders, checked_samples, working_type
from .layout import Layout
from .orders import OrderControl
from .scaling import Scaling
from .stream import Stream


def apply(
    x: Any,
    design: Design,
    order: ArrayLike | None = None,
    dt: float = 1.0,
    unity_at: float | None = None,
    *,
    fs: float | None = None,
) -> Any:
    """Filter a whole array, with the whole-sample part of the delay removed. Time is axis 0.

    The signal is taken as zero outside the array. `order` is a number, or an array that lines up with x.
    A Dask array gives a lazy Dask array, for FIR designs. The other arguments are those of `Filter`.
    """
    per_sample = np.ndim(order) > 0  # type: ignore[arg-type]
    control = OrderControl(design, None if per_sample else order)  # type: ignore[arg-type]
    dask_array = sys.modules.get("dask.array")
    if dask_array and isinstance(x, dask_array.Array):
        Scaling.of(design, dt, unity_at, fs)  # refuses now what a worker would refuse later
        return _apply_lazily(dask_array, x, design, order, {"dt": dt, "unity_at": unity_at, "fs": fs})
    samples = checked_samples(x)
    orders = np.asarray(checked_orders(design, order, len(samples))) if order is not None and per_sample else None
    stream = Stream(control, Layout.of(samples.dtype, math.prod(samples.shape[1:])), 1, dt, unity_at, fs)
    return np.concatenate([samples[:0], *aligned(stream, [(samples, orders)])])


def aligned(stream: Stream, chunks: Iterable[tuple[Array, Array | None]]) -> Iterator[Array]:
    """Filter (samples, their orders or None) chunks, dropping the delay and flushing the tail."""
    delay = unwanted = int(stream.design.delay)

    def step(samples: Array, orders: Array | None) -> Array:
        nonlocal unwanted
        out, dropped = np.empty_like(samples), min(unwanted, len(samples))
        stream.process(stream.layout.flat(samples), stream.layout.flat(out), orders)
        unwanted -= dropped
        return out[dropped:]

    last = None
    for samples, orders in chunks:
        if len(samples):
            if last is None and orders is not None:
                stream.orders.jump(stream.design.clamp(float(orders[0])))
            last, moving = checked_samples(samples), orders is not None
            yield step(last, orders)
    if last is not None and delay:
        yield step(np.zeros((delay, *last.shape[1:]), last.dtype), np.zeros(delay) if moving else None)


def _apply_lazily(dask_array: Any, x: Any, design: Design, order: Any, scaling: dict[str, Any]) -> Any:
    if design.recursive:
        raise checks.refuse("design", design, "an FIR design for a Dask array: a recursive one has no finite overlap")
    if x.ndim == 0 or np.isnan(x.shape[0]):
        raise checks.refuse("x.shape", x.shape, "known along axis 0; call x.compute_chunk_sizes()")
    arrays, keywords = [x], {"design": design, **scaling}
    if np.ndim(order) == 0:
        keywords["order"] = order
    else:
        orders = dask_array.asarray(order)
        if orders.shape != x.shape[:1]:
            raise checks.refuse("order.shape", orders.shape, f"({len(x)},), one order for each sample")
        column = orders.rechunk((x.chunks[0],)).reshape((-1,) + (1,) * (x.ndim - 1))
        arrays.append(dask_array.broadcast_to(column, x.shape, chunks=x.chunks))
    keywords["meta"] = np.empty((0,) * x.ndim, working_type(x.dtype))
    depth = (max(design.reach - int(design.delay), 0), int(design.delay))
    if max(depth) >= len(x):
        return dask_array.map_blocks(_apply_to_block, *(array.rechunk({0: -1}) for array in arrays), **keywords)
    return dask_array.map_overlap(_apply_to_block, *arrays, depth={0: depth}, boundary="none", **keywords)


def _apply_to_block(block: Array, orders: Array | None = None, **keywords: Any) -> Any:
    if orders is not None:
        keywords["order"] = orders[(slice(None),) + (0,) * (block.ndim - 1)]
    return apply(block, **keywords)
