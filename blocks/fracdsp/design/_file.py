"""Design files: versioned JSON. Loading reads numbers and text, and never runs code."""

import dataclasses
import json
import zlib
from typing import Any

from .. import _files, _limits
from .._files import PathLike
from ._base import Design, FirDesign, recipe
from ._farrow import FarrowDesign
from ._hyperbolic import HyperbolicDesign
from ._oustaloup import OustaloupDesign
from ._pole_bank import PoleBankDesign
from ._root import RootDesign

_FORMAT = "fracdsp-design"
_VERSION = 1
_KINDS: dict[str, type[Design]] = {
    "fir": FirDesign,
    "root": RootDesign,
    "farrow": FarrowDesign,
    "hyperbolic": HyperbolicDesign,
    "pole_bank": PoleBankDesign,
    "oustaloup": OustaloupDesign,
}


def _field_names(kind: type[Design]) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.name != "_recipe"]


def _checksum(record: dict[str, Any]) -> str:
    """A CRC of the values, so that layout, key order and 1 against 1.0 do not matter."""
    content = {key: record[key] for key in ("kind", "method", "parameters", *_field_names(_KINDS[record["kind"]]))}
    all_floats = json.loads(json.dumps(content), parse_int=float, parse_float=lambda text: float(text) + 0.0)
    return f"{zlib.crc32(json.dumps(all_floats, sort_keys=True).encode()):08x}"


def save(design: Design, path: PathLike) -> None:
    kind = next(name for name, cls in _KINDS.items() if cls is type(design))
    record = {"format": _FORMAT, "version": _VERSION, "kind": kind, **json.loads(design._recipe)}
    for name in _field_names(type(design)):
        value = getattr(design, name)
        record[name] = value.tolist() if hasattr(value, "tolist") else value
    record["checksum"] = _checksum(record)
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    _files.write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load(path: PathLike) -> Design:
    """Read a design that `Design.save` wrote. A file that is damaged, newer or not a design raises ValueError."""
    text = _files.read_text(path, _limits.DESIGN_FILE_BYTES)
    try:
        record = _files.parse_json(text)
    except ValueError as error:
        what = "damaged design file" if _FORMAT in text else "not a fracdsp design file"
        raise ValueError(f"{path}: {what}: invalid JSON ({error})") from None
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise ValueError(f'{path}: not a fracdsp design file: it lacks "format": "{_FORMAT}"')
    version = record.get("version")
    if isinstance(version, int | float) and version > _VERSION:
        raise ValueError(
            f"{path}: format version {version} is newer than this fracdsp reads (version {_VERSION}); upgrade fracdsp"
        )
    try:
        return _build(record)
    except KeyError as error:
        raise ValueError(f"{path}: damaged design file: {error} is missing") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"{path}: damaged design file: {error}") from None


def _build(record: dict[str, Any]) -> Design:
    if record["version"] != _VERSION:
        raise ValueError(f"unknown version {record['version']!r}")
    if record["kind"] not in _KINDS:
        raise ValueError(f"unknown kind {record['kind']!r}")
    method, parameters = record["method"], record["parameters"]
    if not (isinstance(method, str) and method.isascii() and method.isidentifier() and isinstance(parameters, dict)):
        raise ValueError("method must be a name and parameters an object")
    kind = _KINDS[record["kind"]]
    design = kind(recipe(method, **parameters), *(record[n] for n in _field_names(kind)))
    if record["checksum"] != _checksum(record):
        raise ValueError("its values do not match its checksum")
    return design
