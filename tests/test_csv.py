"""CSV files as people save them."""

import csv
from pathlib import Path

import numpy as np
import pytest

from fracdsp import design

CLEAN = "time,volts,amps\n0.000,1.5,-2.25\n0.001,2.5,0.5\n0.002,4.0,1e-1\n0.003,3.0,7.0\n"
EXPECTED = "time,volts,amps\n0.000,1.5,-2.25\n0.001,1.0,2.75\n0.002,1.5,-0.4\n0.003,-1.0,6.9\n"


@pytest.fixture
def difference(cli):
    design.grunwald_letnikov(1, 2).save("d.json")

    def arguments(content, *flags):
        Path("in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return ("apply", "in.csv", "out.csv", "--design", "d.json", *flags)

    return arguments


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", "\t").encode("utf-16-le"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , ").replace("-2", "−2"),
        "Bench run 7, channel 2\nRate,1000\n\n" + CLEAN,
        ("Meßreihe\n" + CLEAN).encode("cp1252"),
        "# a comment\n" + CLEAN.replace("\n", ",\n,,,\n\n"),
        '"' + CLEAN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    ],
)
def test_variants_give_the_clean_files_result(cli, difference, content):
    assert "warning" not in cli(*difference(content))
    assert Path("out.csv").read_text() == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2.5,0.5", ",0.5"), "line 3, column 2: the cell is empty"),
        (CLEAN.replace("4.0", "oops"), "line 4, column 2: 'oops' is not a number"),
        (CLEAN.replace("1.5", "oops"), "line 2, column 2: 'oops' is not a number"),
        (CLEAN.replace("0.000", "about 0"), "line 2: the time 'about 0'"),
        ("volts\n#N/A\n1.5\n2.5\n", "line 2, column 1"),
        ("a,b,c\n1.5,2,\n2.5,3,\n", "line 2, column 3: the cell is empty"),
        (CLEAN.replace("7.0", "7.0,8"), "line 5: 4 cells"),
        ("a;b\n1,5;2\n1.234,5;3\n", "thousands"),
        ("a\tb\n1,234\t2\n", "decimals or thousands"),
        ("1,5\n2,25\n", "--decimal"),
        ("a,b\n", "no rows of numbers"),
        ("time,a\n01/02/2024,1\n01/03/2024,2\n", "ISO 8601"),
    ],
)
def test_an_unclear_file_gets_a_message_naming_the_cause(cli, difference, content, message):
    assert message in cli.refuses(*difference(content))


@pytest.mark.parametrize(
    ("content", "flags", "expected"),
    [
        ("1,5\n2,25\n", ["--decimal", "comma"], "1.5\n0.75\n"),
        ("1,5\n2,25\n", ["--decimal", "point"], "1.0,5.0\n1.0,20.0\n"),
        ("volts\n1,5\n2\n", [], "volts\n1.5\n0.5\n"),
        (",x\n0,5\n1,7\n", [], "x\n5.0\n2.0\n"),
        ("name,x\nab,5\ncd,7\n", ["--columns", "X"], "x\n5.0\n2.0\n"),
        ("T (°C),x\n1,5\n3,7\n", [], "T (°C),x\n1.0,5.0\n2.0,2.0\n"),
    ],
)
def test_columns(cli, difference, content, flags, expected):
    cli(*difference(content, *flags))
    assert Path("out.csv").read_text(encoding="utf-8") == expected


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("t,x", ["0", "0.5", "1"]),
        ("Time (ms),x", ["0", "500", "1000"]),
        ("t [min],x", ["0", f"{0.5 / 60}", f"{1 / 60}"]),
        ("Time,x\nms,V", ["0", "500", "1000"]),
        ("when,x", ["2024-01-01T00:00:00Z", "2024-01-01T00:00:00.500Z", "2024-01-01T00:00:01Z"]),
    ],
)
def test_a_time_column_gives_the_rate(cli, difference, header, times):
    cli(*difference(header + "".join(f"\n{time},{k}" for k, time in enumerate(times)), "--physical"))
    rows = list(csv.reader(Path("out.csv").read_text().splitlines()))[1:]
    assert [row[0] for row in rows] == times
    np.testing.assert_allclose([float(row[1]) for row in rows], [0, 2, 2])


def test_an_uneven_time_column_is_reported(cli, difference):
    assert "line 5: the time column is uneven" in cli(*difference(CLEAN.replace("0.003", "0.005")))


def test_a_name_like_a_formula_stays_text(cli, difference):
    cli(*difference('=cmd(),"a,b"\n1.0,2.0\n'))
    assert Path("out.csv").read_text().splitlines()[0] == '\'=cmd(),"a,b"'
