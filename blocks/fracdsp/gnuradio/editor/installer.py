"""Finding GNU Radio Companion's Python, and putting the blocks where it looks."""

import contextlib
import dataclasses
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

import numpy as np

from fracdsp import files

_LINK = "_fracdsp_link"
_PROBE = """
import json, site, sys
import numpy
from gnuradio import gr
def folder_for_blocks():
    try:
        from gnuradio.grc.paths import get_state_directory  # after 3.10
    except ImportError:
        from gnuradio.grc.core.Config import Config
        return Config.hier_block_lib_dir
    return get_state_directory()
try:
    blocks, fault = str(folder_for_blocks()), ""
except Exception as error:
    blocks, fault = "", "%s: %s" % (type(error).__name__, error)
try:
    import gi
    gi.require_version("Gtk", "3.0")
    gtk = True
except (ImportError, ValueError):
    gtk = False
print(json.dumps({
    "version": gr.version(), "python_version": "%d.%d" % sys.version_info[:2], "numpy": numpy.__version__, "gtk": gtk,
    "prefix": sys.prefix, "blocks": blocks, "fault": fault,
    "user_site": site.getusersitepackages(), "user_site_enabled": bool(site.ENABLE_USER_SITE),
}))
"""
INSTALL_GNU_RADIO = "install GNU Radio 3.10 (Debian, Ubuntu: sudo apt install gnuradio gir1.2-gtk-3.0)"


@dataclasses.dataclass(frozen=True)
class Editor:
    """What the Python that runs GNU Radio Companion says of itself."""

    python: str
    version: str
    python_version: str
    numpy: str
    gtk: bool
    prefix: str
    blocks: str  # the folder for a user's own blocks
    fault: str  # why that is unknown, if it is
    user_site: str
    user_site_enabled: bool

    @property
    def manifest(self) -> Path:
        """Lists what `install` made, and the folders that the link adds."""
        return Path(self.user_site, f"{_LINK}.json")

    @property
    def remake_venv(self) -> str:
        return f"install fracdsp in a venv made by `{self.python} -m venv --system-site-packages`"

    @property
    def unknown(self) -> str:
        return f"the editor of GNU Radio {self.version} is missing, or is one that fracdsp does not know ({self.fault})"

    def same_python(self) -> bool:
        return self.python_version == f"{sys.version_info.major}.{sys.version_info.minor}"


def run_python(python: str, code: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([python, "-c", code], capture_output=True, text=True, cwd="/", stdin=subprocess.DEVNULL)


def find_editor() -> Editor | None:
    """The editor runs under the interpreter on its own first line, whatever venv is active."""
    candidates = []
    for script in filter(None, map(shutil.which, ("gnuradio-companion", "grcc"))):
        with open(script, "rb") as file:
            line = os.fsdecode(file.readline(512))
        candidates += [word for word in line.removeprefix("#!").split() if Path(word).name.startswith("python")]
    for python in dict.fromkeys(filter(None, map(shutil.which, [*candidates, "/usr/bin/python3", sys.executable]))):
        result = run_python(python, _PROBE)
        if result.returncode == 0:
            return Editor(python, **json.loads(result.stdout.splitlines()[-1]))
    return None


def block_files() -> list[Path]:
    return sorted(files.shipped("grc").glob("*.yml"))


def _required_editor() -> Editor:
    editor = find_editor()
    if editor is None:
        raise ValueError(f"GNU Radio was not found; {INSTALL_GNU_RADIO}")
    return editor


def _read_manifest(editor: Editor) -> dict[str, Any]:
    try:
        manifest = json.loads(editor.manifest.read_text(encoding="utf-8"))
        return {key: list(map(str, manifest[key])) for key in ("files", "folders")}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {"files": [], "folders": []}


def install() -> Editor:
    editor = _required_editor()
    if editor.fault:
        raise ValueError(f"{editor.unknown}; {INSTALL_GNU_RADIO}")
    if not editor.same_python():
        raise ValueError(f"GNU Radio uses Python {editor.python_version}, and fracdsp another; {editor.remake_venv}")
    # Copies, since the editor skips linked folders. They are written afresh, since it caches by time.
    texts = {Path(editor.blocks, source.name): source.read_text(encoding="utf-8") for source in block_files()}
    texts[editor.manifest.with_suffix(".py")] = Path(__file__).with_name("link.py").read_text(encoding="utf-8")
    texts[editor.manifest.with_suffix(".pth")] = f"import {_LINK}\n"

    earlier = _read_manifest(editor)
    folders = {Path(folder) for folder in earlier["folders"]}
    for path in texts:
        folders.update(parent for parent in path.parents if not parent.exists())
        path.parent.mkdir(parents=True, exist_ok=True)
    paths = [str(Path(__file__).resolve().parents[3]), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    manifest = {
        "prefix": editor.prefix,
        "paths": list(dict.fromkeys(paths)),
        # A venv with a NumPy of its own has a SciPy built against that one.
        "system_first": ["numpy"] if editor.numpy == np.__version__ else ["numpy", "scipy"],
        "files": list(map(str, texts)),
        "folders": sorted(map(str, folders)),
    }
    files.write_text(editor.manifest, json.dumps(manifest, indent=2))
    for path, text in texts.items():
        files.write_text(path, text)
    for outdated in set(earlier["files"]) - set(manifest["files"]):
        Path(outdated).unlink(missing_ok=True)
    return editor


def uninstall() -> int:
    """Remove what `install` made, and the folders that it made if they are empty. Returns the count of files."""
    editor = _required_editor()
    manifest, cache = _read_manifest(editor), editor.manifest.with_name("__pycache__")
    compiled = list(cache.glob(f"{_LINK}.*"))
    for path in [*map(Path, manifest["files"]), *compiled, editor.manifest]:
        path.unlink(missing_ok=True)
    folders = sorted(manifest["folders"], reverse=True)
    if compiled:
        folders.insert(0, cache)
    for folder in folders:
        with contextlib.suppress(OSError):
            Path(folder).rmdir()
    return len(manifest["files"])
