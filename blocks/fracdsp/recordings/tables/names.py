"""What a column's name, a row of units or a stated setting says."""

import re

from .cells import NUMBER, Row, kind_of, may_be_grouped

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_LONG_PREFIXES = {"": 1.0, "milli": 1e-3, "micro": 1e-6, "mikro": 1e-6, "nano": 1e-9, "pico": 1e-12}
_SECOND_WORDS = ["second", "seconds", "sekunde", "sekunden", "seconde", "secondes", "secondi", "segundo", "segundos"]
_SECONDS = {
    **{prefix + s: scale for prefix, scale in _PREFIXES.items() for s in ("s", "sec", "secs", "sek", "seg")},
    **{prefix + word: scale for prefix, scale in _LONG_PREFIXES.items() for word in _SECOND_WORDS},
    **dict.fromkeys(["秒", "с", "сек"], 1.0),
    "millis": 1e-3,
    "мс": 1e-3,
    "micros": 1e-6,
    "nanos": 1e-9,
    **dict.fromkeys(["min", "mins", "minute", "minutes", "minuten", "minutos"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours", "stunden", "heures", "horas"], 3600.0),
    **dict.fromkeys(["d", "day", "days", "tage", "jours"], 86400.0),
}
_DATE_WORDS = {"date", "datetime", "datum", "fecha", "дата", "日付", "日期"}
_TIME_WORDS = {
    *_DATE_WORDS,
    *("time", "times", "timestamp", "epoch", "elapsed", "utc", "zeit", "uhrzeit", "zeitstempel", "temps", "heure"),
    *("tiempo", "hora", "tempo", "tijd", "tid", "czas", "čas", "aika", "idő", "zaman", "время", "時間", "時刻", "时间"),
}
_INDEX_WORDS = {"index", "idx", "n", "no", "nr", "number", "sample", "pt", "point", "row", "seq", "id", "x", "#"}
_SYMBOL = r"([fpnuμmcdhkKMG]?(s|S|V|v|A|W|Hz|Ω|Ohm|ohm|F|H|T|C|K|N|J|Pa|bar|m|g|L|l|mol|M|rad|dB\w{0,3}|eV|Vpp|Vrms))"
_UNIT_WORD = (
    r"(?i:(milli|micro|kilo)?(volt|amp|ampere|watt|hertz|ohm|meter|metre|degree|bit|count|unit|sample|point)s?"
    r"|deg ?[cfk]?|°[cfk]?|celsius|kelvin|%\w*|#|ppm|ppb|psi|rpm|lux|lsb|a\.?u\.?|sequence|none|min|h"
    r"|yr|mo|dy|hr|mn|degt|ft|[hms]{2}:[hms:.]+|ts|rn|avg|smp|max|tot|float\d*|double|int\d*|integer|real|string|text|date(time)?\d+)"
)
_UNIT = re.compile(
    rf"[(\[].*[)\]]|({_SYMBOL}|{_UNIT_WORD})(\^?-?\d)?([/·* ]({_SYMBOL}|{_UNIT_WORD})(\^?-?\d)?)*( vs\..*)?"
)
_BRACKETED = re.compile(r"(.*?)\s*[(\[{<]([^(\[{<]*)[)\]}>]")
_LAST_WORD = re.compile(r"(.+?)(?: in |\s*[/,_ .]\s*)([^\s/,_.]+)")
_SETTING = re.compile(
    r"(?i)(?P<step>((x|t|time|sampl\w*|horiz\w*) ?)?(increment|interval)"
    r"|(x|t|time|sampl\w*) ?(period|step|inc|incr)|dt|delta ?[tx])"
    r"|(?P<rate>sampl\w* ?(rate|freq\w*)|fs)|(?P<start>((x|time) ?)?(start|origin)( time)?|[tx]0|xzero)"
)
_HERTZ = re.compile(r"([kKMG]?)(?i:hz|sa?/s|sps|samples/s\w*)")


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(unit.lower())


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text) or seconds_in(text))


def name_and_unit(name: str) -> tuple[str, str]:
    """As in `Time (ms)`, `time/s`, `t_ms`, `TimeUS` or `Zeit in s`."""
    if match := _BRACKETED.fullmatch(name):
        return match[1], match[2].strip()
    if (match := _LAST_WORD.fullmatch(name)) and is_unit(match[2]):
        # The s of `speed m/s` is not its unit.
        before = name_and_unit(match[1])[1] if "/" in name[match.end(1) : match.start(2)] else ""
        return match[1], f"{before}/{match[2]}" if before else match[2]
    if (match := re.fullmatch(r"(.*[a-z])([A-Z]\w+)", name)) and seconds_in(match[2]) and match[2] != "Min":
        return match[1], match[2]
    return name, name if len(name) > 1 and seconds_in(name) else ""


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def is_time(name: str) -> bool:
    """Whether the name can mean nothing else. `T (°C)` and `t_1` are not times."""
    base, unit = name_and_unit(name)
    words = [word for word in _words(base) if word != "stamp"]
    if words == ["t"]:
        return not unit or bool(seconds_in(unit))
    return bool(words) and all(word in _TIME_WORDS or word in ("sec", "secs", "second", "seconds") for word in words)


def mentions_time(name: str) -> bool:
    return not _TIME_WORDS.isdisjoint(_words(name)) or bool(seconds_in(name_and_unit(name)[1]))


def may_be_electrical(name: str) -> bool:
    """Whether all that speaks of time is a unit that is also siemens or henries, as in `G (mS)`."""
    return _TIME_WORDS.isdisjoint(_words(name)) and bool(re.fullmatch("[mµμunp]?[SH]", name_and_unit(name)[1]))


def is_date(name: str) -> bool:
    return not _DATE_WORDS.isdisjoint(_words(name))


def is_year(name: str) -> bool:
    return name_and_unit(name)[0].lower() in ("year", "yr", "yy", "yyyy", "jahr")


def is_part_of_a_date(name: str) -> bool:
    return bool(
        re.fullmatch(r"month|mo|mm|monat|day|dy|dd|doy|tag|hour|hr|hh|minute|mn", name_and_unit(name)[0].lower())
    )


def is_index(name: str) -> bool:
    return not _INDEX_WORDS.isdisjoint(_words(name))


def stated_timing(rows: list[Row]) -> tuple[float | None, float | None]:
    """The (start, step) in seconds that the rows above a table give, beside their keys or under them."""
    found: dict[str, float] = {}
    for row, below in zip(rows, [*rows[1:], None], strict=False):
        for column, cell in enumerate(row.cells):
            key, *value = re.split(r"\s*[:=,;\t][\s,;]*", cell.lstrip("#%/; "), maxsplit=1)
            key, unit = name_and_unit(key)
            if not (setting := _SETTING.fullmatch(key.replace("_", " "))):
                continue
            beside = " ".join([*value, *row.cells[column + 1 : column + 3]]).strip(" =:")
            for text in (beside, below.cell(column) if below else ""):
                if (match := re.match(r"([-+.,\d]+(?:[eE][-+]?\d+)?) ?([^\W\d]\S*)?", text)) and _is_plain(match[1]):
                    if (scale := _scale(unit or match[2] or "", setting.lastgroup == "rate")) is not None:
                        found.setdefault(setting.lastgroup or "", float(match[1].replace(",", ".")) * scale)
                    break
    step = found.get("step") or (1 / found["rate"] if found.get("rate") else None)
    return found.get("start"), step if step and 1e-300 < step < 1e300 else None


def _is_plain(number: str) -> bool:
    return kind_of(number) == NUMBER and not may_be_grouped(number)


def _scale(unit: str, of_rate: bool) -> float | None:
    if not unit:
        return 1.0
    if not of_rate:
        return seconds_in(unit)
    match = _HERTZ.fullmatch(unit)
    return {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}[match[1]] if match else None
