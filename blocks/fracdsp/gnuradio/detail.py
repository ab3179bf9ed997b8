"""A block's `detail`: the buffers that GNU Radio gives it each time its flowgraph starts."""

from typing import Any

OPAQUE = object()


def detail_of(block: Any) -> Any:
    """None before the first run. OPAQUE where GNU Radio cannot hand the detail to Python, as after 3.10."""
    try:
        return block.detail()
    except TypeError:
        return OPAQUE
