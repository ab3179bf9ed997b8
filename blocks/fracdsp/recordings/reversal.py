"""Writing a result in the order of an input whose newest row comes first."""

import contextlib
import tempfile
from collections.abc import Iterator

import numpy as np

from fracdsp.typing import Array

from .recording import Write
from .samples import warn_of_clipping


@contextlib.contextmanager
def backward(opened: contextlib.AbstractContextManager[Write]) -> Iterator[Write]:
    """Holds the chunks in a temporary file, and writes them last first. So it reports any clipping itself."""
    positions = []

    def hold(chunk: Array) -> int:
        positions.append(file.tell())
        np.save(file, chunk[::-1])
        return 0

    with opened as write, tempfile.TemporaryFile() as file:
        yield hold
        clipped = 0
        for position in reversed(positions):
            file.seek(position)
            clipped += write(np.load(file))
    warn_of_clipping(clipped)
