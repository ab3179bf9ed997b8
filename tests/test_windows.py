"""Each condition of Windows that has broken a program like ours, recreated on Linux."""

import ast
import contextlib
import io
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
from sigmf import SigMFFile

import fracdsp
import naive
import windows
from closed_forms import direct_sum, of_power, worst
from fracdsp import Filter, design, differintegrate, files
from fracdsp.catalogue.methods import METHODS
from fracdsp.cli import main
from naive import assert_close, noise
from peers import endpoint, wait_for
from places import ROOT

COMMAND = [sys.executable, windows.__file__]
PACKAGE = Path(fracdsp.__file__).parent


@pytest.fixture
def there(monkeypatch):
    windows.recreate(monkeypatch)


def test_the_command_runs_without_sighup_and_prints_greek_in_cp1252():
    result = subprocess.run([*COMMAND, "design", "pid", "--help"], capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    assert "lambda" in result.stdout.decode("cp1252")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932", "ascii"])
def test_every_help_is_spelled_in_a_code_page(encoding, monkeypatch):
    methods = [["design", name] for name in {method.function.__name__ for method in METHODS} - {"for_response"}]
    for words in [*methods, ["design"], ["apply"], ["stream"], ["noise"], ["plot"], ["info"]]:
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
        with pytest.raises(SystemExit, match="0"):
            main([*words, "--help"])
        text = sys.stdout.buffer.getvalue().decode(encoding)
        assert "usage" in text and not re.search(r"\\[ux][0-9a-f]{2}", text)


def test_a_name_outside_the_code_page_is_shown_by_its_code(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("t,電圧 (Ω)\n0,1\n1,3\n2,2\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["info", str(tmp_path / "a.csv")]) == 0
    assert rb"\u96fb\u5727 (ohm)" in sys.stdout.buffer.getvalue()


def test_the_examples_print_ascii():
    for path in (ROOT / "examples").glob("*.py"):
        calls = (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call))
        assert all(ast.unparse(call).isascii() for call in calls if getattr(call.func, "id", "") == "print"), path


@pytest.mark.parametrize("words", ["noise - --out-format f32 --alpha 1 --rate 100 --samples 1000000", "design farrow"])
def test_a_closed_pipe_ends_it_quietly(words):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        result = subprocess.run([*COMMAND, *words.split()], stdout=pipe, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (141, b"")


def test_ctrl_break_leaves_no_file(tmp_path):
    words = "noise out.f32 --alpha 1 --rate 100 --samples 10000000000"
    with subprocess.Popen([*COMMAND, *words.split()], cwd=tmp_path) as child:
        try:
            wait_for(lambda: any(path.stat().st_size for path in tmp_path.iterdir()))
        finally:
            child.send_signal(signal.SIGUSR1)
    assert (child.returncode, list(tmp_path.iterdir())) == (128 + signal.SIGUSR1, [])


def test_ctrl_break_ends_a_stream_with_its_summary():
    words = ["stream", "--from", endpoint(), "--to", endpoint(), "--pattern", "pushpull", "--order", "0.5"]
    with subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE) as child:
        try:
            assert any(b"streaming from" in line for line in child.stderr)
        finally:
            child.send_signal(signal.SIGUSR1)
        assert b"0 samples in" in child.stderr.read()
    assert child.returncode == 0


def test_the_narrow_integers_are_recreated(there):
    made = eval("np.arange(3), np.zeros(3, int), np.arange(3, dtype=np.intp)", vars(fracdsp.times))
    assert [each.itemsize for each in made] == [4, 4, 8]


@pytest.mark.parametrize("ntaps", [11, 41, 300])
def test_fir_filters_with_narrow_integers(ntaps, there, rng):
    d, x = design.grunwald_letnikov(0.5, ntaps), noise(rng, 5000, np.complex64)
    assert_close(Filter(d)(x), naive.fir(naive.grunwald_letnikov(0.5, ntaps), x))


@pytest.mark.parametrize("name", naive.VARIABLE)
def test_moving_orders_with_narrow_integers(name, there, rng):
    d, x, p = naive.designs()[name], noise(rng, 300), rng.uniform(-0.5, 0.5, 300)
    assert_close(Filter(d)(x, p), naive.run(d, x, p), 1e-11)


def test_records_with_narrow_integers(there, rng):
    t, x = np.cumsum(rng.uniform(0.1, 1, 200)), rng.normal(size=200)
    assert worst(differintegrate(x, 0.5, t=t)[1:], direct_sum(x, 0.5, t, "linear")[1:]) < 1e-8
    t = np.linspace(0, 1, 200)
    assert_close(differintegrate(t**3, -2.5, t[1]), of_power(t, 3, -2.5), 1e-8)


def test_no_array_is_asked_to_hold_the_default_integer():
    """`astype(int)` cannot be recreated, so the source is searched for it."""
    for path in PACKAGE.rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)):
            if isinstance(call.func, ast.Attribute) and call.func.attr != "add_argument":
                given = [*call.args, *(keyword.value for keyword in call.keywords)]
                assert "int" not in map(ast.unparse, given), f"{path.name}, line {call.lineno}"


@pytest.mark.parametrize("extension", ["wav", "flac", "csv", "parquet", "npy", "f32", "sigmf", "sigmf-meta"])
def test_every_format_under_a_name_that_is_not_ascii(extension, there, cli, rng):
    x, middle = 0.1 * rng.normal(size=500), f"größe 測定.{extension}"
    np.save("in.npy", x)
    design.grunwald_letnikov(0, 1).save("ω.json")
    for _ in range(2):
        cli("apply", "in.npy", middle, "--design", "ω.json", "--rate", 8000, "--force")
    cli("apply", middle, "out.npy", "--design", "ω.json", "--plot", "ω.png")
    assert_close(np.load("out.npy"), x)
    assert middle in os.listdir() and not [name for name in os.listdir() if name.endswith(".part")]


def test_a_sound_file_whose_name_is_not_utf_8_opens_elsewhere(cli):
    soundfile.write(b"\xff.wav", np.zeros(10), 8000)
    assert "8000 Hz" in cli("info", os.fsdecode(b"\xff.wav"))


def test_a_table_newest_first_passes_through_temporary_files(there, cli):
    Path("in.csv").write_text("time,y\n" + "".join(f"{t},{t * t}\n" for t in range(50, -1, -1)))
    cli("apply", "in.csv", "out.csv", "--order", 1, "--physical")
    assert_close(np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 1], 2.0 * np.arange(50, -1, -1), 1e-8)


def test_text_files_are_the_same_bytes(there, tmp_path):
    d = design.lubich(0.5, 20)
    d.save(tmp_path / "a.json")
    for name in ("a.c", "a.h", "a.csv"):
        d.export(tmp_path / name)
    assert not any(b"\r" in path.read_bytes() for path in tmp_path.iterdir())


def test_a_file_that_another_program_holds_is_named_and_kept(there, cli, monkeypatch):
    monkeypatch.setattr(files, "_RETRY_SECONDS", (0.01, 0))
    Path("a.json").write_text("mine")
    with open("a.json"):
        message = cli.refuses("design", "farrow", "-o", "a.json", "--force")
    assert re.search("a.json: .* another program has it open", message)
    assert (os.listdir(), Path("a.json").read_text()) == (["a.json"], "mine")


def test_a_sigmf_pair_stays_whole_if_its_metadata_is_opened_during_the_run(there, cli, monkeypatch):
    monkeypatch.setattr(files, "_RETRY_SECONDS", (0,))
    words = ("noise", "a.sigmf-meta", "--alpha", 1, "--rate", 100, "--force", "--samples")
    cli(*words, 100)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with contextlib.ExitStack() as editor:
        dumps = SigMFFile.dumps
        monkeypatch.setattr(SigMFFile, "dumps", lambda self: editor.enter_context(open("a.sigmf-meta")) and dumps(self))
        assert "a.sigmf-meta: cannot be replaced" in cli.refuses(*words, 200)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_no_example_names_a_device_of_unix():
    assert not [path.name for path in (ROOT / "flowgraphs").glob("*.grc") if b"/dev/" in path.read_bytes()]


def test_a_file_that_is_held_for_a_moment_is_replaced(there, tmp_path):
    (tmp_path / "a").write_text("old")
    with contextlib.ExitStack() as scanner:
        scanner.enter_context(open(tmp_path / "a"))
        threading.Timer(0.1, scanner.close).start()
        files.write_text(tmp_path / "a", "new")
    assert (tmp_path / "a").read_text() == "new"


def test_a_read_only_file_is_refused_and_nothing_is_left(there, cli):
    Path("a.json").touch(0o444)
    assert "a.json: Permission denied" in cli.refuses("design", "farrow", "-o", "a.json", "--force")
    assert os.listdir() == ["a.json"]


def test_on_a_drive_that_numbers_no_file_only_an_input_is_taken_for_one(cli, monkeypatch):
    def unnumbered(path, real=os.stat, **options):
        status = real(path, **options)
        return os.stat_result((status[0], 0, *status[2:]))

    np.save("in.npy", np.arange(50.0))
    Path("out.npy").touch()
    monkeypatch.setattr(os, "stat", unnumbered)
    monkeypatch.setattr(Path, "stat", unnumbered)
    cli("apply", "in.npy", "out.npy", "--order", 1, "--force")
    assert "is an input" in cli.refuses("apply", "in.npy", "./in.npy", "--order", 1, "--force")
