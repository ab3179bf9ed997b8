"""Every released name, argument, flag and GRC parameter is still there. The files in released/ never change."""

import importlib.util
import json

import pytest

import fracdsp
import surface
from fracdsp.files import shipped
from places import RELEASED

RELEASES = sorted(RELEASED.glob("*.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_gone_or_changed(release):
    released, packages = json.loads(release.read_text(encoding="utf-8")), surface.PACKAGES
    if importlib.util.find_spec("gnuradio") is None:
        released = {name: facts for name, facts in released.items() if not name.startswith("fracdsp.gnuradio")}
        packages = [package for package in packages if package != "fracdsp.gnuradio"]
    present = surface.flags() | surface.editor_blocks(shipped("grc"))
    for package in packages:
        present |= surface.python_names(package)
    assert list(surface.breaks(released, present)) == []


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, False),
        (lambda a=0, b=1: 0, False),
        (lambda a, b=2: 0, True),
        (lambda a, c=1: 0, True),
        (lambda a, c=0, b=1: 0, True),
        (lambda a, *, b=1: 0, True),
        (lambda a, b=1, *, c: 0, True),
    ],
)
def test_the_comparison_tells_growth_from_a_break(later, broken):
    assert any(surface.breaks({"f": surface.signature(lambda a, b=1: 0)}, {"f": surface.signature(later)})) == broken


@pytest.mark.parametrize(("field", "broken"), [("fracdsp_farrow.low", False), ("fracdsp_farrow.ntaps", True)])
@pytest.mark.parametrize("change", [{"default": "'auto'"}, {"dtype": "raw"}])
def test_only_the_listed_fields_may_become_auto_or_raw(field, change, broken):
    facts = {"dtype": "int", "default": "41"}
    assert any(surface.breaks({field: facts}, {field: facts | change})) == broken


def test_the_version_is_above_every_release():
    def parts(version):
        return [int(part) for part in version.split(".")]

    assert parts(fracdsp.__version__) > max(parts(release.stem) for release in RELEASES)
