"""`fracdsp doctor`"""

import argparse
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import numpy as np

from fracdsp.gnuradio.editor import finding, installer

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
    "openpyxl",
    "matplotlib",
    "tqdm",
    "threadpoolctl",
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
    if (intended := _numpy_from_conda()) not in (None, np.__version__):
        yield (
            f"NumPy {np.__version__} has replaced conda's {intended}, which GNU Radio and other packages here expect",
            f"run {_restoring(intended)}",
        )
    for name in _LIBRARIES:
        try:
            import_module(name)
        except Exception as error:  # a broken binary package can raise anything
            yield f"{name} does not import ({error})", "install fracdsp again with pip, in a new environment"
    if getattr(getattr(sys.modules.get("numba"), "config", None), "DISABLE_JIT", False):
        yield "NUMBA_DISABLE_JIT is set, and no filter runs without Numba's compiler", "unset it"
    editor = finding.find_editor()
    if editor is None:
        cause, remedy = finding.why_no_editor()
        yield f"{cause}; everything but the blocks works without it", remedy
    else:
        yield from _editor_findings(editor)


def _numpy_from_conda() -> str | None:
    """The version in conda's own records, which pip leaves as they are. Each is named name-version-build.json."""
    records = (path.stem.rsplit("-", 2) for path in Path(sys.prefix, "conda-meta").glob("numpy-*-*.json"))
    return next((version for name, version, _ in records if name == "numpy"), None)


def _restoring(numpy: str | None) -> str:
    """The libraries that are named too are replaced if they were chosen for the wrong NumPy."""
    return _pip(f"install --no-warn-conflicts numpy=={numpy} numba scipy matplotlib contourpy")


def _pip(words: str) -> str:
    return f"`{finding.quoted(sys.executable)} -m pip {words}`"


def _editor_findings(editor: finding.Editor) -> Iterator[Finding]:
    yield f"GNU Radio {editor.version} runs under {editor.python}, with NumPy {editor.numpy}", None
    if not editor.version.lstrip("v").startswith(("3.10", "3.11")):
        yield f"GNU Radio {editor.version} is not supported", finding.INSTALL_GNU_RADIO
    if not editor.gtk:
        debian = "install it (Debian, Ubuntu: sudo apt install python3-gi gir1.2-gtk-3.0)"
        yield "the editor lacks GTK 3", "run `conda install gnuradio-grc`" if editor.conda else debian
    if not editor.same_python() or finding.run_python(sys.executable, "from gnuradio import gr").returncode:
        yield "this Python cannot import GNU Radio", editor.reinstall
    elif editor.numpy != np.__version__:
        yield (
            f"this venv's NumPy {np.__version__} hides the one GNU Radio is built against",
            f"run {_pip('uninstall numpy')}, and then {_restoring(editor.numpy)}",
        )
    if editor.fault:
        yield editor.unknown, finding.INSTALL_GNU_RADIO
    else:
        yield _blocks_finding(editor)
        yield _flowgraph_finding(editor)


def _blocks_finding(editor: finding.Editor) -> Finding:
    sources = installer.block_files()
    for folder in editor.block_folders:
        copies = [folder / source.name for source in sources]
        if all(map(Path.is_file, copies)):
            if list(map(_lines, copies)) != list(map(_lines, sources)):
                return f"the blocks in {folder} are out of date", _REINSTALL
            return f"the blocks are installed in {folder}", None
    return f"the blocks are not installed in {editor.block_folders[0]}", _REINSTALL


def _lines(path: Path) -> list[bytes]:
    return path.read_bytes().splitlines()  # git on Windows may change their endings


def _flowgraph_finding(editor: finding.Editor) -> Finding:
    trial = finding.run_python(editor.python, _RUN_A_BLOCK)
    relink = _REINSTALL if editor.user_site_enabled else "unset PYTHONNOUSERSITE, or install fracdsp in that Python"
    relink = editor.reinstall if editor.shared else relink
    if trial.returncode:
        cause = finding.cause_of_failure(trial)
        remedy = "unset it" if "NUMBA_DISABLE_JIT" in cause else editor.reinstall
        return f"Run would fail in the editor: {cause}", relink if "'fracdsp'" in cause else remedy
    if (used := Path(trial.stdout.splitlines()[-1]).resolve().parent) != Path(__file__).resolve().parents[1]:
        return f"the editor uses another copy of fracdsp, in {used}", relink
    return "a flowgraph with a fracdsp block runs under the editor's Python", None
