"""The integer ids that Robust-Rail files use where tusp uses names."""

from collections.abc import Mapping
from itertools import count

from tusp.model.yard import Yard


def _numbered(known: Mapping[str, int | None], first: int) -> dict[str, int]:
    """Keep the ids that are known, and give the rest unused ones from `first` up."""
    taken = set(known.values())
    unused = (number for number in count(first) if number not in taken)
    return {name: next(unused) if number is None else number for name, number in known.items()}


def part_ids(yard: Yard) -> dict[str, int]:
    return _numbered({part.name: part.file_id for part in yard.parts}, 0)
