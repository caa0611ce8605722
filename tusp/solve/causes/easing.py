"""An *easing* is one change that makes a night easier to plan."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import TypeVar

from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

MOST_SINGLED_OUT = 12  # of many closures, pins and the like, those that are tried one by one

Item = TypeVar("Item")


class Degree(IntEnum):
    """How much an easing asks of the planner."""

    SLIGHT = 1
    MODERATE = 2
    LARGE = 3


@dataclass(frozen=True, eq=False)
class Easing:
    kind: str
    subject: str  # the task, facility, crew, train, track or unit; empty for the whole night
    degree: Degree
    change: str  # completes "A plan is found if ..."
    eased: Yard | Scenario
    milder: tuple["Easing", ...] = ()  # each is a part of this one, so is tried only if this helps

    def applied_to(self, yard: Yard, scenario: Scenario) -> tuple[Yard, Scenario]:
        return (self.eased, scenario) if isinstance(self.eased, Yard) else (yard, self.eased)

    def with_milder(self, *groups: Iterable["Easing"]) -> "Easing":
        return replace(self, milder=tuple(each for group in groups for each in group))


def ever_milder(steps: Iterable[Easing]) -> Iterator[Easing]:
    """Yield the first of some steps, if there is one, with each leading on to the next."""
    rest = iter(steps)
    for step in rest:
        yield step.with_milder(step.milder, ever_milder(rest))


def together_then_alone(
    items: Sequence[Item], together: Callable[[], Easing], alone: Callable[[Item], Easing]
) -> Iterator[Easing]:
    """One trial clears all the items at once if none of them is the trouble."""
    singles = map(alone, items[:MOST_SINGLED_OUT])
    if len(items) > 1:
        yield together().with_milder(singles)
    else:
        yield from singles


def without(items: tuple[Item, ...], item: Item) -> tuple[Item, ...]:
    return tuple(each for each in items if each is not item)


def swapped(items: tuple[Item, ...], old: Item, new: Item) -> tuple[Item, ...]:
    return tuple(new if each is old else each for each in items)
