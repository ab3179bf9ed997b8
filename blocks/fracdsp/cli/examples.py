"""`fracdsp examples`"""

import argparse
from pathlib import Path

from fracdsp import files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default="fracdsp-examples", type=Path, help="default: fracdsp-examples")
    parser.add_argument("--force", action="store_true", help="replace existing files")


def run(args: argparse.Namespace) -> None:
    kinds = (("flowgraphs", "*.grc"), ("flowgraphs", "*.csv"), ("examples", "*.py"))
    sources = [path for folder, pattern in kinds for path in sorted(files.shipped(folder).glob(pattern))]
    copies = {args.folder / source.name: source for source in sources}
    args.folder.mkdir(parents=True, exist_ok=True)
    files.check_targets(copies, copies.values(), args.force)
    for copy, source in copies.items():
        files.write_text(copy, source.read_text(encoding="utf-8"))
        print(copy)
