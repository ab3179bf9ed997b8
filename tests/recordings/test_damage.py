"""A damaged recording gives a result or a clear error, within a cap on memory."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from damage import EDITS, damaged, memory_cap
from fracdsp import design
from sample_tables import CLEAN, LAYOUTS


@settings(max_examples=400)
@given(name=st.sampled_from(list(LAYOUTS)), edits=EDITS, header_line=st.none() | st.integers(0, 5))
def test_tables(cli, name, edits, header_line):
    Path("in.txt").write_bytes(damaged(LAYOUTS[name][0].encode()[-900:], edits))
    flags = [] if header_line is None else ["--header-line", header_line]
    design.grunwald_letnikov(1, 2).save("d.json")
    status = cli.status("apply", "in.txt", "out.csv", "--design", "d.json", "--force", *flags)
    assert status == 0 or "in.txt" in cli.err.splitlines()[-1]


@pytest.mark.parametrize("name", ["in.csv", "in.wav", "in.rf64", "in.npy", "in.sigmf-meta", "in.sigmf"])
def test_recordings(cli, name):
    design.grunwald_letnikov(1, 2).save("d.json")
    Path("clean.csv").write_text(CLEAN)
    cli("apply", "clean.csv", name, "--design", "d.json")
    cli("apply", name, "out.sigmf-meta", "--design", "d.json")
    original = Path(name).read_bytes()

    @settings(max_examples=150)
    @given(edits=EDITS)
    def check(edits):
        Path(name).write_bytes(damaged(original, edits))
        with memory_cap():
            status = cli.status("apply", name, "out.sigmf-meta", "--design", "d.json", "--force")
        last = cli.err.splitlines()[-1]
        assert (status == 0 and "wrote" in last) or (status == 2 and "in." in last), cli.err

    check()
