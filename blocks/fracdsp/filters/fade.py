"""Passing from one system's output to another's without a click."""

import numpy as np

from fracdsp.design import Design
from fracdsp.typing import Array

_SECONDS = 0.01
_FRAMES_WITHOUT_A_RATE, _MOST_FRAMES = 256, 4096


def glide_frames(fs: float) -> int:
    """Enough for a change to leave no click."""
    return min(int(_SECONDS * fs), _MOST_FRAMES)


def fade_frames(old: Design, new: Design) -> int:
    """0 unless both are systems with one delay. Other designs change by their order, which has its own ramp."""
    if old.delay != new.delay or not (old.target.is_system and new.target.is_system):
        return 0
    return _FRAMES_WITHOUT_A_RATE if new.fs is None else glide_frames(new.fs)


def blend(old: Array, new: Array, progress: Array) -> None:
    """Move `new` toward `old` by a raised cosine, frame by frame. `progress` runs from 0 to 1."""
    if len(progress):
        share = np.repeat(0.5 + 0.5 * np.cos(np.pi * progress), new.size // len(progress))
        with np.errstate(invalid="ignore", over="ignore"):
            new += share * (old - new)
