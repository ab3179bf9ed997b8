"""The noise blocks of the editor. They have no design, and so no menu of methods."""

from typing import Any, NamedTuple

from fracdsp import limits
from fracdsp.catalogue.descriptions import Control, Field
from fracdsp.catalogue.fields import RATE, real
from fracdsp.noise.phase_filter import MOST_ERROR
from fracdsp.noise.power_law_filter import ALPHAS, DEFAULT_LOWEST, HIGHEST, HIGHEST_LOWEST
from grc_code import template

_SEED = Field(
    "seed",
    "a whole number gives the same noise on every run, and None new noise",
    controls=[Control("seed", "Seed", "raw", "None")],
    rules={"Seed must be None, or a whole number from 0 up": "seed is None or isinstance(seed, int) and seed >= 0"},
)


class NoiseBlock(NamedTuple):
    id: str
    label: str
    about: str
    fields: list[Field]
    sections: dict[str, Any]  # its ports and templates
    typed: bool = False  # whether it has a menu of sample types


_LOWEST = (limits.LOWEST_NOISE / 2, HIGHEST_LOWEST / 2)  # of the sample rate
_SPECTRUM = "${code(samp_rate)}, ${code(density)}, ${code(at)}, ${code(lowest)}"
_MASK = "${code(mask)}, ${code(samp_rate)}"
NOISE_BLOCKS = (
    NoiseBlock(
        "fracdsp_power_law_noise",
        "Power-Law Noise Source",
        "Gaussian noise with the one-sided power density Density·(f / At)^(−Alpha) per hertz, from Lowest to "
        f"{HIGHEST / 2:g} of the Sample Rate. It is stationary from its first sample. Complex noise has the same "
        "power, shared between positive and negative frequencies.",
        [
            RATE,
            real(
                "alpha",
                "Alpha",
                "0 is white noise, 1 flicker noise and 2 a random walk; bind it to a slider",
                "1",
                f"from {ALPHAS[0]} to {ALPHAS[1]}",
                f"{ALPHAS[0]} <= alpha <= {ALPHAS[1]}",
            ),
            real("density", "Density (per Hz)", "power in a hertz, such as V²/Hz", "1e-3", "0 or more", "density >= 0"),
            real("at", "At (Hz)", "the frequency that has that density, whatever Alpha is", "1", "above 0", "at > 0"),
            Field(
                "lowest",
                f"the band's low edge; None is {DEFAULT_LOWEST / 2:g} of the Sample Rate, or more for a steep Alpha",
                controls=[Control("lowest", "Lowest (Hz)", "raw", "None")],
                rules={
                    f"Lowest must be None, or from {_LOWEST[0]:g} to {_LOWEST[1]:g} of the Sample Rate": (
                        f"lowest is None or {_LOWEST[0]:g} * samp_rate <= lowest <= {_LOWEST[1]:g} * samp_rate"
                    )
                },
            ),
            _SEED,
        ],
        {
            "outputs": [{"label": "out", "domain": "stream", "dtype": "${type}"}],
            "templates": {
                "imports": "import numpy\nimport fracdsp.gnuradio",
                "make": template(
                    "fracdsp.gnuradio.PowerLawNoise(${code(alpha)}, "
                    + _SPECTRUM
                    + ", numpy.${type.numpy}, ${code(seed)})"
                ),
                "callbacks": [
                    template("self.${id}.set_alpha(${code(alpha)})"),
                    template("self.${id}.set_spectrum(" + _SPECTRUM + ")"),
                ],
            },
        },
        typed=True,
    ),
    NoiseBlock(
        "fracdsp_phase_noise",
        "Phase Noise from a Mask",
        "Gives a complex signal the phase noise of an oscillator, from its data sheet. If the carrier would be more "
        f"than {MOST_ERROR} dB from the mask, Run stops and says where.",
        [
            RATE,
            Field(
                "mask",
                "pairs of (offset in Hz, dBc/Hz), joined by straight lines in log frequency. The first and last levels "
                "hold beyond their offsets",
                controls=[Control("mask", "Mask", "raw", "[(10, -50), (100, -75), (1e3, -95), (1e4, -105)]")],
                rules={
                    "Mask must be a list of (offset, dBc/Hz), with offsets above 0 and up to half the Sample Rate": (
                        "0 < min(dict(mask)) <= max(dict(mask)) <= samp_rate / 2"
                    )
                },
            ),
            _SEED,
        ],
        {
            "inputs": [{"label": "in", "domain": "stream", "dtype": "complex"}],
            "outputs": [{"label": "out", "domain": "stream", "dtype": "complex"}],
            "templates": {
                "imports": "import fracdsp.gnuradio",
                "make": template("fracdsp.gnuradio.PhaseNoise(" + _MASK + ", ${code(seed)})"),
                "callbacks": [template("self.${id}.set_mask(" + _MASK + ")")],
            },
        },
    ),
)
