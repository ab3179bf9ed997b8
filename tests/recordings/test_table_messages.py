"""A file that is not one plain table is named for what it is, and any advice works on it."""

import re
from pathlib import Path

import numpy as np
import pytest

from naive import assert_close
from sample_recordings import COPY
from sample_tables import SIGNAL, read, rows, save

SWEEP = "! a line\n# GHz S MA R 50\n" + rows("{n} 0.1 0 {x} 0 {x} 0 0.1 0")
SPICE = "Title: rc\nDate: today\nPlotname: Transient Analysis\nFlags: real\nValues:\n" + rows("{k}\t{t}\n\t{x}")
MATRIX = "# Created by Octave\n# name: m\n# type: matrix\n# rows: 14\n# columns: 1\n" + rows(" {x}")
NESTED = "Cycle,Ah,Wh\n,,Point,Time,Volts\n" + rows(",,{n},00:00:{k:02},{x}", 0, 7)
NESTED += ",2,Rest,long,0.1\n" + rows(",,{n},00:00:{k:02},{x}", 7)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.s2p", SWEEP.replace("# GHz S MA R 50", ""), "Touchstone"),
        ("a.txt", SWEEP, "Touchstone"),
        ("a.raw", SPICE, "SPICE raw file; export"),
        ("a.raw", SPICE.encode("utf-16-le"), "SPICE raw file; export"),
        ("a.mat", MATRIX, "Octave's text format; save it with -v7"),
        ("a.txt", MATRIX + "\n" + MATRIX, "Octave's text format"),
        ("a.txt", "Freq.\tV(n)\n" + rows("{n}e3\t({x}dB,-{k}.5e+00°)"), "'V(n)' holds pairs"),
        ("a.csv", "freq,z\n" + rows("{n}e3,({x}+{k}j)"), "'z' holds pairs"),
        ("a.csv", NESTED, "line 10: summary rows"),
    ],
)
def test_a_file_is_named_for_what_it_is(cli, name, content, words):
    save(name, content)
    assert words in cli.refuses("info", name)


def test_one_matrix_of_octaves_is_a_table(tmp_path):
    assert read(tmp_path, MATRIX, "in.txt").samples.T.tolist() == [SIGNAL]


@pytest.mark.parametrize("header", ["time\tV(n)\n", ""])
@pytest.mark.parametrize(("runs", "length"), [(2, 14), (3, 4), (5, 3), (4, 14)])
def test_runs_are_counted_and_no_flag_is_advised(cli, header, runs, length):
    body = "".join(f"Step Information: R={k}k\n" + rows("{t}\t{x}", 0, length) for k in range(runs))
    Path("in.txt").write_text(header + body)
    message = cli.refuses("info", "in.txt")
    assert f"holds {runs} runs" in message and "split it" in message and "--" not in message


TABLES = {
    "narrow": ("t/s,a\n", "{t},{x}"),
    "alike": ("t/s,b\n", "{t},{x}"),
    "wide": ("t/s,c,d,e\n", "{t},{x},{x},{x}"),
    "with units": ("Pt,T,f\n#,s,V\n", "{k},{t},{x}"),
}


@pytest.mark.parametrize("lengths", [(14, 6), (6, 14), (4, 14), (14, 14)])
@pytest.mark.parametrize("second", ["alike", "wide", "with units"])
@pytest.mark.parametrize("title", ["", "\nNext\n"])
def test_another_table_is_named_with_a_flag_that_reads_it(cli, title, second, lengths):
    first, later = (
        TABLES[name][0] + rows(TABLES[name][1], 0, count)
        for name, count in zip(("narrow", second), lengths, strict=True)
    )
    Path("in.csv").write_text(first + title + later)
    wanted = {"1": lengths[0], str((first + title).count("\n") + 1): lengths[1]}
    refused = cli.status("info", "in.csv")
    advised = re.search(r"--header-line (\d+)(?: or (\d+))?", cli.err)
    assert advised and len(set(filter(None, advised.groups()))) == (2 if refused else 1), cli.err
    for line in filter(None, advised.groups()):
        cli("apply", "in.csv", "out.npy", *COPY, "--header-line", line, "--force")
        assert_close(np.load("out.npy").reshape(wanted[line], -1)[:, -1], SIGNAL[: wanted[line]])


@pytest.mark.parametrize(
    ("content", "time", "filtered"),
    [
        (
            "Set\tNo\tTime\tLoad\tKind\n\t\t\t\tRamp\n\t\t[s]\t[N]\t[1]\n" + rows("\t{n}\t{t}\t{x}\t"),
            "'Time (s)'",
            "'Load (N)'",
        ),
        ("Saved:,2031-03-05 06:07:08\nmV,nA\n" + rows("{x},{x}"), "none", "'mV', 'nA'"),
        ("Operator:,Kim\nmV,nA\n" + rows("{x},{x}"), "none", "'mV', 'nA'"),
        ("gain=2;\ntime\teta\ns\tPa-s\n" + rows("{k}.{k} {x} 0 7"), "'time (s)'", "'eta (Pa-s)', no. 3, no. 4"),
    ],
)
def test_the_names_are_found(content, time, filtered, tmp_path):
    roles = read(tmp_path, content).roles
    assert (roles["time column"], roles["filtered"]) == (time, filtered)


def test_a_comment_between_rows_is_named_and_one_around_them_is_not(cli):
    Path("in.txt").write_text("# V\n" + rows("{x}") + "# I\n" + rows("{x}"))
    assert "line 16: a comment parts the rows" in cli("info", "in.txt")
    Path("in.txt").write_text("# V\n" + rows("{x}") + "# end\n")
    assert "warning" not in cli("info", "in.txt")


def test_runs_with_only_a_blank_line_between_them_are_noticed_by_their_time(cli):
    Path("in.txt").write_text(rows("{t} {x}") + "\n" + rows("{t} {x}"))
    assert "line 16: the time column is uneven (steps from -0.052" in cli("info", "in.txt")


def test_names_with_a_unit_mark_the_samples_in_a_row(cli):
    Path("in.csv").write_text("id,conc,900nm,910nm,920nm,930nm\n" + rows("{n},{x},1,{x},2,{k}"))
    assert "add --along-rows" in cli("info", "in.csv")
    assert "4 real samples of 14 channels" in cli("info", "in.csv", "--along-rows")


def test_a_doubled_carriage_return_ends_one_line(cli):
    Path("in.csv").write_bytes(
        ("t/s,x\n" + rows("{t},{x}").replace("0.036", "0.0395")).replace("\n", "\r\r\n").encode()
    )
    assert re.search("line 1[12]: the time column is uneven", cli("info", "in.csv"))


SPECTRA = np.array([k * np.arange(12.0) ** 2 + 1 for k in (1, -2, 3)])


@pytest.mark.parametrize(
    "scale", [np.arange(900, 1020, 10), np.arange(4000, 2800, -100), np.geomspace(1, 9, 12).round(2)]
)
@pytest.mark.parametrize(("corner", "label"), [("sample,", "wood{},"), (",", "{},"), ("id,batch,", "{},5,"), ("", "")])
def test_a_spectrum_in_each_row(cli, scale, corner, label):
    header = corner + ",".join(map(str, scale))
    body = [label.format(k + 7) + ",".join(map(str, row)) for k, row in enumerate(SPECTRA)]
    Path("in.csv").write_text("\n".join([header, *body]))
    assert "add --along-rows" in cli("info", "in.csv")
    assert "12 real samples of 3 channels" in cli("apply", "in.csv", "out.csv", "--order", 1, "--along-rows")
    assert cli.err.count("warning") == cli.err.count("do not rise evenly") == (scale[0] != 900)
    written, *lines = Path("out.csv").read_text().splitlines()
    assert written == header and all(line.startswith(label.format(k + 7)) for k, line in enumerate(lines))
    slopes = np.array([line.split(",")[-12:] for line in lines], float)
    assert_close(slopes, np.outer([2, -4, 6], np.arange(12)), 1e-6)


def test_an_array_along_its_rows_keeps_its_shape(cli):
    np.save("in.npy", np.tile(SPECTRA, 2))
    assert "add --along-rows" in cli("info", "in.npy")
    np.save("in.npy", SPECTRA)
    cli("apply", "in.npy", "out.npy", "--order", 1, "--along-rows")
    assert_close(np.load("out.npy"), np.outer([2, -4, 6], np.arange(12)), 1e-6)
