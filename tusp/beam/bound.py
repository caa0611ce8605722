"""A lower bound on the cost of any plan: what each arrival and departure must at least cost."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache
from itertools import accumulate

from tusp.beam.compile_events import Happening
from tusp.beam.layout import Layout
from tusp.model.scenario import Arrival, Closure, Departure, Scenario
from tusp.model.yard import Port


def event_bounds(layout: Layout, scenario: Scenario, happenings: Sequence[Happening]) -> list[int]:
    """Return, for each event, the least that it and those after it cost together.

    A train cannot wait at most gates, so it takes a move to come and one to go, unless it goes
    straight from its arrival to a departure. Under step timing it takes the steps to the nearest
    place to wait, unless it keeps moving, which costs a step a step.
    """
    trains = [each for each in happenings if not isinstance(each, Closure)]
    waiting = {track.name for track in layout.tracks if track.park}
    waiting |= {track for facility in layout.yard.facilities for track in facility.tracks}
    if layout.stepwise:
        costs = _steps(layout, scenario, trains, waiting)
    else:
        costs = _moves(trains, waiting)
    remaining = iter(costs)
    each_cost = [0 if isinstance(each, Closure) else next(remaining) for each in happenings]
    return list(accumulate(reversed(each_cost)))[::-1]


def _moves(trains: Sequence[Arrival | Departure], waiting: set[str]) -> list[int]:
    costs = [int(train.gate.part not in waiting) for train in trains]
    last_at: dict[str, int] = {}
    gates_of: dict[tuple[str, ...], set[str]] = {}
    for index, train in enumerate(trains):
        track = train.gate.part
        if isinstance(train, Arrival):
            gates_of.setdefault(_types(train), set()).add(track)
        else:
            # Its move may be an arrival's as well: one from another gate,
            if gates_of.get(_types(train), set()) - {track}:
                costs[index] = 0
            # or it is the last arrival here, which need not have moved at all.
            before = trains[last_at.get(track, index)]
            if isinstance(before, Arrival) and _types(before) == _types(train):
                costs[index] = costs[last_at[track]] = 0
        last_at[track] = index
    return costs


def _types(train: Arrival | Departure) -> tuple[str, ...]:
    members = train.units if isinstance(train, Arrival) else train.wants
    return tuple(sorted(member.type.name for member in members))


def _steps(
    layout: Layout, scenario: Scenario, trains: Sequence[Arrival | Departure], waiting: set[str]
) -> list[int]:
    arrivals = sorted(scenario.round_up(each.time) for each in scenario.arrivals)
    departures = sorted(scenario.round_down(each.time) for each in scenario.departures)

    @cache
    def to_waiting(gate: Port) -> int:
        return layout.steps_to(gate, waiting)

    costs = []
    for train in trains:
        if isinstance(train, Arrival):
            time = scenario.round_up(train.time)
            others = departures[bisect_left(departures, time) :][:1]
        else:
            time = scenario.round_down(train.time)
            others = arrivals[: bisect_right(arrivals, time)][-1:]
        halves = [abs(other - time) // scenario.step // 2 for other in others]
        costs.append(min([to_waiting(train.gate), *halves]))
    return costs
