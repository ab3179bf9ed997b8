"""What the name of a column or a variable says."""

import re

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
_LAST_WORD = re.compile(r"(.+?)( in |\s*[/,_ .·*]\s*)([^\s/,_.·*]+)")
_FREQUENCY = re.compile(r"(?i)fre[cq]\w*|fréquence|wave(length|number)s?|[kmgt]?hz")


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(unit.lower())


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text) or seconds_in(text))


def name_and_unit(name: str) -> tuple[str, str]:
    """As in `Time (ms)`, `time/s`, `t_ms`, `TimeUS` or `Zeit in s`."""
    if match := _BRACKETED.fullmatch(name):
        return match[1], match[2].strip()
    if (match := _LAST_WORD.fullmatch(name)) and is_unit(match[3]):
        # The s of `speed m/s` is only a part of its unit, as is the h of `Q/mA.h`.
        base, before = name_and_unit(match[1])
        if before and before != base and not has_time_word(base):
            return base, name[name.rindex(before, 0, match.end(1)) :]
        return match[1], match[3]
    if (match := re.fullmatch(r"(.*[a-z])([A-Z]\w+)", name)) and seconds_in(match[2]) and match[2] != "Min":
        return match[1], match[2]
    return name, name if len(name) > 1 and seconds_in(name) else ""


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def is_time(name: str) -> bool:
    """Whether the name can mean nothing else. `T (°C)`, `%T` and `t_1` are not times."""
    base, unit = name_and_unit(name)
    words = [word for word in _words(re.sub(r"\(.*\)|\[.*\]", "", base)) if word != "stamp"]
    if words == ["t"]:
        return "%" not in name and (not unit or bool(seconds_in(unit)))
    return bool(words) and all(word in _TIME_WORDS or word in ("sec", "secs", "second", "seconds") for word in words)


def mentions_time(name: str) -> bool:
    """By a word or by its unit. X_Value is LabVIEW's."""
    return has_time_word(name) or bool(seconds_in(name_and_unit(name)[1])) or name == "X_Value"


def has_time_word(name: str) -> bool:
    return not _TIME_WORDS.isdisjoint(_words(name))


def may_run_backward(name: str) -> bool:
    """Whether a time of this name that falls is newest first. A `T` that falls is rather a temperature."""
    return name != "T"


def is_anonymous(name: str) -> bool:
    """Whether it leaves open what an axis measures, which is then most often time."""
    return bool(re.fullmatch(r"(?i)\d*|x|s|(x.?)?axis|t([a-z\d]|_\w+|secs?|imer)|stamp|clock", name))


def is_frequency(name: str) -> bool:
    """A wavelength counts as one."""
    return any(map(_FREQUENCY.fullmatch, _words(name.replace("Hz", "hz"))))


def may_be_electrical(name: str) -> bool:
    """Whether all that speaks of time is a unit that is also siemens or henries, as in `G (mS)`."""
    return not has_time_word(name) and bool(re.fullmatch("[mµμunp]?[SH]", name_and_unit(name)[1]))


def is_date(name: str) -> bool:
    return not _DATE_WORDS.isdisjoint(_words(name))


def is_epoch(name: str) -> bool:
    """Whether it says that the numbers count from 1970. A `timestamp` may count from power-on instead."""
    return not {"epoch", "unix", "utc", "posix"}.isdisjoint(_words(name))


def is_year(name: str) -> bool:
    return name_and_unit(name)[0].lower() in ("year", "yr", "yy", "yyyy", "jahr")


def is_part_of_a_date(name: str) -> bool:
    return bool(
        re.fullmatch(r"month|mo|mm|monat|day|dy|dd|doy|tag|hour|hr|hh|minute|mn", name_and_unit(name)[0].lower())
    )


def is_index(name: str) -> bool:
    return not _INDEX_WORDS.isdisjoint(_words(name))
