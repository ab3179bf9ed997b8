"""The two files of a pair."""

from pathlib import Path

PAIR_SUFFIXES = (".sigmf-meta", ".sigmf-data")


def pair_paths(path: str) -> tuple[Path, Path]:
    """(metadata, data), in the letter case of the name given."""
    given = Path(path)
    meta, data = (suffix.upper() if given.suffix.isupper() else suffix for suffix in PAIR_SUFFIXES)
    if given.suffix.lower() == PAIR_SUFFIXES[0]:
        return given, given.with_suffix(data)
    return given.with_suffix(meta), given


def is_pair(path: str) -> bool:
    return Path(path).suffix.lower() in PAIR_SUFFIXES


def written_files(path: str) -> list[Path]:
    return list(pair_paths(path)) if is_pair(path) else [Path(path)]
