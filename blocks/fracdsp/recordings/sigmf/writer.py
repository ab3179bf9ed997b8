"""Writing a pair or an archive, with the metadata that still holds."""

import contextlib
import copy
import hashlib
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jsonschema import ValidationError
from sigmf import SigMFFile

from fracdsp import __version__, files
from fracdsp.log import log
from fracdsp.recordings.recording import Capture, Recording, Write, WriteOptions
from fracdsp.recordings.samples import Encoding
from fracdsp.typing import Array

from .paths import PAIR_SUFFIXES, is_pair, pair_paths

_OF_THE_INPUT_ALONE = ("dataset", "trailing_bytes", "metadata_only", "collection", "sha512", "data_doi", "meta_doi")


def _capture(capture: Capture) -> dict[str, Any]:
    start = capture.start and capture.start.replace(tzinfo=None).isoformat() + "Z"
    entry = {"core:sample_start": capture.sample, "core:frequency": capture.frequency, "core:datetime": start}
    return {key: value for key, value in entry.items() if value is not None}


def _output_metadata(path: str, source: Recording, encoding: Encoding, processing: dict[str, Any]) -> Any:
    metadata = copy.deepcopy(source.sigmf) if source.sigmf else {"global": {}, "captures": [], "annotations": []}
    top = metadata["global"]
    for key in _OF_THE_INPUT_ALONE:
        top.pop(f"core:{key}", None)
    byte_order = "_le" if encoding.bits > 8 else ""
    top["core:datatype"] = f"{'c' if encoding.iq else 'r'}{encoding.component.kind}{encoding.bits}{byte_order}"
    top["core:num_channels"] = source.channels
    if source.rate is not None:
        top["core:sample_rate"] = source.rate
    if not metadata["captures"]:
        metadata["captures"] = [
            _capture(each) for each in (Capture(0, source.frequency, source.start), *source.later_captures)
        ]
    elif "frequency" in source.origins:  # not from this metadata
        for capture in metadata["captures"]:
            capture["core:frequency"] = source.frequency
    for section in ("captures", "annotations"):
        for entry in metadata[section]:
            entry.pop("core:header_bytes", None)
            entry.setdefault("core:sample_start", 0)
        metadata[section].sort(key=lambda entry: entry["core:sample_start"])
    declared, steps = top.get("core:extensions"), top.get("fracdsp:processing")
    declared = declared if isinstance(declared, list) else []
    if not any(isinstance(entry, dict) and entry.get("name") == "fracdsp" for entry in declared):
        top["core:extensions"] = [*declared, {"name": "fracdsp", "version": "1.0.0", "optional": True}]
    top["fracdsp:processing"] = [*(steps if isinstance(steps, list) else []), {"version": __version__, **processing}]
    result = SigMFFile(metadata=metadata)
    try:
        result.validate()
    except ValidationError as error:
        log.warning("%s: metadata kept from the input is not valid SigMF: %s", path, error.message[:200])
    return result


@contextlib.contextmanager
def write(path: str, source: Recording, options: WriteOptions) -> Iterator[Write]:
    if "." in options.format:
        raise ValueError(f"{path}: compressed archives are only read; write .sigmf and compress that")
    encoding = options.encoding_for(source, path)
    metadata, digest = _output_metadata(path, source, encoding, options.processing), hashlib.sha512()

    def write_chunk(chunk: Array) -> int:
        stored, clipped = encoding.encode(chunk)
        digest.update(stored.data)
        file.write(stored.data)
        return clipped

    def finished_metadata() -> bytes:
        metadata.set_global_field("core:sha512", digest.hexdigest())
        return f"{metadata.dumps()}\n".encode()

    if is_pair(path):
        meta_path, data_path = pair_paths(path)
        # Both are complete before either is renamed, and the metadata goes last.
        with files.replacing(meta_path) as new_meta, files.replacing(data_path) as new_data:
            with new_data.open("wb") as file:
                yield write_chunk
            new_meta.write_bytes(finished_metadata())
            files.check_replaceable(meta_path)
        return

    # The samples go straight into the tar file, whose first header is filled in once their size is known.
    stem = Path(path).stem

    def header(suffix: str, size: int) -> bytes:
        member = tarfile.TarInfo(f"{stem}/{stem}{suffix}")
        member.size, member.mtime = size, int(temporary.stat().st_mtime)
        member.pax_headers = {"size": f"{size:020d}"}  # keeps the header's length the same for any size
        return member.tobuf(tarfile.PAX_FORMAT)

    with files.replacing(path) as temporary, temporary.open("wb") as file:
        start = file.write(header(PAIR_SUFFIXES[1], 0))
        yield write_chunk
        size, text = file.tell() - start, finished_metadata()
        file.write(bytes(-size % tarfile.BLOCKSIZE) + header(PAIR_SUFFIXES[0], len(text)) + text)
        file.write(bytes(-len(text) % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE))
        file.seek(0)
        file.write(header(PAIR_SUFFIXES[1], size))
