"""Where the tests find their files."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/fixtures"
RELEASED = ROOT / "tests/released"
SWEEP = ROOT / "flowgraphs" / "channel_sweep.csv"
