"""The ways from each place in a yard: single steps, and whole routes."""

from functools import cache
from typing import NamedTuple

from tusp.exact.budget import Budget
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Scenario
from tusp.model.yard import ENDS, End, Part, Yard
from tusp.network.graph import build_graph, part_numbers

MOST_ROUTES = 5000  # from one end of one track


class Way(NamedTuple):
    headings: tuple[int, ...]  # the origin first
    seconds: int
    passes: int  # bit mask of the parts between its ends
    wired: bool
    detour: bool = False  # another way to the same end is no slower and passes no other part


class Network:
    """A yard by *headings*, as in `tusp.network.graph`: `heading ^ 1` faces the other way."""

    def __init__(self, yard: Yard, scenario: Scenario, budget: Budget) -> None:
        graph = build_graph(yard)
        first, targets = graph.first_edge.tolist(), graph.edge_target.tolist()
        self.yard = yard
        self.number = part_numbers(yard)
        self.part_of: list[int] = graph.part_of.tolist()
        self.parts: list[Part] = [yard.parts[part] for part in self.part_of]  # by heading
        self.ahead: list[list[int]] = [
            sorted(set(targets[first[h] : first[h + 1]])) for h in range(len(self.part_of))
        ]
        self.can_circle = False  # some route listed so far could go round a loop once more
        self.routes = cache(self._routes)
        self._step = scenario.step if scenario.timing == "step" else 0
        self._budget = budget

    def heading(self, track: str, facing: End) -> int:
        return 2 * self.number[track] + ENDS.index(facing)

    def parks(self, heading: int) -> bool:
        return self.parts[heading].is_track and self.parts[heading].park

    def can_stop(self, heading: int, length: int) -> bool:
        return self.parts[heading].is_track and length <= self.parts[heading].length

    def shortest(self, heading: int) -> list[Way]:
        """Return the ways that every journey is made of, leaving out detours."""
        if self._step:
            return [self._way((heading, target)) for target in self.ahead[heading]]
        return [way for way in self.routes(heading) if not way.detour]

    def _routes(self, origin: int) -> list[Way]:
        """List every route that takes no heading twice and does not pass over its origin."""
        found: list[Way] = []
        paths: list[tuple[int, ...]] = [(origin,)] if self.parts[origin].is_track else []
        while paths:
            self._budget.check()
            path = paths.pop()
            for target in self.ahead[path[-1]]:
                if target in path[1:]:
                    self.can_circle = True
                    continue
                if self.parts[target].is_track:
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
        parts = [self.parts[heading] for heading in headings]
        if self._step:
            seconds = self._step * (len(headings) - 1)
        else:
            seconds = sum(self.yard.seconds_on(part.name) for part in parts)
        passes = sum({1 << self.part_of[heading] for heading in headings[1:-1]})
        return Way(headings, seconds, passes, all(part.wired for part in parts))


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
