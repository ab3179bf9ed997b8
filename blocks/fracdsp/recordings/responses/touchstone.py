"""Touchstone files, through scikit-rf. Only its Touchstone reader is called: `skrf.Network` would unpickle a file."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from fracdsp import files, limits
from fracdsp.log import counted
from fracdsp.recordings.recording import explained
from fracdsp.typing import Array

_NOISE_COLUMNS = 5


class _Text(io.StringIO):
    name: str  # from which the reader takes the number of ports


def read(path: str, ports: tuple[int, int]) -> tuple[Array, Array]:
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError as error:
        raise ImportError(
            f"{path}: a Touchstone file needs scikit-rf, which does not import ({error}); run ./run setup, or "
            'pip install "gr-fracdsp[touchstone]"'
        ) from None
    content = files.read_text(path, limits.TOUCHSTONE_BYTES)
    counts = re.findall(r"(?i)\.[syzgh](\d+)p$", path) + re.findall(r"(?i)\[number of ports\]\s*(\d+)", content)
    if not counts:
        raise ValueError(f"{path}: a Touchstone file's name must give its number of ports; rename it to .s1p, .s2p, …")
    if any(len(count) > 9 or int(count) > limits.PORTS for count in counts):
        raise ValueError(f"{path}: has more ports than the limit of {limits.PORTS}")
    text = _Text(content, newline=None)
    text.name = "file.ts" if re.search(r"(?im)^\s*\[version\]", content) else Path(path).name
    with explained(path, "Touchstone file"), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        network = Touchstone(text)
        freqs, matrices = network.get_sparameter_arrays()
    if not len(freqs):
        raise ValueError(f"{path}: holds no points")
    # In a two-port file, a frequency that falls starts the noise data.
    if network.noise is not None and np.shape(network.noise)[1:] != (_NOISE_COLUMNS,):
        raise ValueError(f"{path}: its frequency falls after {freqs[-1]:.7g} Hz, and must rise; sort its lines")
    if max(ports) > (count := matrices.shape[1]):
        remedy = "ask for S11" if count == 1 else f"ask for ports up to {count}"
        raise ValueError(
            f"{path}: has {counted(count, 'port')}, and so no S{ports[0]},{ports[1]}; {remedy} as parameter"
        )
    return np.array(freqs, float), np.array(matrices[:, ports[0] - 1, ports[1] - 1], complex)
