"""The editor's blocks, and the fields that are theirs rather than a design method's."""

import dataclasses
from collections.abc import Mapping

from fracdsp import design, limits
from fracdsp.design.descriptions import Control, Field, Method
from fracdsp.design.fields import YES_OR_NO

TYPE = Control("type", "Type", "enum", "complex", {"complex": "Complex", "float": "Float"}, minor=True)
FILE = Field(
    "path",
    "a file written by `fracdsp design`",
    controls=[Control("file", "Design File", "file_open", "")],
    rules=["__import__('os').path.isfile(file)"],
)
FROM_FILE = Method(design.load, "Design file", "a saved design", [], [FILE])
FILE_ORDER = Field(
    "file_order",
    "for a variable-order file, choose the Order field",
    controls=[
        Control(
            "file_order",
            "Order From",
            "enum",
            "own",
            {"own": "The file (fixed order)", "field": "The Order field"},
            True,
        )
    ],
)
LIVE_FIELDS = [
    Field(
        "order_input",
        "adds the input p",
        controls=[Control("order_input", "Order Input", "enum", "False", YES_OR_NO, minor=True)],
    ),
    Field(
        "ramp",
        "glide to each new order over this many samples",
        controls=[Control("ramp", "Ramp (samples)", "int", "0")],
        rules=["ramp >= 0"],
    ),
]
_GAINS = {"sample": "Per sample", "second": "Per second", "unity": "Unity at a frequency"}
GAIN = Field(
    "scaling",
    "per sample is (jω)^p with ω in radians per sample; per second uses radians per second; "
    "unity holds the gain at 1 at one frequency for every order",
    controls=[Control("scaling", "Gain", "enum", "sample", _GAINS)],
)
_GAIN_WITHOUT_ORDER = GAIN.but(
    help="as designed, or held at 1 at one frequency",
    controls=[Control("scaling", "Gain", "enum", "sample", {"sample": "As designed", "unity": _GAINS["unity"]})],
)


def stream_fields(gain: Field) -> list[Field]:
    return [
        Field(
            "decim",
            "keeps every nth output, with no anti-alias filter",
            controls=[Control("decim", "Decimation", "int", "1")],
            rules=[f"1 <= decim <= {limits.DECIMATION}"],
        ),
        Field(
            "vlen",
            "channels in an item, each filtered along time",
            controls=[Control("vlen", "Vector Length", "int", "1")],
            rules=[f"1 <= vlen <= {limits.CHANNELS}"],
        ),
        gain,
        Field(
            "unity_at",
            "where the gain is held at 1",
            controls=[Control("unity_at", "Unity At (Hz)", "real", "samp_rate / 4")],
            rules=["scaling != 'unity' or 0 < unity_at <= samp_rate / 2"],
        ),
        Field(
            "buffer",
            "items to buffer on each side. Automatic is 15 ms, or GNU Radio's usual size if that is more; "
            "more is faster, less reacts sooner",
            controls=[Control("buffer_items", "Buffer (0 = auto)", "int", "0", minor=True)],
            rules=["buffer_items >= 0"],
        ),
    ]


# GRC's `hide` for controls that come and go with a value.
HIDE = {
    "ramp": "'none' if ramp else 'part'",
    "decim": "'part' if decim == 1 else 'none'",
    "vlen": "'part' if vlen == 1 else 'none'",
    "scaling": "'part' if scaling == 'sample' else 'none'",
    "unity_at": "'none' if scaling == 'unity' else 'all'",
}


@dataclasses.dataclass(frozen=True)
class Block:
    name: str  # as the rows of design.METHODS call it
    label: str
    runs: str | None  # the class in fracdsp.gnuradio; None for a variable
    about: str
    menu: str = "Design"  # the label of its menu of methods
    opens_files: bool = True
    gain: Field = GAIN
    constants: Mapping[str, str] = dataclasses.field(default_factory=dict)  # arguments, for methods that take them

    @property
    def id(self) -> str:
        return f"fracdsp_{self.name}" if self.runs else f"variable_fracdsp_{self.name}"

    @property
    def live(self) -> bool:
        """Whether the order changes without a new design."""
        return self.runs not in (None, "FixedOrder")

    @property
    def methods(self) -> dict[str, Method]:
        """By the value that stands for each in a saved flowgraph."""
        offered = {method.name: method for method in design.METHODS if self.name in method.blocks}
        return offered | ({"file": FROM_FILE} if self.opens_files else {})


BLOCKS = (
    Block(
        "differintegrator",
        "Differintegrator",
        "Differintegrator",
        "Start here. A fractional derivative or integral, (jω)^p, whose order can change while it runs. Say where and "
        "how well it must work, and it finds the cheapest filter that does. The search takes up to a few seconds at "
        "start-up.",
    ),
    Block(
        "farrow",
        "Farrow Differintegrator",
        "Farrow",
        "(jω)^p by an FIR filter whose taps are polynomials in the order (Shyu, Pei and Chan). The order can change "
        "at any sample with no transient.",
    ),
    Block(
        "hyperbolic",
        "Hyperbolic Differintegrator",
        "Hyperbolic",
        "(jω)^p by a cascade of two FIR sub-filters (Tseng and Lee). While the order moves it needs about half a "
        "Farrow filter's multiplications, for three times the delay. After a step in the order it settles in "
        "Taps − 1 samples.",
    ),
    Block(
        "long_memory",
        "Long-Memory Differintegrator",
        "LongMemory",
        "A fractional derivative or integral that stays accurate down toward 0 Hz, for 1/f noise and slow signals. "
        "The order can change at any sample with no transient.",
    ),
    Block(
        "fixed_order",
        "Fixed-Order Differintegrator",
        "FixedOrder",
        "A fractional derivative or integral, (jω)^p, designed for one order.",
        menu="Method",
    ),
    Block(
        "flat_differentiator",
        "Flat Differentiator",
        "FixedOrder",
        "A first-order differentiator, low-pass or band-pass, with a short delay of your choice (Lai, Yao and Wang). "
        "If the demands cannot be met, Run stops and says which to relax.",
        opens_files=False,
    ),
    Block(
        "root_operator",
        "Root Operator / Lossy Line",
        "FixedOrder",
        "A fractional power of a rational filter, or an operator of an endless lossy line (Siwczyńska). No delay.",
        menu="Operator",
        opens_files=False,
        gain=_GAIN_WITHOUT_ORDER,
    ),
    Block(
        "taps",
        "Fractional Taps",
        None,
        "The taps of a fractional derivative or integral, as a variable. Type its ID into the Taps field of a stock "
        "FIR or FFT filter.",
        menu="Method",
        constants={"structure": "'fir'"},
    ),
)
