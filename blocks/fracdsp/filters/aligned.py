"""Filtering a whole signal so that the output lines up with the input."""

import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from ..design import Design, PoleBankDesign
from .filter import Filter, checked_orders, checked_samples, working_type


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
    running = Filter(design, None if per_sample else order, dt, unity_at, fs=fs)  # type: ignore[arg-type]
    dask_array = sys.modules.get("dask.array")
    if dask_array and isinstance(x, dask_array.Array):
        return _apply_lazily(dask_array, x, design, order, {"dt": dt, "unity_at": unity_at, "fs": fs})
    samples = checked_samples(x)
    orders = checked_orders(design, order, len(samples)) if order is not None and per_sample else None
    return np.concatenate([samples[:0], *aligned(running, [(samples, orders)])])


def aligned(running: Filter, chunks: Iterable[tuple[Array, Array | None]]) -> Iterator[Array]:
    """Filter (samples, their orders or None) chunks, dropping the delay and flushing the tail."""
    delay = unwanted = int(running.delay)
    waiting: Array | None = None  # orders whose samples have not yet come out

    def step(samples: Array, orders: Array | None) -> Array:
        nonlocal unwanted, waiting
        if orders is not None:
            line = np.concatenate([np.full(delay, orders[0]) if waiting is None else waiting, orders])
            orders, waiting = line[: len(samples)], line[len(samples) :]
        dropped = min(unwanted, len(samples))
        unwanted -= dropped
        return running(samples, orders)[dropped:]

    last = None
    for samples, orders in chunks:
        if len(samples):
            last = samples
            yield step(samples, orders)
    if last is not None and delay:
        yield step(np.zeros((delay, *last.shape[1:]), last.dtype), waiting)


def _apply_lazily(dask_array: Any, x: Any, design: Design, order: Any, scaling: dict[str, Any]) -> Any:
    if isinstance(design, PoleBankDesign):
        raise _checks.refuse("design", design, "an FIR design for a Dask array: a recursive one has no finite overlap")
    if x.ndim == 0 or np.isnan(x.shape[0]):
        raise _checks.refuse("x.shape", x.shape, "known along axis 0; call x.compute_chunk_sizes()")
    arrays, keywords = [x], {"design": design, **scaling}
    if np.ndim(order) == 0:
        keywords["order"] = order
    else:
        orders = dask_array.asarray(order)
        if orders.shape != x.shape[:1]:
            raise _checks.refuse("order.shape", orders.shape, f"({len(x)},), one order for each sample")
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
