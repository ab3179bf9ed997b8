"""What a Recipe remembers, and what it must make again."""

import functools
import os

import pytest

from fracdsp import design
from fracdsp.gnuradio import Recipe
from naive import assert_close

SETTINGS = {}


def constant(s):
    return SETTINGS["gain"]


def own_function():
    return design.root_rational([SETTINGS["gain"]], [], 1, 1)


@functools.wraps(design.root_rational)
def wrapper():
    return own_function()


@pytest.mark.parametrize(
    "recipe",
    [
        Recipe(design.for_response, constant, (0.1, 0.9), 0.01),
        Recipe(functools.partial(design.for_response, constant), (0.1, 0.9), 0.01),
        Recipe(own_function),
        Recipe(wrapper),
    ],
)
def test_a_change_in_what_a_function_reads_is_seen(recipe):
    for gain in (2, 3):
        SETTINGS["gain"] = gain
        assert_close(recipe.design().taps(), [gain])


@pytest.mark.parametrize("make", [Recipe.saved, functools.partial(Recipe, design.load)])
def test_a_design_file_is_read_again(make, tmp_path):
    path = tmp_path / "d.json"
    for gain in (2, 3):
        design.root_rational([gain], [], 1, 1).save(path)
        os.utime(path, (0, 0))
        assert make(path).taps() == [gain]


def test_one_of_our_designs_is_made_once():
    assert Recipe(design.farrow, 9).design() is Recipe(design.farrow, 9).design()
