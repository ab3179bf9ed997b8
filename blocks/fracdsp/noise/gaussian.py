"""White Gaussian noise, and a filter that has been running on it for ever."""

import numpy as np

from fracdsp import checks
from fracdsp.design import Design
from fracdsp.filters.layout import Layout
from fracdsp.filters.orders import OrderControl
from fracdsp.filters.stream import Stream
from fracdsp.typing import Array

PIECE_VALUES = 1 << 15  # the most to make at once


def seeded(seed: int | None) -> np.random.Generator:
    if seed is not None and (isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0):
        raise checks.refuse("seed", seed, "None, or a whole number from 0 up")
    return np.random.Generator(np.random.SFC64(seed))


def stationary(
    generator: np.random.Generator, design: Design, real: type, stride: int, order: float | None = None, dt: float = 1
) -> Stream:
    stream = Stream(OrderControl(design, order), Layout(np.dtype(real), stride, False), dt=dt)
    stream.fill_with_noise(generator)
    return stream


def shaped(generator: np.random.Generator, stream: Stream, count: int) -> Array:
    """The stream's next values."""
    white: Array = generator.standard_normal(count, stream.layout.real)
    out = np.empty_like(white)
    stream.catch_up()
    stream.run(white, out)
    return out
