"""The editor's blocks, and the fields that are theirs rather than a design method's."""

import dataclasses
from collections.abc import Mapping

from fracdsp import design, limits
from fracdsp.catalogue.descriptions import AUTO, Control, Field, Method
from fracdsp.catalogue.fields import ORDERS, YES_OR_NO, whole_from
from fracdsp.catalogue.methods import METHODS

TYPE = Control("type", "Type", "enum", "complex", {"complex": "Complex", "float": "Float"}, minor=True)
FILE = Field(
    "path",
    "a file written by `fracdsp design`; a relative path is also looked for beside the flowgraph",
    controls=[Control("file", "Design File", "file_open", "")],
    rules={
        # The editor hides a failed import, which Run will report.
        "Design File must be a file from `fracdsp design`, by its full path or from the folder of the flowgraph": (
            "'fracdsp' not in dir() or fracdsp.gnuradio.Recipe.saved(file).design()"
        )
    },
)
FROM_FILE = Method(design.load, "Design file", "a saved design", [], [FILE])
SHARED = Field(
    "design",
    "the ID of a Fractional Design, which several blocks can share",
    controls=[Control("design", "Design Variable", "raw", "None")],
    rules={
        "Design Variable must be the ID of a Fractional Design": "hasattr(design, 'orders')",
        "Order must lie in the range of the Design Variable": "not hasattr(design, 'orders') or design.serves(order)",
    },
)
FROM_VARIABLE = Method(lambda design: design, "Design variable", "a shared design", [], [SHARED])
_SYSTEM_FROM_VARIABLE = dataclasses.replace(
    FROM_VARIABLE,
    own_fields=[
        SHARED.but(
            rules={
                "Design Variable must be the ID of a Fractional Design with no range of orders": (
                    "not getattr(design, 'variable', True)"
                )
            }
        )
    ],
)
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
        rules={"Ramp must be 0 or more": "ramp >= 0"},
    ),
]
_PACKETS = {'""': "No", '"packet_len"': "Length tag packet_len", '"burst"': "Bursts, tx_sob to tx_eob"}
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


def gain_fields(gain: Field, carriers: bool) -> list[Field]:
    """With `carriers`, the block's frequencies may be offsets from one."""
    unity_at = "above 0 and at most half the Sample Rate", "0 < unity_at <= samp_rate / 2"
    if carriers:
        offset = "abs(unity_at) <= samp_rate / 2 and (method in ('file', 'shared') or center is not None)"
        unity_at = f"{unity_at[0]}, or an offset from the carrier", f"{unity_at[1]} or {offset}"
    return [
        gain,
        Field(
            "unity_at",
            "where the gain is held at 1; choose a frequency in the band",
            controls=[Control("unity_at", "Unity At (Hz)", "raw", AUTO, auto="samp_rate / 4")],
            rules={f"Unity At must be {unity_at[0]}": f"scaling != 'unity' or {unity_at[1]}"},
        ),
    ]


STREAM_FIELDS = [
    Field(
        "decim",
        "keeps every nth output, with no anti-alias filter",
        controls=[Control("decim", "Decimation", "int", "1")],
        rules=whole_from("Decimation", "decim", 1, limits.DECIMATION),
    ),
    Field(
        "vlen",
        "channels in an item, each filtered along time",
        controls=[Control("vlen", "Vector Length", "int", "1")],
        rules=whole_from("Vector Length", "vlen", 1, limits.CHANNELS),
    ),
    Field(
        "align",
        "drops the delay, so that output n belongs to input n and tags keep their offsets",
        controls=[Control("align", "Align", "enum", "False", YES_OR_NO)],
    ),
    Field(
        "packets",
        "filters each packet or burst alone, lined up with its input. Choose, or type any length tag's key",
        controls=[Control("packets", "Packets", "string", '""', _PACKETS)],
    ),
    Field(
        "buffer",
        "items to buffer on each side. Automatic holds about 15 ms; more is faster, less reacts sooner",
        controls=[Control("buffer_items", "Buffer (0 = auto)", "int", "0", minor=True)],
        rules={"Buffer must be 0 or more": "buffer_items >= 0"},
    ),
]


# GRC's `hide` for controls that come and go with a value.
HIDE = {
    "ramp": "'none' if ramp else 'part'",
    "decim": "'part' if decim == 1 else 'none'",
    "vlen": "'part' if vlen == 1 else 'none'",
    "scaling": "'part' if scaling == 'sample' else 'none'",
    "align": "'part' if align == 'False' else 'none'",
    "packets": "'none' if packets else 'part'",
}


def around_the_order(orders: Field) -> Field:
    """The range of orders, in a block that also has an Order. The common default moves to take that in."""
    rules = {**orders.rules, "Order must lie from Min Order to Max Order": "min_order <= order <= max_order"}
    if orders.controls != ORDERS.controls:
        return orders.but(rules=rules)
    ends = (f"max(-{limits.ORDER}, round(order, 0) - 0.5)", f"min({limits.ORDER}, round(order, 0) + 0.5)")
    controls = [
        dataclasses.replace(control, dtype="raw", default=AUTO, auto=end)
        for control, end in zip(orders.controls, ends, strict=True)
    ]
    return orders.but(controls=controls, rules=rules)


@dataclasses.dataclass(frozen=True)
class Block:
    name: str  # as the rows of METHODS call it
    label: str
    runs: str | None  # the class in fracdsp.gnuradio; None for a variable
    about: str
    menu: str = "Design"  # the label of its menu of methods
    category: str = "Structures"  # under Fractional DSP; the few that most people need have none
    opens_files: bool = True
    has_order: bool = True
    gain: Field = GAIN
    labels: Mapping[str, str] = dataclasses.field(default_factory=dict)  # for methods whose own would be unclear
    constants: Mapping[str, str] = dataclasses.field(default_factory=dict)  # arguments, for methods that take them

    @property
    def id(self) -> str:
        return f"fracdsp_{self.name}" if self.runs else f"variable_fracdsp_{self.name}"

    @property
    def live(self) -> bool:
        """Whether the order changes without a new design."""
        return self.has_order and self.runs not in (None, "FixedOrder")

    @property
    def one_order(self) -> bool:
        """Whether it asks a method for a single order, rather than for a range."""
        return self.has_order and not self.live and self.name != "design"

    @property
    def methods(self) -> dict[str, Method]:
        """By the value that stands for each in a saved flowgraph."""
        offered = {method.name: method for method in METHODS if self.name in method.blocks}
        if self.opens_files:
            shared = FROM_VARIABLE if self.has_order else _SYSTEM_FROM_VARIABLE
            offered |= {"file": FROM_FILE} | ({"shared": shared} if self.runs else {})
        return offered


# The editor searches only labels and ids, so a label holds the words that people look for.
BLOCKS = (
    Block(
        "differintegrator",
        "Fractional Derivative / Integral",
        "Differintegrator",
        "Start here. A fractional derivative or integral, (jω)^p, whose order can change while it runs. Say where and "
        "how well it must work, and it finds the cheapest filter that does. The search takes up to a few seconds at "
        "start-up.",
        category="",
    ),
    Block(
        "farrow",
        "Farrow Fractional Filter",
        "Farrow",
        "(jω)^p by an FIR filter whose taps are polynomials in the order (Shyu, Pei and Chan). The order can change "
        "at any sample with no transient.",
    ),
    Block(
        "hyperbolic",
        "Hyperbolic Fractional Filter",
        "Hyperbolic",
        "(jω)^p by a cascade of two FIR sub-filters (Tseng and Lee). While the order moves it needs about half a "
        "Farrow filter's multiplications, for three times the delay. After a step in the order it settles in "
        "Taps − 1 samples.",
    ),
    Block(
        "long_memory",
        "Long-Memory Fractional Filter",
        "LongMemory",
        "A fractional derivative or integral that stays accurate down toward 0 Hz, for 1/f noise and slow signals. "
        "The order can change at any sample with no transient.",
    ),
    Block(
        "fixed_order",
        "Fixed-Order Fractional Filter",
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
        "system",
        "Fractional System (PID, Cable)",
        "FractionalSystem",
        "A filter with the response that you describe: a transfer function in powers of s, a fractional PID, a cable "
        "or its equaliser, a lossy line, any function, or a measurement. s is jω in radians per second. For a radio's "
        "I/Q samples, set Center Frequency to its tuning. A slider on any field keeps the filter's memory and its "
        "delay, and leaves no click. The filter is accurate in its band, and is not a band-pass.",
        menu="System",
        category="",
        has_order=False,
        gain=_GAIN_WITHOUT_ORDER,
    ),
    Block(
        "design",
        "Fractional Design",
        None,
        "A design as a variable. Choose Design variable in any number of blocks, and type its ID there. Its ID "
        "followed by .delay suits a stock Delay block, to line up a branch that is not filtered.",
        category="Variables",
        labels={"farrow": "Farrow", "hyperbolic": "Hyperbolic", "long_memory": "Long-memory Grünwald–Letnikov"},
    ),
    Block(
        "taps",
        "Fractional Taps",
        None,
        "The taps of a fractional derivative or integral, as a variable. Type its ID into the Taps field of a stock "
        "FIR or FFT filter.",
        menu="Method",
        category="Variables",
        constants={"structure": "'fir'"},
    ),
)
