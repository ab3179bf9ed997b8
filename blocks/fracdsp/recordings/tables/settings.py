"""The rate and the start that the lines around a table state. A value counts only if the whole of it parses."""

import math
import re
from typing import NamedTuple

from fracdsp.recordings import labels

from .cells import NUMBER, kind_of, may_be_grouped, number_in

_KEY = re.compile(
    r"(?i)(?P<step>((x|t|time|sampl\w*|horiz\w*) ?)?(increment|interval)"
    r"|(x|t|time|sampl\w*) ?(period|step|inc|incr)|dt|delta ?[tx])"
    r"|(?P<rate>sampl\w* ?(rate|freq\w*)|fs)|(?P<start>((x|time) ?)?(start|origin)( time)?|[tx]0|xzero)"
)
_VALUE = re.compile(r"([-+.,\d]+(?:[eE][-+]?\d+)?)(?: ?[(\[]?([^\W\d][^\s)\]]*)[)\]]?( [^\d/]*)?)?")
_HERTZ = re.compile(r"([kKMG]?)(?i:hz|hertz|sa?/s|sps|samples/s(ec(ond)?)?)")


class Settings(NamedTuple):
    start: float | None  # in seconds
    step: float | None
    doubt: str


def find(lines: list[str], delimiter: str, decimal: str) -> Settings:
    """A value stands beside its key or under it."""
    rows = [_tokens(line, delimiter) for line in lines]
    found: dict[str, list[tuple[float, bool]]] = {"start": [], "step": []}
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for place, token in enumerate(row):
            key, *inline = re.split(r" +(?=[-+.]?\d)", token, maxsplit=1)
            key, unit = labels.name_and_unit(key)
            if match := _KEY.fullmatch(key.replace("_", " ")):
                kind = match.lastgroup
                beside = [*inline, *row[place + 1 : place + 5]]
                beside = beside[next((k for k, text in enumerate(beside) if text), 0) :]
                texts = beside if re.match(r"[-+.]?\d", "".join(beside)) else below[place : place + 1]
                if value := _value(texts, unit, kind == "rate", decimal):
                    found["start" if kind == "start" else "step"].append(value)
    steps = [(step, sure) for step, sure in found["step"] if 1e-300 < step < 1e300]
    step, sure = next((each for each in steps if each[1]), steps[0]) if steps else (None, True)
    if step and not all(math.isclose(step, other, rel_tol=0.01) for other, _ in steps):
        sure = False
    doubt = "" if sure else "its settings leave the rate in doubt, by a missing unit or a second value; give --rate"
    return Settings(found["start"][0][0] if found["start"] else None, step, doubt)


def _tokens(line: str, delimiter: str) -> list[str]:
    comma = "," if delimiter == "," or re.search(r"\D,", line) else ""  # otherwise it lies within a number
    tokens = re.split(rf"[:=]?[;|\t{comma}]|[:=]", line.replace('"', "").lstrip("#%/; "))
    return [" ".join(token.split()) for token in tokens]


def _value(texts: list[str], unit: str, of_rate: bool, decimal: str) -> tuple[float, bool] | None:
    """In seconds, and whether that is sure."""
    text, following, *_ = *texts, "", ""
    match = _VALUE.fullmatch(text)
    if not match or kind_of(match[1]) != NUMBER or may_be_grouped(match[1]):
        return None
    goes_on = following[:1].isdigit() and following != text  # as in `48,000`; but each channel may repeat it
    if goes_on and (not match[2] or labels.seconds_in(following.lstrip("0123456789. "))):  # as in `1 min, 30 s`
        return None
    number, unit = number_in(match[1]), match[2] or (following if _seconds(1, following, of_rate) else unit)
    thousands = may_be_grouped(match[1].replace(".", ",")) and (decimal == "," or unit.lower() == "hz")
    seconds = _seconds(number, unit or ("Hz" if of_rate else "s"), of_rate)
    return None if seconds is None else (seconds, bool(unit) and not thousands)


def _seconds(number: float, unit: str, of_rate: bool) -> float | None:
    if not of_rate:
        return number * size if (size := labels.seconds_in(unit)) else None
    match = _HERTZ.fullmatch(unit)
    return 1 / (number * {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}[match[1]]) if match and number else None
