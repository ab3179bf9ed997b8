"""Times since 1970, told by their size."""

_RECENT_SECONDS = (6e8, 4.2e9)  # 1989 to 2103
UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}


def is_recent(seconds: float) -> bool:
    return _RECENT_SECONDS[0] < seconds < _RECENT_SECONDS[1]


def unit_of(time: float) -> str | None:
    """The unit in which it would be a recent date."""
    return next((unit for unit, size in UNITS.items() if is_recent(time * size)), None)
