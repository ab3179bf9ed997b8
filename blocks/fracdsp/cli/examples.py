"""`fracdsp examples`"""

import argparse
from pathlib import Path

from fracdsp import files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default="fracdsp-examples", type=Path, help="default: fracdsp-examples")
    parser.add_argument("--force", action="store_true", help="replace existing files")


def run(args: argparse.Namespace) -> None:
    sources = [*sorted(files.shipped("flowgraphs").glob("*.grc")), *sorted(files.shipped("examples").glob("*.py"))]
    copies = {args.folder / source.name: source for source in sources}
    args.folder.mkdir(parents=True, exist_ok=True)
    files.check_targets(copies, copies.values(), args.force)
    for copy, source in copies.items():
        files.write_text(copy, source.read_text(encoding="utf-8"))
        print(copy)
