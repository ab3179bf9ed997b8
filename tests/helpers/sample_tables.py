"""Tables as instruments and programs lay them out, and reading one. Each of LAYOUTS holds SIGNAL."""

import datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from fracdsp.recordings import formats
from fracdsp.recordings.recording import ReadOptions

CLEAN = "time,volts,amps\n0.000,1.5,-2.25\n0.001,2.5,0.5\n0.002,4.0,1e-1\n0.003,3.0,7.0\n"
SIGNAL = [0.25, -3.5, 7.0, 1.75, 1.75, -0.5, 6.25, 2.0, -4.0, 0.75, 5.5, -1.25, 3.0, 0.5]
DAILY = 1 / 86400


def save(path, content):
    Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())


def read(folder, content, name="in.csv", **options):
    save(folder / name, content)
    with formats.read(str(folder / name), ReadOptions(**options)) as recording:
        return SimpleNamespace(**vars(recording), samples=np.concatenate(list(recording.chunks)))


def rows(pattern, start=0, count=None):
    """t steps by 4 ms, and d by a day. `at` steps by a minute, across a midnight."""
    return "".join(
        pattern.format(
            k=k,
            n=k + 1,
            t=round(0.004 * k, 3),
            ms=4 * k,
            x=x,
            d=datetime.date(2031, 3, 5) + datetime.timedelta(k),
            at=datetime.datetime(2031, 3, 20, 23, 55) + datetime.timedelta(minutes=k),
        )
        + "\n"
        for k, x in list(enumerate(SIGNAL))[start:count]
    )


def beside(settings, pattern, blank=",,"):
    lines = rows(pattern).splitlines()
    return "".join(f"{(settings + [blank] * 99)[k]}{line}\n" for k, line in enumerate(lines))


LAYOUTS = {
    "settings beside the data": (beside(["Length,1.4e+01,", "Pitch,4e-3,", ",,", "Probe,CH2,"], ",{t},{x},"), 250, ""),
    "settings with units, and no gap": (beside(['"Length",14,"Points"', '"Pitch",4e-3,s'], ",{t},{x}"), 250, ""),
    "settings on every row": (beside([f"Key{k},{k * k}," for k in range(14)], ",{t},{x}"), 250, ""),
    "settings on the right": ("t,x\n" + rows("{t},{x},,Gain{k},5", 0, 2) + rows("{t},{x}", 2), 250, "x"),
    "settings beside the header": (
        "Length,14,,Input,CH2\nPitch,CH2:4,,Second,Volt\n" + beside(["Range,CH2:1,", "Bias,CH2:0,"], ",{t},{x}"),
        250,
        "CH2 (Volt)",
    ),
    "a stated increment": ("X,CH2,Start,Increment,\nSequence,Volt,-2e-2,4e-3,\n" + rows("{k},{x},"), 250, "CH2 (Volt)"),
    "a stated interval": ("Sample Interval: 4 ms\nprobe\n" + rows("{x}"), 250, "probe"),
    "a stated rate": ("Model,Q7\nSample Rate (kHz),0.25\n\nn,probe\n" + rows("{n},{x}"), 250, "probe"),
    "a stated rate above one column": ("Sample Rate:,250\nprobe\n" + rows("{x}"), 250, "probe"),
    "settings in the header": ("CH2V,t0 =-3.0e-02, tInc = 4.0e-03,\n" + rows("{x},,"), 250, "CH2V"),
    "settings over a margin": ("X0\t0.0\nDelta_X\t0.004\nEnd\nX\tprobe\tNote\n" + rows("\t{x}"), 250, "probe"),
    "an index named #": ('"Plot"\n"#","When, GMT","Temp, °C"\n' + rows("{n},{at},{x}"), 1 / 60, "Temp, °C"),
    "an index with gaps": (",probe\n" + rows("{k},{x}", 0, 5) + rows("1{k:02},{x}", 5), None, "probe"),
    "a counter that wraps": ("packet,probe\n" + rows("25{k},{x}", 0, 6) + rows("{k},{x}", 6), None, "probe"),
    "a space in the first cell": ("Time,probe\n" + rows("{k} sec,{x}"), None, "probe"),
    "a unit in camel case": ("TimeUS,probe\n" + rows("{ms}000,{x}"), 250, "probe"),
    "a date in columns": ("YEAR,MO,DY,HR,probe\n" + rows("{at:%Y,%m,%d,%H},{x}"), None, "probe"),
    "a compact time": ("MESS_DATUM;probe\n" + rows("{at:%Y%m%d%H%M};{x}"), 1 / 60, "probe"),
    "single quotes": ("'Elapsed','probe'\n'ms','mV'\n" + rows("{ms},{x}"), 250, "probe (mV)"),
    "a step in volts": ("Sample Interval (V) = 0.004\n\nE/V, I/A\n\n" + rows("{t}, {x}"), None, "I/A"),
    "an axis named X": ("X,CH 2 (V)\n" + rows("{t},{x}"), 250, "CH 2 (V)"),
    "another language": ('"Idő [ms]","a (m/s^2)"\n' + rows("{ms},{x}"), 250, "a (m/s^2)"),
    "any language": ("Wakati/ms;v/(m/s)\n" + rows("{ms};{x}"), 250, "v/(m/s)"),
    "the time last": ("speed m/s,t_ms\n" + rows("{x},{ms}"), 250, "speed m/s"),
    "a signal in seconds": ("beat,RR (s)\n" + rows("{n},{x}"), None, "RR (s)"),
    "a temperature": ("Time,T\n" + rows("{t},{x}"), 250, "T"),
    "no header": (rows("{t},{x}"), 250, ""),
    "settings, and no header": ("Gain,5\nBias,0.5\n" + rows("{t},{x}"), 250, ""),
    "a count, and no header": ("14\n" + rows("{t} {x}"), 250, ""),
    "savetxt": ("# made today\n# t,probe\n" + rows("{t:.18e} {x:.18e}"), 250, "probe"),
    "a comment with percent": ("% Model: rod\n% Time (s)    Flux (W)\n" + rows("  {t:8}  {x:8}"), 250, "Flux (W)"),
    "dashes for units": ("time,probe\n-,-\n" + rows("{t},{x}"), 250, "probe"),
    "R": ('"time" "probe"\n' + rows('"{n}" {t} {x}'), 250, "probe"),
    "an index saved twice": (",Unnamed: 0,time,probe\n" + rows("{k},{k},{t},{x}"), 250, "probe"),
    "a pandas Series": (",0\n" + rows("{k},{x}"), None, "0"),
    "a pandas frame": (",0,1\n" + rows("{k},{x},a"), None, "0"),
    "pandas with no index": ("0,1,2\n" + rows("{t},{x},a"), 250, "1"),
    "a time index with no name": (",probe\n" + rows("{t},{x}"), 250, "probe"),
    "three header rows": ("Price,Close\nTicker,XYZ\nDate,\n" + rows("{d},{x}"), DAILY, "Close"),
    "a logger's four": (
        '"TOA5","hut","x"\n"STAMP","RECORD","Batt"\n"TS","RN","Volts"\n"","","Min"\n' + rows('"{at}",{k},{x}'),
        1 / 60,
        "Batt (Volts)",
    ),
    "a title with a name's width": ("Operator,Kim\nt,v\n" + rows("{t},{x}"), 250, "v"),
    "text columns": ("Symbol,Date,Close,Note\n" + rows("XYZ,{d},{x},run 1 of 2"), DAILY, "Close"),
    "labelled rows": ("Gain,5\nname,probe\n" + rows("row{k},{x}"), None, "probe"),
    "a long preamble": (
        "".join(f"KEY{k}\tQUANT\t{k}.0E+000\tA setting\n" for k in range(3000))
        + "CURVE\tTABLE\t14\n\tPt\tT\tIm\tOver\n\t#\ts\tA\tbits\n"
        + rows("\t{k}\t{t}\t{x}\t..."),
        250,
        "Im (A)",
    ),
    "settings with the table's width": (
        "".join(f"key {k},{k}\n" for k in range(900)) + "t,v\n" + rows("{t},{x}"),
        250,
        "v",
    ),
    "a repeated header": (
        "".join(
            "\fRC run\n-------\nIndex  time  v(2)\n-------\n" + rows("{k}\t{t}\t{x}\t", k, k + 5) for k in (0, 5, 10)
        ),
        250,
        "v(2)",
    ),
    "every other line blank": ("probe\r\r\n" + rows("{x}\r\r"), None, "probe"),
    "Fortran": ("T X\n" + rows("{t:.4E} {x:.4E}").replace("E", "D"), 250, "X"),
    **{
        f"{unit} since 1970": ("stamp,z\n" + rows("19000000{ms:05}" + "0" * zeros + ",{x}"), 250, "z")
        for unit, zeros in (("ms", 0), ("µs", 3), ("ns", 6))
    },
    "seconds since 1970": ("timestamp,z\n" + rows("1900000000.{ms:03},{x}"), 250, "z"),
    "day numbers": ("Datum,z\n" + rows("479{k:02},{x}"), DAILY, "z"),
    "a date and a time": ("Date,Time,z\n" + rows("{at:%d.%m.%Y},{at:%H:%M:%S},{x}"), 1 / 60, "z"),
    "the same, between spaces": ("when z\n" + rows("{at} {x}"), 1 / 60, "z"),
    "minutes and seconds": ("Elapsed,z\n" + rows("00:00.{ms:03},{x}"), 250, "z"),
    **{
        spelling: ("when,z\n" + rows(f'"{{d:{spelling}}}",{{x}}'), DAILY, "z")
        for spelling in (
            "%Y/%m/%d",
            "%Y.%m.%d",
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d-%b-%Y",
            "%B %d, %Y",
            "%a, %d %b %Y",
            "%Y年%m月%d日",
        )
    },
    "a compact date": ("date,z\n" + rows("{d:%Y%m%d},{x}"), DAILY, "z"),
    **{
        spelling: ("when,z\n" + rows(f"{{at:{spelling}}},{{x}}"), 1 / 60, "z")
        for spelling in ("%H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%S-03:30", "%Y/%m/%d %H:%M:%S.%f UTC")
    },
}
