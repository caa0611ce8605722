"""Counts and lists as they stand in a sentence."""

from collections.abc import Iterable, Sequence

_MOST_NAMES = 8


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    """Return `A, B and C`, cut short if there are many."""
    shown: Sequence[str] = list(dict.fromkeys(names))
    if len(shown) > _MOST_NAMES:
        shown = [*shown[: _MOST_NAMES - 1], f"{len(shown) - _MOST_NAMES + 1} more"]
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)
