"""What radio programs put in the name of a recording."""

import contextlib
import dataclasses
import datetime
import re
from pathlib import Path

_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc(?![a-z])", re.IGNORECASE)
_MOMENT = re.compile(r"(?<!\d)(\d{8})[_T-](\d{6})(Z?)(?!\d)")
_NUMBER = r"(?:^|(?<=[-_ ]))(\d+(?:\.\d+)?)"
_END = r"(?=$|[-_ .])"
_SCALES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


@dataclasses.dataclass(frozen=True)
class Named:
    format: str | None = None
    rate: float | None = None
    frequency: float | None = None
    start: datetime.datetime | None = None
    iq: bool = False  # whether a sound file of this name holds I/Q
    audio: bool = False  # whether it holds what a receiver demodulated


def parse(path: str) -> Named:
    """As gqrx, rtl_433, SDR#, HDSDR, SDRuno, SDR++ and Universal Radio Hacker write them."""
    name = Path(path).stem
    if gqrx := _GQRX.search(name):
        return Named("cf32", float(gqrx[2]) or None, float(gqrx[1]) or None, _start(name, utc=True))
    if re.search(r"Sps-", name):  # Universal Radio Hacker's decimal mark
        name = re.sub(r"(?<=-)(\d+)_(\d+[kMG]?(Hz|Sps))", r"\1.\2", name)
    frequency, rate = _quantity(name, "([kmg]?)hz"), _quantity(name, "([kmg]?)sps")
    # A bare M or k could be anything, so rtl_433's are believed only together.
    short_frequency, short_rate = _quantity(name, "(m)"), _quantity(name, "(k)")
    if (frequency or short_frequency) and (rate or short_rate):
        frequency, rate = frequency or short_frequency, rate or short_rate
    audio = bool(re.search(r"(?i)_af$|^audio_", name))
    by_a_radio = bool(re.search(rf"(?i)(^|[-_ ])(iq|rf|baseband){_END}|sdr", name))
    frequency = frequency if by_a_radio or rate or (frequency or 0) >= 1e6 else None
    iq = bool(frequency and by_a_radio and not audio)
    return Named(None, rate, frequency, _start(name, utc=False) if frequency else None, iq, audio)


def _quantity(name: str, unit: str) -> float | None:
    match = re.search(_NUMBER + unit + _END, name, re.IGNORECASE)
    return (float(f"{float(match[1]) * _SCALES[match[2].lower()]:.15g}") or None) if match else None


def _start(name: str, utc: bool) -> datetime.datetime | None:
    """A local time is of no use, since its zone is not known."""
    if (match := _MOMENT.search(name)) and (utc or match[3]):
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(f"{match[1]}{match[2]}Z", "%Y%m%d%H%M%S%z")
    return None
