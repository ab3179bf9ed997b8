"""Cuts a stream into pieces that suit a design's runner, and keeps the phase of the decimation."""

import numpy as np

from fracdsp import limits
from fracdsp.design import Design
from fracdsp.design.summary import carrier_text
from fracdsp.typing import Array

from .fade import blend, fade_frames
from .layout import Layout
from .ramp import Order, Ramp, after
from .runners import runner_for
from .scaling import Scaling

_PIECE_BYTES = 1 << 19  # larger pieces fall out of the cache
_LONGEST_STEP = 1 << 14  # frames searched at a time for a change of order


def check_suits(design: Design, iq: bool) -> None:
    if design.center is not None and not iq:
        raise ValueError(
            f"this {design.method} design is for I/Q samples around {carrier_text(design)}, but the samples are real, "
            "and cannot tell one side of a carrier from the other; give it complex samples, or design without center"
        )


def _steady_frames(orders: Array) -> int:
    changed = orders[:_LONGEST_STEP] != orders[0]
    return int(changed.argmax()) or len(changed)


class Engine:
    def __init__(self, design: Design, layout: Layout, scaling: Scaling, decim: int) -> None:
        check_suits(design, layout.iq)
        if design.reach * layout.stride > limits.HISTORY_VALUES:
            raise ValueError(
                f"{design.reach + 1} taps on {layout.stride} real channels need more history than the limit of "
                f"{limits.HISTORY_VALUES} values: use fewer taps or channels"
            )
        self.design, self._stride, self._decim = design, layout.stride, decim
        self._piece = max(_PIECE_BYTES // (layout.stride * layout.real.itemsize), 1 << (6 * design.reach).bit_length())
        self.runner = runner_for(design)(design, layout, scaling, decim)
        self.unwanted = 0  # outputs still to drop, so that the rest line up with the input
        self.skip = 0  # after those, input frames before the next one that gives an output
        self._fading: Engine | None = None  # the one before, while its output is still heard
        self._fade_length = self._faded = 0
        self._has_run = False

    def adopt(self, other: "Engine") -> None:
        """Carry on from where another engine stopped."""
        self.runner.adopt(other.runner)
        self.skip = other.skip
        self._fade_length = 0 if other.unwanted else fade_frames(other.design, self.design)
        self._faded = 0
        if self._fade_length:
            self._fading = other if other._has_run else other._fading

    def clear(self) -> None:
        """Forget the past."""
        self.runner.clear()
        self._fading, self._has_run = None, False

    def outputs_for(self, frames: int) -> int:
        return (max(frames - self.unwanted, 0) - self.skip + self._decim - 1) // self._decim

    def run(self, values: Array, order: Order, out: Array) -> None:
        """Filter flat `values` into the start of `out`, at orders within the design's range."""
        skip, self._has_run = self.skip, True
        self._run(values, order, out)
        if self._fading:
            frames = min(values.size // self._stride, self._fade_length - self._faded)
            progress = (self._faded + 1 + np.arange(skip, frames, self._decim, dtype=float)) / (self._fade_length + 1)
            old = np.empty(len(progress) * self._stride, out.dtype)
            self._fading.run(values[: frames * self._stride], order, old)
            blend(old, out[: old.size], progress)
            self._faded += frames
            if self._faded == self._fade_length:
                self._fading = None

    def _run(self, values: Array, order: Order, out: Array) -> None:
        stride, total = self._stride, values.size // self._stride
        done = written = 0
        while done < total:
            frames, current = min(self._piece, total - done, self.unwanted or total), after(order, done)
            if isinstance(current, np.ndarray):
                current = current[:frames]
                if self.runner.by_steps:
                    frames, current = _steady_frames(current), float(current[0])
                elif current[0] == current[-1] and (current == current[0]).all():
                    current = float(current[0])
            if isinstance(current, Ramp):
                frames = min(frames, current.remaining)
            elif not isinstance(current, np.ndarray):
                frames = min(frames, self.runner.settling(current) or frames)
            piece = values[done * stride : (done + frames) * stride]
            done += frames
            if self.unwanted:
                self.runner.run(piece, current, 0, np.empty(-(-frames // self._decim) * stride, out.dtype))
                self.unwanted -= frames
                continue
            part = out[written : written + self.outputs_for(frames) * stride]
            self.runner.run(piece, current, self.skip, part)
            self.skip = (self.skip - frames) % self._decim
            written += part.size
