"""Finding the packets of a chunk that can be filtered in one call: those that are whole, and plainly marked."""

from collections.abc import Sequence

from .tags import Tag, length_in


def batches(tags: Sequence[Tag], length_key: str | None, frames: int) -> list[list[int]]:
    """For each run of packets that lie end to end, their first frames and then the run's end."""
    runs: list[list[int]] = []
    for start, stop in _packets(tags, length_key, frames) if length_key else _bursts(tags, frames):
        if runs and runs[-1][-1] == start:
            runs[-1].append(stop)
        else:
            runs.append([start, stop])
    return runs


def _packets(tags: Sequence[Tag], key: str, frames: int) -> list[tuple[int, int]]:
    marks = [tag for tag in tags if tag.key == key]
    lengths = {value: length_in(value) for value in {tag.value for tag in marks}}
    starts = [-1, *(tag.frame for tag in marks), frames]
    return [
        (start, stop)
        for tag, before, start, after in zip(marks, starts, starts[1:], starts[2:], strict=False)
        if before < start < (stop := start + lengths[tag.value]) <= after
    ]


def _bursts(tags: Sequence[Tag], frames: int) -> list[tuple[int, int]]:
    marks = [tag for tag in tags if tag.starts_burst or tag.ends_burst]
    places = [-1, *(tag.frame for tag in marks), frames]
    return [
        (first.frame, last.frame + 1)
        for first, last, before, after in zip(marks, marks[1:], places, places[3:], strict=False)
        if (first.key, last.key) == ("tx_sob", "tx_eob") and before < first.frame and last.frame < after
    ]
