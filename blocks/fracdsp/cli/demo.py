"""`fracdsp demo`: a real flowgraph without a display, checked against (jω)^p."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from fracdsp import design
from fracdsp.analysis.plots import new_figure, picture_format, save_figure
from fracdsp.analysis.signals import draw_spectrum
from fracdsp.files import check_targets
from fracdsp.recordings import formats
from fracdsp.recordings.recording import ReadOptions
from fracdsp.typing import Array

_FRAMES = 1 << 20
_TONES = (0.11, -0.31, 0.73)  # fractions of Nyquist
_ORDERS = (-0.5, 0.5)
_SERIES_TERMS = 14
_DEFAULT_PICTURE = "fracdsp-demo.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", nargs="?", metavar="FILE", help=f"its first {_FRAMES} samples; default: three tones"
    )
    parser.add_argument("--format", help="the recording's sample format, if the extension does not say")
    parser.add_argument("-o", "--output", default=_DEFAULT_PICTURE, metavar="PNG", help="default: %(default)s")
    parser.add_argument("--force", action="store_true", help="replace an existing picture of another name")


def run(args: argparse.Namespace) -> None:
    from fracdsp.gnuradio import Farrow, Hyperbolic

    picture_format(args.output)
    replaceable = args.force or args.output == _DEFAULT_PICTURE
    check_targets([Path(args.output)], filter(None, [args.recording]), replaceable)
    blocks = {
        "Farrow, 41 taps, degree 5": (Farrow, design.farrow()),
        "hyperbolic II, L = 2": (Hyperbolic, design.hyperbolic(2, terms=2)),
        "hyperbolic III, L = 3": (Hyperbolic, design.hyperbolic(3, terms=3)),
    }
    band = blocks["Farrow, 41 taps, degree 5"][1].band
    if args.recording:
        signal = _in_band(_read(args.recording, args.format), band)
        print(
            f"{args.recording}: {len(signal)} samples, limited to the designs' band, {band[0]} to {band[1]} of Nyquist."
        )
    else:
        signal = np.exp(1j * np.pi * np.outer(np.arange(20_000), _TONES)).mean(axis=1)
        print(f"Three tones, at {', '.join(map(str, _TONES))} of Nyquist.")
    orders = np.linspace(*_ORDERS, len(signal))
    exact = _closed_form(signal, orders)
    print(
        f"The order sweeps from {_ORDERS[0]} to {_ORDERS[1]} in a GNU Radio flowgraph. Error against the closed form:"
    )
    outputs = {}
    for name, (block, chosen) in blocks.items():
        outputs[name] = _run_flowgraph(block(chosen, orders[0], order_input=True), signal, orders)
        print(f"  {name:<27}{100 * np.linalg.norm(outputs[name] - exact) / np.linalg.norm(exact):.3f} % RMS")
    _draw(signal, orders, exact, outputs, args.output)
    print(f"Wrote {args.output}")


def _read(path: str, sample_format: str | None) -> Array:
    parts, frames = [], 0
    with formats.read(path, ReadOptions(sample_format)) as recording:
        for chunk in recording.chunks:
            parts.append(chunk[: _FRAMES - frames, 0])
            frames += len(parts[-1])
            if frames == _FRAMES:
                break
    if frames < 256:
        raise ValueError(f"{path}: holds {frames} samples; the demo needs at least 256")
    signal = np.concatenate(parts).astype(complex)
    if not (np.isfinite(signal).all() and np.abs(signal - signal[0]).any() and np.abs(signal).max() < 1e30):
        raise ValueError(f"{path}: the samples are constant, or not all finite; is --format right?")
    return signal


def _in_band(signal: Array, band: tuple[float, float]) -> Array:
    freqs = np.abs(2 * np.fft.fftfreq(len(signal), 1.0))
    return np.fft.ifft(np.fft.fft(signal) * ((freqs >= band[0]) & (freqs <= band[1])))


def _closed_form(signal: Array, orders: Array) -> Array:
    """(jω)^p[n] on the periodic signal, by the series Σ p^k·ln^k(jω) / k!, which is summed to rounding."""
    spectrum, omega = np.fft.fft(signal), 2 * np.pi * np.fft.fftfreq(len(signal), 1.0)
    logarithm = np.log(1j * np.where(omega == 0, 1, omega))
    terms = (orders**k * np.fft.ifft(spectrum * logarithm**k) / math.factorial(k) for k in range(_SERIES_TERMS))
    return sum(terms, np.zeros(len(signal), complex))


def _run_flowgraph(block: Any, signal: Array, orders: Array) -> Array:
    """The block's output, lined up with the signal, which is wrapped round at both ends to make it periodic."""
    from gnuradio import blocks, gr

    margin, delay = block.design().reach, block.design().delay
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(np.pad(signal, margin, "wrap")), block, sink)
    top.connect(blocks.vector_source_f(np.pad(orders, margin, "edge")), (block, 1))
    top.run()
    return np.array(sink.data())[margin + delay :][: len(signal)]


def _draw(signal: Array, orders: Array, exact: Array, outputs: dict[str, Array], path: str) -> None:
    figure = new_figure(11, 7)
    panels = figure.subplot_mosaic([["wave", "wave"], ["spectrum", "error"]])
    farrow = next(iter(outputs.values()))
    shown = slice(len(signal) * 9 // 10, len(signal) * 9 // 10 + 100)
    time = np.arange(len(signal))[shown]
    panels["wave"].plot(time, signal[shown].real, color="0.7", label="input")
    panels["wave"].plot(time, farrow[shown].real, label="Farrow block")
    panels["wave"].plot(time, exact[shown].real, "k.", markersize=4, label="closed form")
    panels["wave"].set(title=f"Real part near order {orders[shown][0]:.2f}", xlabel="sample")
    stretches = np.array_split(np.arange(len(signal)), 40)
    for part in (np.concatenate(stretches[k : k + 4]) for k in (0, 18, 36)):
        middle = round(orders[part].mean(), 2) + 0.0  # adding 0 turns −0 into 0
        draw_spectrum(panels["spectrum"], farrow[part], None, f"order ≈ {middle:g}")
    panels["spectrum"].set(
        title="Output spectrum as the order sweeps", ylim=panels["spectrum"].get_ylim()[1] + np.array([-70, 0])
    )
    for name, output in outputs.items():
        error = [100 * np.linalg.norm((output - exact)[part]) / np.linalg.norm(exact[part]) for part in stretches]
        panels["error"].plot([orders[part].mean() for part in stretches], error, label=name)
    panels["error"].set(title="Error against the closed form", xlabel="order", ylabel="% RMS")
    for axes in panels.values():
        axes.legend(fontsize="small")
        axes.grid(True, alpha=0.3)
    save_figure(figure, path)
