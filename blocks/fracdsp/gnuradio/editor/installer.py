"""Putting the blocks where GNU Radio Companion looks, and this package where its Python does."""

import contextlib
import json
import sysconfig
from pathlib import Path
from typing import Any

import numpy as np

from fracdsp import files

from .finding import INSTALL_GNU_RADIO, Editor, find_editor, why_no_editor

_LINK = "_fracdsp_link"
_UNLINKED_MANIFEST = "_fracdsp_blocks.json"


def block_files() -> list[Path]:
    return sorted(files.shipped("grc").glob("*.yml"))


def _required_editor() -> Editor:
    editor = find_editor()
    if editor is None:
        raise ValueError("; ".join(why_no_editor()))
    return editor


def _link_file(editor: Editor, suffix: str) -> Path:
    return Path(editor.user_site, _LINK + suffix)


def _manifests(editor: Editor) -> dict[Path, dict[str, Any]]:
    """Each lists the files and folders that an `install` for this editor made.

    Every Python of one version has the same user site, so a link there may be another editor's.
    """
    found = {}
    link = _link_file(editor, ".json")
    for path in (link, *(folder / _UNLINKED_MANIFEST for folder in editor.block_folders)):
        with contextlib.suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            manifest = json.loads(path.read_text(encoding="utf-8"))
            ours = Path(manifest["prefix"]).resolve() == Path(editor.prefix).resolve()
            if ours or (path == link and not editor.shared):
                found[path] = {key: [Path(each) for each in manifest[key]] for key in ("files", "folders")}
    return found


def install() -> tuple[Editor, Path]:
    """Also returns the folder that took the blocks."""
    editor = _required_editor()
    if editor.fault:
        raise ValueError(f"{editor.unknown}; {INSTALL_GNU_RADIO}")
    if not editor.same_python():
        raise ValueError(f"GNU Radio uses Python {editor.python_version}, and fracdsp another; {editor.reinstall}")
    *better, last = editor.block_folders
    for folder in better:
        try:
            _install_in(folder, editor)
            return editor, folder
        except OSError as error:  # an environment for all users; os.access cannot tell on Windows
            if (folder / _UNLINKED_MANIFEST).exists():
                problem = f"{folder} holds fracdsp's blocks, which the editor prefers, and cannot be written"
                raise ValueError(f"{problem} ({error.strerror}); run this as the user who installed them") from None
    _install_in(last, editor)
    return editor, last


def _install_in(blocks: Path, editor: Editor) -> None:
    # Copies, since the editor skips linked folders. They are written afresh, since it caches by time.
    texts = {blocks / source.name: source.read_text(encoding="utf-8") for source in block_files()}
    manifest: dict[str, Any] = {"prefix": editor.prefix}
    manifest_path = blocks / _UNLINKED_MANIFEST
    if not editor.shared:
        manifest_path = _link_file(editor, ".json")
        texts[_link_file(editor, ".py")] = Path(__file__).with_name("link.py").read_text(encoding="utf-8")
        texts[_link_file(editor, ".pth")] = f"import {_LINK}\n"
        paths = [str(Path(__file__).resolve().parents[3]), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
        manifest["paths"] = list(dict.fromkeys(paths))
        # A venv with a NumPy of its own has a SciPy built against that one.
        manifest["system_first"] = ["numpy"] if editor.numpy == np.__version__ else ["numpy", "scipy"]

    earlier = _manifests(editor)
    folders = {folder for each in earlier.values() for folder in each["folders"]}
    for path in texts:
        folders.update(parent for parent in path.parents if not parent.exists())
        path.parent.mkdir(parents=True, exist_ok=True)
    manifest |= {"files": list(map(str, texts)), "folders": sorted(map(str, folders))}
    files.write_text(manifest_path, json.dumps(manifest, indent=2))
    for path, text in texts.items():
        files.write_text(path, text)
    for outdated in {*earlier, *_listed_files(earlier)} - {manifest_path, *texts}:
        outdated.unlink(missing_ok=True)


def _listed_files(manifests: dict[Path, dict[str, Any]]) -> list[Path]:
    return [path for manifest in manifests.values() for path in manifest["files"]]


def uninstall() -> int:
    """Remove what `install` made, and the folders that it made if they are empty. Returns the count of files."""
    editor = _required_editor()
    manifests, cache = _manifests(editor), Path(editor.user_site, "__pycache__")
    compiled = list(cache.glob(f"{_LINK}.*"))
    for path in [*_listed_files(manifests), *compiled, *manifests]:
        path.unlink(missing_ok=True)
    folders = sorted((folder for each in manifests.values() for folder in each["folders"]), reverse=True)
    if compiled:
        folders.insert(0, cache)
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()
    return len(_listed_files(manifests))
