"""`fracdsp doctor`"""

import argparse
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import numpy as np

from fracdsp.gnuradio.editor import installer

_LIBRARIES = (
    "scipy",
    "numba",
    "llvmlite",
    "zmq",
    "clarabel",
    "sigmf",
    "jsonschema",
    "soundfile",
    "polars",
    "matplotlib",
    "tqdm",
)
_RUN_A_BLOCK = """
from gnuradio import blocks, gr
import fracdsp
from fracdsp.gnuradio import Farrow
top, sink = gr.top_block(), blocks.vector_sink_c()
top.connect(blocks.vector_source_c([1] * 100), Farrow(fracdsp.design.farrow(), 0.5), sink)
top.run()
assert len(sink.data()) == 100, "the block lost samples"
print(fracdsp.__file__)
"""
_REINSTALL = "run `fracdsp grc install`"

Finding = tuple[str, str | None]  # what was seen, and how to mend it if it is wrong


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if anything needs mending."


def run(args: argparse.Namespace) -> int:
    healthy = True
    for seen, remedy in _findings():
        print(f"PROBLEM  {seen}\n         To mend it: {remedy}." if remedy else f"ok       {seen}", flush=True)
        healthy &= remedy is None
    return 0 if healthy else 1


def _findings() -> Iterator[Finding]:
    yield f"fracdsp runs under {sys.executable}, with NumPy {np.__version__}", None
    for name in _LIBRARIES:
        try:
            import_module(name)
        except Exception as error:  # a broken binary package can raise anything
            yield f"{name} does not import ({error})", "install fracdsp again with pip, in a new venv"
    editor = installer.find_editor()
    if editor is None:
        yield "GNU Radio was not found; everything but the blocks works without it", installer.INSTALL_GNU_RADIO
    else:
        yield from _editor_findings(editor)


def _editor_findings(editor: installer.Editor) -> Iterator[Finding]:
    yield f"GNU Radio {editor.version} runs under {editor.python}, with NumPy {editor.numpy}", None
    if not editor.version.lstrip("v").startswith(("3.10", "3.11")):
        yield f"GNU Radio {editor.version} is not supported", installer.INSTALL_GNU_RADIO
    if not editor.gtk:
        yield "the editor lacks GTK 3", "install it (Debian, Ubuntu: sudo apt install python3-gi gir1.2-gtk-3.0)"
    if not editor.same_python() or installer.run_python(sys.executable, "from gnuradio import gr").returncode:
        yield "this Python cannot import GNU Radio", editor.remake_venv
    elif editor.numpy != np.__version__:
        yield (
            "this venv's NumPy hides the one GNU Radio is built against",
            f"run `{sys.executable} -m pip uninstall numpy`",
        )

    if editor.fault:
        yield editor.unknown, installer.INSTALL_GNU_RADIO
        return
    copies = {source: Path(editor.blocks, source.name) for source in installer.block_files()}
    if not all(copy.is_file() for copy in copies.values()):
        yield f"the blocks are not installed in {editor.blocks}", _REINSTALL
    elif any(copy.read_bytes() != source.read_bytes() for source, copy in copies.items()):
        yield f"the blocks in {editor.blocks} are out of date", _REINSTALL
    else:
        yield f"the blocks are installed in {editor.blocks}", None

    trial = installer.run_python(editor.python, _RUN_A_BLOCK)
    if trial.returncode:
        cause = (trial.stderr.strip().splitlines() or ["it crashed"])[-1]
        remedy = _REINSTALL if editor.user_site_enabled else "unset PYTHONNOUSERSITE, or install fracdsp in that Python"
        yield f"Run would fail in the editor: {cause}", remedy if "'fracdsp'" in cause else editor.remake_venv
    elif (used := Path(trial.stdout.splitlines()[-1]).resolve().parent) != Path(__file__).resolve().parents[1]:
        yield f"the editor uses another copy of fracdsp, in {used}", _REINSTALL
    else:
        yield "a flowgraph with a fracdsp block runs under the editor's Python", None
