"""Every --help ends with an example, and the examples work."""

import shlex

import numpy as np
import pytest

import naive
import surface
from fracdsp import cli as command_line
from fracdsp.cli.help_examples import EXAMPLES

# These need GNU Radio or a peer, or change the home folder. Other tests run them.
ONLY_PARSED = ("stream", "grc", "doctor", "demo")


def example_of(command, capsys):
    capsys.readouterr()
    with pytest.raises(SystemExit):
        command_line.main([*command.split(), "--help"])
    program, *words = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert [program, *words[: len(command.split())]] == ["fracdsp", *command.split()]
    return words


def test_every_command_has_one():
    commands = {name.removeprefix("$ fracdsp").strip().replace("-", "_") for name in surface.flags()}
    assert commands == set(EXAMPLES)


@pytest.mark.parametrize("command", EXAMPLES)
def test_the_example_works_without_a_warning(command, cli, capsys, tmp_path, rng):
    words = example_of(command, capsys)
    if command in ONLY_PARSED:
        assert command_line._parser(words).parse_args(words).run
        return
    naive.noise(rng, 5000, np.complex64).tofile(tmp_path / "capture.cf32")
    (tmp_path / "bench.csv").write_text("time (s),volts\n0,1.5\n0.1,2\n0.2,1.8\n")
    maker = {"plot": "design", "estimate": "noise"}.get(command)
    if maker:
        cli(*example_of(maker, capsys))
    if command == "design from_measurement":
        cli("examples", ".")
    printed = cli(*words)
    assert ("warning" in printed) == (command == "design oustaloup"), printed  # which is poor at its band's edges
