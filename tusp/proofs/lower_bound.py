"""A lower bound on the moves of any plan or, under step timing, on its steps.

Coupled units share a move, so a unit's journey cannot simply be added to another's. Two parts of
a plan are counted apart. What a train does between its gate and the first place where it could be
split or joined is its own, and counts in full. Of everything else, a unit pays only its share of
the longest train that there could be.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict

from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.proofs.gate_moves import GateMoves
from tusp.proofs.inner_moves import inner_moves
from tusp.proofs.journeys import Journeys, required_tasks
from tusp.proofs.night import Night, Origin, Places, Request, Train, both_ways
from tusp.proofs.periods import NEVER

_MOST_GOALS = 12  # for one unit; with more, only the gates and the parking tracks are told apart


def lower_bound(yard: Yard, scenario: Scenario, *, allow_late: bool = False) -> int:
    """Return a cost that no plan beats, even one that holds arrivals or, if allowed, is late."""
    journeys = Journeys(Night(yard, scenario, allow_late))
    if not journeys.night.origins:
        return 0
    if journeys.night.table.stepwise:
        own = _own_steps(journeys)
        return sum(own.values()) + _shared_steps(journeys, own)
    gates = GateMoves(journeys)
    return gates.count + inner_moves(journeys, gates)


def _own_steps(journeys: Journeys) -> dict[Train, int]:
    """Return the steps that each train takes between its gate and a place where it can stand.

    A train that never stands pays for every step from its arrival to its departure: half at each.
    """
    night, travel, table = journeys.night, journeys.travel, journeys.night.table
    served = {place for sites in journeys.offering.values() for s in sites for place in s.places}
    rests = tuple(served.union(both_ways(part for part in table.tracks if table.wait[part])))
    comes, goes = defaultdict(list), defaultdict(list)
    for origin in night.origins:
        comes[origin.makeup].append(origin.time)
    for departure in night.departures:
        goes[departure.makeup].append(departure.time)
    ready = max((departure.ready for departure in night.departures), default=0)

    def steps(to_rest: int, stays: list[int]) -> int:
        seconds = min([to_rest, *(max(stay - ready, 0) // 2 for stay in stays)])
        return seconds % NEVER // table.tick

    def coming(origin: Origin) -> int:
        if night.parks(origin.part):
            return 0
        times = goes[origin.makeup]
        first = 0 if night.allow_late else bisect_left(times, origin.time)
        to_rest = travel.least(travel.times_from(origin.places, travel.nimblest), rests)
        return steps(to_rest, [time - origin.time for time in times[first : first + 1]])

    def going(departure: Request) -> int:
        times = comes[departure.makeup]
        last = len(times) if night.allow_late else bisect_right(times, departure.time)
        to_rest = travel.between(rests, departure.places, travel.nimblest)
        return steps(to_rest, [departure.time - time for time in times[:last][-1:]])

    own: dict[Train, int] = {origin: coming(origin) for origin in night.origins}
    return own | {departure: going(departure) for departure in night.departures}


def _shared_steps(journeys: Journeys, own: dict[Train, int]) -> int:
    """Count what is left of each unit's journey, with its reversals and its longest detour."""
    night, travel, vehicle = journeys.night, journeys.travel, journeys.travel.nimblest
    counted: defaultdict[Places, int] = defaultdict(int)
    for departure in night.departures:
        counted[departure.places] = max(counted[departure.places], own[departure])

    def steps_left(origin: Origin, tasks: list[str], goal: Places) -> int:
        detours = (journeys.visits(origin.places, t, goal, vehicle).shortest for t in tasks)
        seconds = max([travel.between(origin.places, goal, vehicle), *detours])
        return seconds // night.table.tick - own[origin] - counted[goal]

    most = weighted = 0
    for origin in night.origins:
        for unit in origin.units:
            goals, tasks = night.goals(unit), list(required_tasks([unit]))
            if len(goals) > _MOST_GOALS:
                goals = {goal if len(goal) == 1 else night.parking for goal in goals}
            left = min((steps_left(origin, tasks, goal) for goal in goals), default=0)
            if 0 < left < NEVER // 2 // night.table.tick:
                most, weighted = max(most, left), weighted + left * unit.type.length
    return max(most, -(-weighted // night.longest_train))
