"""Which fields a block has, for which of its methods."""

from typing import NamedTuple

from fracdsp.catalogue.descriptions import Control, Field, Method
from fracdsp.catalogue.fields import FIELDS, ORDER, PINNED_DELAY, RATE, pinned_delay_as
from fracdsp.catalogue.systems import CENTER
from grc_blocks import FILE_ORDER, LIVE_FIELDS, Block, around_the_order, stream_fields

_LIVE_ORDER = "bind it to a slider. While running, an order outside the range is clamped"
_FIXED_ORDER = "a slider redesigns the filter in the background"
_NEEDS_IQ = "Type must be Complex with a Center Frequency: real samples cannot tell the two sides of a carrier apart"
_PINNED_DELAY_APART = pinned_delay_as("pinned_delay")


class Use(NamedTuple):
    """A field in a block, and the method that uses it: None for all."""

    field: Field
    method: str | None = None
    category: str | None = None


def method_fields(block: Block, method: Method) -> list[Field]:
    """A field for each of the method's arguments."""

    def suited(field: Field) -> Field:
        if field is CENTER and block.runs:
            return field.but(rules={**field.rules, _NEEDS_IQ: "center is None or type == 'complex'"})
        if field.name == "orders" and block.name != "design":
            return around_the_order(field) if block.live else ORDER
        return _PINNED_DELAY_APART if field is PINNED_DELAY and block.one_order else field

    return [suited(field) for field in method.fields(FIELDS)]


def chooses_file_order(block: Block) -> bool:
    return block.opens_files and block.one_order


def uses(block: Block) -> list[Use]:
    found = []
    if block.runs:
        found.append(Use(RATE))
    elif block.one_order:
        found.append(Use(RATE, "file"))
    if block.live:
        found.append(Use(ORDER.but(note=_LIVE_ORDER, rules={})))
    elif chooses_file_order(block):
        found.append(Use(ORDER.but(note=_FIXED_ORDER, rules={})))
    found += [Use(field, key) for key, method in block.methods.items() for field in method_fields(block, method)]
    places = {field.name: place for place, field in enumerate(FIELDS)}
    own = len(places)  # the place of any other field
    if not block.has_order:  # what the system is comes before how well to follow it
        places |= {"center": own + 1} | dict.fromkeys(("band", "tolerance", "delay"), own + 2)
    found.sort(key=lambda use: places.get(use.field.name, own))
    if chooses_file_order(block):
        # The editor evaluates in this order, and a field must follow those that decide whether it is used.
        found.insert(0, Use(FILE_ORDER, "file"))
    found += [Use(field) for field in LIVE_FIELDS if block.live]
    found += [
        Use(field, None, "Stream") for field in stream_fields(block.gain, carriers=not block.has_order) if block.runs
    ]
    return [use for use in found if use.field.controls]


def controls(block: Block, method: str) -> dict[str, Control]:
    """As one method sees them."""
    return {c.id: c for use in uses(block) if use.method in (None, method) for c in use.field.controls}
