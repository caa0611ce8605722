"""The ways from each place in a yard: single steps, and whole routes."""

from functools import cache
from typing import NamedTuple

from tusp.exact.budget import Budget
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Scenario
from tusp.model.yard import Part, Yard
from tusp.network.table import PARK, STOP, Table

MOST_ROUTES = 5000  # from one end of one track


class Way(NamedTuple):
    headings: tuple[int, ...]  # the origin first
    seconds: int
    passes: int  # bit mask of the parts between its ends
    detour: bool = False  # another way to the same end is no slower and passes no other part


class Network:
    """The table of rules by *headings*: `heading ^ 1` faces the other way."""

    def __init__(self, yard: Yard, scenario: Scenario, budget: Budget) -> None:
        self.yard, self.table = yard, Table(yard, scenario)
        budget.check()
        self.part_of = self.table.part_of
        self.parts: list[Part] = [yard.parts[part] for part in self.part_of]  # for their names
        self.uses: list[int] = self.table.uses[self.part_of].tolist()
        self.room: list[int] = self.table.room[self.part_of].tolist()
        self.gap: list[int] = self.table.gap[self.part_of].tolist()
        self.parking = tuple(heading for heading, uses in enumerate(self.uses) if uses & PARK)
        self.can_circle = False  # some route listed so far could go round a loop once more
        self.routes = cache(self._routes)
        self._budget = budget

    def parks(self, heading: int) -> bool:
        return bool(self.uses[heading] & PARK)

    def hops(self, heading: int) -> list[Way]:
        return [self._way((heading, target)) for target in self._ahead(heading)]

    def _ahead(self, heading: int) -> list[int]:
        return sorted(set(self.table.ahead[heading]))

    def _routes(self, origin: int) -> list[Way]:
        """List every route that takes no heading twice and does not pass over its origin."""
        found: list[Way] = []
        paths: list[tuple[int, ...]] = [(origin,)] if self.uses[origin] & STOP else []
        while paths:
            self._budget.check()
            path = paths.pop()
            for target in self._ahead(path[-1]):
                if target in path[1:]:
                    self.can_circle = True
                    continue
                if self.uses[target] & STOP:
                    found.append(self._way((*path, target)))
                if self.part_of[target] != self.part_of[origin]:
                    paths.append((*path, target))
            if len(found) > MOST_ROUTES:
                raise UnsupportedError(
                    f"The exhaustive search is for small yards, and more than {MOST_ROUTES} routes "
                    f"start on {self.parts[origin].name}. Use the beam search."
                )
        return _mark_detours(found)

    def _way(self, headings: tuple[int, ...]) -> Way:
        route = [self.part_of[heading] for heading in headings]
        passes = sum({1 << part for part in route[1:-1]})
        return Way(headings, self.table.move_seconds(route), passes)


def _mark_detours(ways: list[Way]) -> list[Way]:
    best: dict[int, list[int]] = {}
    marked = []
    for way in sorted(ways, key=lambda each: (each.seconds, each.passes.bit_count())):
        rivals = best.setdefault(way.headings[-1], [])
        detour = any(passes & ~way.passes == 0 for passes in rivals)
        if not detour:
            rivals.append(way.passes)
        marked.append(way._replace(detour=detour))
    return marked
