"""Keeping the delay of a running design in the one that takes its place."""

import contextlib
import inspect
from collections.abc import Callable
from typing import Any

from fracdsp.log import withheld

from .structures import Design
from .summary import stated_error

_MOST_EXTRA_NOISE = 2  # a delay that is too short is paid for with gain outside the band


def may_keep_delay(running: Design, delay: float | None, max_delay: float | None) -> bool:
    """Whether a method's `delay` and `max_delay` allow the delay of the running design."""
    if delay is not None:
        return delay == running.delay
    return max_delay is None or running.delay <= max_delay


def at_running_delay(
    new: Design, running: Design, method: Callable[..., Design], call: inspect.BoundArguments
) -> Design:
    """`new`, which this call of the method made, at the running delay: padded, or else fitted again if that is as good.

    Where the arguments or the structure forbid both, it is `new` as it is.
    """
    if new.delay == running.delay or call.arguments.get("subfilter_delay") is not None:
        return new
    if not may_keep_delay(running, call.arguments.get("delay"), _max_delay(call)):
        return new
    if padded := new.padded_to(running.delay):
        return padded
    if "delay" in call.signature.parameters:
        call.arguments["delay"] = running.delay
        with contextlib.suppress(ValueError), withheld() as complaints:
            pinned = method(*call.args, **call.kwargs)
            most_error = max(stated_error(new), stated_error(running), 1.01 * (call.arguments.get("tolerance") or 0))
            quiet = _noise_gain(pinned) <= _MOST_EXTRA_NOISE * _noise_gain(new)
            if stated_error(pinned) <= most_error and quiet and not complaints:
                return pinned
    return new


def _max_delay(call: inspect.BoundArguments) -> Any:
    parameter = call.signature.parameters.get("max_delay")
    return None if parameter is None else call.arguments.get("max_delay", parameter.default)


def _noise_gain(design: Design) -> float:
    return design.noise_gain(design.order_range[1] if design.variable else None)
