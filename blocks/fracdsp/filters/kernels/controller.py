"""One step of a controller. Everything is in flat arrays, since Numba takes several times as long over a tuple."""

import math

from fracdsp.typing import Array

from .jit import TINY, helper, kernel

# The places in `settings`, and in `state`.
KP, KI, KD, LOW, HIGH, SMOOTHING, FADE, INTEGRAL_ORDER, DIFFERENCES, SETTINGS = range(10)
ERROR, MEASUREMENT, DIFFERENCE, DERIVATIVE, KP_OFFSET, KD_OFFSET, AT_OFFSET, WANTED, FIRST_SUM, SECOND_SUM, PASTS = (
    range(11)
)
BANKS = PASTS + 2  # each bank's line and poles follow


@helper
def _bank_step(poles: Array, coefficients: Array, memory: Array, x: float) -> float:
    """What the bank will add to its next input."""
    ntaps, past = coefficients.size - poles.size, 0.0
    oldest = memory[ntaps - 1]
    for k in range(poles.size):
        memory[ntaps + k] = poles[k] * memory[ntaps + k] + oldest + TINY - TINY
        past += coefficients[ntaps + k] * memory[ntaps + k]
    for k in range(ntaps):
        memory[k], x = x, memory[k]
        past += coefficients[k] * memory[k]
    return past


@kernel("out float64[]", "out float64[]", "out float64[]", "out float64[]", "float64", "float64")
def step(settings: Array, poles: Array, banks: Array, state: Array, error: float, measurement: float) -> float:
    """The output; or NaN, with the state left as it was, if that is not finite. A measurement of NaN is none."""
    measured, order = not math.isnan(measurement), settings[INTEGRAL_ORDER]
    difference = state[MEASUREMENT] - measurement if measured else error - state[ERROR]
    if measured and math.isnan(state[MEASUREMENT]):
        difference = 0.0
    if settings[DIFFERENCES] == 0:
        changed = -measurement if measured else error
    else:
        changed = difference - state[DIFFERENCE] if settings[DIFFERENCES] == 2 else difference
    push = settings[KI] * error
    integral = state[FIRST_SUM] + state[SECOND_SUM] + state[PASTS] + push
    smoothing = settings[SMOOTHING]
    derivative = (1 - smoothing) * state[DERIVATIVE] + smoothing * (changed + state[PASTS + 1])
    # What makes up for a new kd must die with the derivative that it was for, or one noisy sample would last.
    kept = min(max(derivative / state[AT_OFFSET], 0.0), 1.0) if state[KD_OFFSET] else 0.0
    wanted = settings[KP] * error + integral + settings[KD] * derivative + state[KP_OFFSET] + kept * state[KD_OFFSET]
    if not math.isfinite(wanted):
        return math.nan
    output = min(max(wanted, settings[LOW]), settings[HIGH])

    # Against wind-up, the integral is fed only what keeps the output within its limits, which is usually nothing.
    # Above order 1 it grows even unfed, so there it stops, as it does when its gain is 0.
    size, excess = banks.size // 2, wanted - output
    if order <= 1 or (settings[KI] != 0 and (excess == 0 or excess * push < 0)):
        if excess * push > 0:
            push = push - excess if abs(excess) < abs(push) else 0.0
        if order >= 1:
            state[FIRST_SUM] += push
            push = state[FIRST_SUM]
        if order == 2:
            state[SECOND_SUM] += push
        if banks[0]:
            state[PASTS] = _bank_step(poles, banks[:size], state[BANKS : BANKS + size], push)
    if banks[size]:
        state[PASTS + 1] = _bank_step(poles, banks[size:], state[BANKS + size :], changed)
    if order < 1 or settings[KI] == 0:
        state[KP_OFFSET] = state[KP_OFFSET] * (1 - settings[FADE]) + TINY - TINY
    state[KD_OFFSET] = state[KD_OFFSET] * kept * (1 - settings[FADE]) + TINY - TINY
    state[AT_OFFSET] *= kept
    state[ERROR], state[MEASUREMENT], state[DIFFERENCE] = error, measurement, difference
    state[DERIVATIVE], state[WANTED] = derivative, wanted
    return output
