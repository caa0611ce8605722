"""Comparing a plan with the one that it replaces."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from tusp.model.plan import Action, destination, origin

COUNTED = ("move", "service", "split", "combine", "depart")


def identity(action: Action) -> Hashable:
    """Return what makes two actions the same one, whatever their times, routes and people."""
    track = "" if action.train else destination(action)
    return action.kind, frozenset(action.units), track, action.task, action.train


# Of several actions that are the same, the most alike are paired first.
_LIKENESSES: tuple[Callable[[Action], Hashable], ...] = (
    lambda action: (identity(action), action.start),
    lambda action: (identity(action), origin(action)),
    identity,
)


def counterparts(old: Sequence[Action], new: Sequence[Action]) -> dict[int, int]:
    """Return the index in `old` of each action of `new` that is there too."""
    found: dict[int, int] = {}
    for likeness in _LIKENESSES:
        taken, spare = set(found.values()), defaultdict(list)
        for index in reversed(range(len(old))):
            if index not in taken:
                spare[likeness(old[index])].append(index)
        for index, action in enumerate(new):
            if index not in found and (alike := spare[likeness(action)]):
                found[index] = alike.pop()
    return found


def count_changes(old: Sequence[Action], new: Sequence[Action]) -> int:
    known = counterparts(old, new)
    return sum(action.kind in COUNTED for index, action in enumerate(new) if index not in known)
