"""The table of methods, and the block files that are written from it."""

import pytest
import yaml

import write_grc
from fracdsp import design
from fracdsp.catalogue.methods import METHODS
from grc_blocks import BLOCKS
from grc_fields import uses


def test_the_block_files_are_current():
    committed = {path: path.read_text(encoding="utf-8") for path in write_grc.FOLDER.iterdir()}
    assert committed == write_grc.block_files(), "run ./run grc"


def test_every_design_function_has_a_row_and_a_block():
    assert {method.name for method in METHODS} == {n for n in design.__all__ if n.islower()} - {"load"}
    assert all(method.blocks for method in METHODS)
    assert {name for method in METHODS for name in method.blocks} == {block.name for block in BLOCKS}


@pytest.mark.parametrize("block", BLOCKS, ids=lambda block: block.name)
def test_a_block_explains_each_field_and_asserts_without_our_package(block):
    content = yaml.safe_load(write_grc.render(block))
    for field in content["parameters"]:
        assert field["id"] in ("type", "method") or field["label"].split(" (")[0] in content["documentation"]
    for rule in (rule for use in uses(block) for rule in use.field.rules.values() if "fracdsp" in rule):
        assert eval(rule, {}) is True  # the editor hides a failed import


@pytest.mark.parametrize("method", [m for m in METHODS if m.name != "for_response"], ids=lambda method: method.name)
def test_every_method_has_help(method, cli, capsys):
    with pytest.raises(SystemExit, match="0"):
        cli("design", method.name, "--help")
    printed = capsys.readouterr().out
    assert all(
        f"--{name.replace('_', '-')} " in printed
        for name in set(method.parameters) - {"progress", "like", "freqs", "values"}
    )
