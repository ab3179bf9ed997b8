"""Design files: versioned JSON. Loading reads numbers and text, and never runs code."""

import dataclasses
import json
import zlib
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from fracdsp import files, limits
from fracdsp.typing import PathLike

from . import tables

_FORMAT = "fracdsp-design"
# The version that brought each key. A file has the lowest version that holds it, so that an older fracdsp can read it.
_SINCE = {"fs": 2, "ideal": 3, "center": 4, "flight": 4, "left_out_error": 4}
_VERSION = max(_SINCE.values())
_Design = TypeVar("_Design")


def recipe(method: str, /, **parameters: Any) -> str:
    """A design's origin as JSON text, which unlike a dict is immutable and picklable."""
    return json.dumps(
        {"method": method, "parameters": parameters}, sort_keys=True, default=lambda value: value.tolist()
    )


def _field_names(structure: Any) -> list[str]:
    """What a structure's constructor takes after the recipe. The kind tells the target, unless it is a table."""
    return [field.name for field in dataclasses.fields(structure) if not field.kw_only][1:]


def _later_keys(version: int) -> list[str]:
    return [key for key, since in _SINCE.items() if since <= version]


def _checksum(document: dict[str, Any], structure: Any) -> str:
    """A CRC of the values, so that layout, key order and 1 against 1.0 do not matter."""
    keys = ["kind", "method", "parameters", *_field_names(structure)]
    keys += _later_keys(document["version"])
    content = {key: document[key] for key in keys}
    all_floats = json.loads(json.dumps(content), parse_int=float, parse_float=lambda text: float(text) + 0.0)
    return f"{zlib.crc32(json.dumps(all_floats, sort_keys=True).encode()):08x}"


def save(path: PathLike, design: Any, origin: str) -> None:
    later = {"fs": design.fs, **design.target.stored()}
    version = max(_SINCE[key] for key in later)
    document = {"format": _FORMAT, "version": version, "kind": design.kind, **json.loads(origin), "fs": design.fs}
    for name in _field_names(design):
        value = getattr(design, name)
        if np.iscomplexobj(value):
            value = np.column_stack([value.real, value.imag])
        document[name] = value.tolist() if hasattr(value, "tolist") else value
    document |= {key: later.get(key) for key in _later_keys(version)}
    document["checksum"] = _checksum(document, design)
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    files.write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load(path: PathLike, structures: Iterable[type[_Design]]) -> _Design:
    text = files.read_text(path, limits.DESIGN_FILE_BYTES)
    try:
        document = files.parse_json(text)
    except ValueError as error:
        what = "damaged design file" if _FORMAT in text else "not a fracdsp design file"
        raise ValueError(f"{path}: {what}: invalid JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError(f'{path}: not a fracdsp design file: it lacks "format": "{_FORMAT}"')
    version = document.get("version")
    if isinstance(version, int | float) and version > _VERSION:
        raise ValueError(
            f"{path}: format version {version} is newer than this fracdsp reads (version {_VERSION}); upgrade fracdsp"
        )
    try:
        return _build(document, structures)
    except KeyError as error:
        raise ValueError(f"{path}: damaged design file: {error} is missing") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"{path}: damaged design file: {error}") from None


def _build(document: dict[str, Any], structures: Iterable[Any]) -> Any:
    if document["version"] not in range(1, _VERSION + 1):
        raise ValueError(f"unknown version {document['version']!r}")
    structure = next((each for each in structures if each.kind == document["kind"]), None)
    if structure is None:
        raise ValueError(f"unknown kind {document['kind']!r}")
    method, parameters = document["method"], document["parameters"]
    if not (isinstance(method, str) and method.isascii() and method.isidentifier() and isinstance(parameters, dict)):
        raise ValueError("method must be a name and parameters an object")
    later = {key: document[key] for key in _later_keys(document["version"])}
    fs = later.get("fs", parameters.get("fs"))  # in version 1, only a line had a rate
    target = {"target": tables.from_stored(later)} if "ideal" in later else {}
    design = structure(recipe(method, **parameters), *(document[n] for n in _field_names(structure)), fs=fs, **target)
    if document["checksum"] != _checksum(document, structure):
        raise ValueError("its values do not match its checksum")
    return design
