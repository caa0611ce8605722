"""A scenario in the thesis's model, as the arrays that the kernels read."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs.scope import needed_tasks
from tusp.cbs.state import (
    MAX_HEADING,
    MAX_POSITION,
    MAX_TIME,
    POSITION_SHIFT,
    SERVICED_HERE,
    task_bit,
)
from tusp.cbs.variants import Conflicts, Variant
from tusp.model.clock import metres
from tusp.model.errors import UnsupportedError
from tusp.model.yard import ENDS
from tusp.network.graph import END_B
from tusp.network.paths import cheapest_journeys, prices_for
from tusp.network.table import PARK, STOP, Table

# Steps times headings. A* keeps a table of that size, and this bounds the time of one call.
MAX_STATES = 1 << 26
NO_WAY = MAX_TIME + 1
CROSSINGS_A_CONFLICT = 4

# Columns of `Instance.trains` and, the first two, of `Instance.departures`.
TIME, HEADING, POSITION, JOINS_BY = range(4)
LENGTH = 4  # what the train takes of a parking track, its gap included
TASKS = 5  # the bits of its first state
FIRST_SERVICE, SERVICES_END = 6, 7  # its rows of `Instance.services`

# Columns of `Instance.services`: one way to do one task of one train.
TASK, TRACK, DURATION, FACILITY, PLACES = range(5)  # the task is its bit; places are the facility's


class Instance(NamedTuple):
    """Trains are numbered as `Scenario.units` lists them. Times are steps from `first_second`."""

    first_edge: NDArray[np.int32]  # these three are the `Graph`'s
    edge_target: NDArray[np.int32]
    part_of: NDArray[np.int32]
    room: NDArray[np.int64]  # [parts] the length of a parking track, and 0 for other parts
    allows: NDArray[np.uint8]  # [trains, parts] from `Table.allows`
    trains: NDArray[np.int64]  # [trains, 8] where each appears, and what it is and needs
    departures: NDArray[np.int64]  # [departures, 2]
    serves: NDArray[np.bool_]  # [trains, departures] whether the unit will do
    distance: NDArray[np.int32]  # [trains, headings] fewest steps to one of the train's exits
    services: NDArray[np.int64]  # [any, 5]
    task_bits: int  # all the bits of a state that are for tasks
    cells_a_step: int  # parts, edges and, if any train needs one, facilities
    most_successors: int  # of a state
    first_second: int
    horizon: int  # one more than the last step
    conflicts: int  # a `Conflicts`
    parking_cost: int
    conflict_price: int  # in steps; 0 if A* does not avoid the other trains
    match_first: bool
    as_printed: bool


def build_instance(table: Table, variant: Variant) -> Instance:
    """Compile a scenario that `outside_model` accepts."""
    scenario, graph = table.scenario, table.graph
    room = np.where(table.uses & PARK, table.room, 0)
    services, needs = _services(table)
    described = [(*place, *need) for place, need in zip(_comings(table, room), needs, strict=True)]
    trains = np.array(described, np.int64).reshape(-1, SERVICES_END + 1)
    task_bits = int(np.bitwise_or.reduce(trains[:, TASKS]))
    task_bits |= SERVICED_HERE if task_bits else 0
    facilities = len(table.yard.facilities) if task_bits else 0
    goings = [(scenario.round_down(d.time), table.heading(*d.gate)) for d in scenario.departures]
    departures = np.array(goings, np.int64).reshape(-1, 2)
    seconds = [*trains[:, TIME].tolist(), *departures[:, TIME].tolist()] or [scenario.start]
    horizon = (max(seconds) - min(seconds)) // scenario.step + 1
    _require_packable(table, horizon)
    has_positions = variant.conflicts == Conflicts.LOCATION
    _require_lengths(table, room, MAX_POSITION & ~(task_bits * has_positions >> POSITION_SHIFT))
    for rows in (trains, departures):
        rows[:, TIME] = (rows[:, TIME] - min(seconds)) // scenario.step
    allowed = [table.allows([unit.type]) for unit in scenario.units.values()]
    allows = np.array(allowed, np.uint8).reshape(len(trains), len(room))
    serves = _who_serves(table, allows)
    distance = _distances(table, departures[:, HEADING], serves)
    most_services = int((trains[:, SERVICES_END] - trains[:, FIRST_SERVICE]).max(initial=0))
    return Instance(
        first_edge=graph.first_edge,
        edge_target=graph.edge_target,
        part_of=graph.part_of,
        room=room,
        allows=allows,
        trains=trains,
        departures=departures,
        serves=serves,
        distance=np.zeros_like(distance) if variant.as_printed else distance,
        services=np.array(services, np.int64).reshape(-1, PLACES + 1),
        task_bits=task_bits,
        cells_a_step=len(room) + len(graph.edge_target) + facilities,
        most_successors=max(map(len, table.ahead), default=0)
        + most_services
        + len(("turn", "park")),
        first_second=min(seconds),
        horizon=horizon,
        conflicts=int(Conflicts(variant.conflicts)),
        parking_cost=variant.parking_cost,
        conflict_price=_conflict_price(distance) if variant.avoids_others else 0,
        match_first=bool(variant.match_first),
        as_printed=bool(variant.as_printed),
    )


def _comings(table: Table, room: NDArray[np.int64]) -> list[tuple[int, ...]]:
    """Return `Instance.trains` as far as LENGTH, with times still in seconds."""
    scenario, gap, rows = table.scenario, int(table.gap.max(initial=0)), list[tuple[int, ...]]()
    filled = Counter[str]()
    for stand in scenario.stands:
        length = stand.units[0].type.length + gap
        position = min(filled[stand.track], room[table.number[stand.track]])
        heading = table.heading(stand.track, stand.facing)
        rows.append((scenario.round_up(scenario.start), heading, position, END_B, length))
        filled[stand.track] += length
    for arrival in scenario.arrivals:
        length, (track, end) = arrival.units[0].type.length + gap, arrival.gate
        position = 0 if end == "a" else max(room[table.number[track]] - length, 0)
        second, heading = scenario.round_up(arrival.time), table.inward(arrival.gate)
        rows.append((second, heading, position, ENDS.index(end), length))
    return rows


def _services(table: Table) -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
    """Return `Instance.services`, and `Instance.trains` from TASKS on."""
    scenario, services, needs = table.scenario, list[tuple[int, ...]](), list[tuple[int, ...]]()
    for unit in scenario.units.values():
        allows, first = table.allows([unit.type]), len(services)
        tasks = {task_bit(number): task for number, task in enumerate(needed_tasks(unit))}
        services += [
            (bit, part, steps, number, min(facility.capacity, len(scenario.units)))
            for bit, task in tasks.items()
            for steps in [min(scenario.round_up(task.seconds) // scenario.step, NO_WAY)]
            for number, facility in enumerate(table.yard.facilities)
            if task.name in facility.tasks
            for part in map(table.number.__getitem__, facility.tracks)
            if allows[part] & STOP
        ]
        needs.append((sum(tasks), first, len(services)))
    return services, needs


def _require_packable(table: Table, horizon: int) -> None:
    headings = len(table.part_of)
    if headings > MAX_HEADING + 1:
        raise UnsupportedError(
            f"CBS takes yards of up to {(MAX_HEADING + 1) // 2:,} parts, a crossing counting as "
            f"two, and this one has {headings // 2:,}"
        )
    longest = min(MAX_TIME, MAX_STATES // max(headings, 1))
    if horizon > longest:
        raise UnsupportedError(
            f"on this yard CBS takes up to {longest:,} steps from the first train to the last, "
            f"and this scenario has {horizon:,}; use a longer step or the beam"
        )


def _require_lengths(table: Table, room: NDArray[np.int64], longest: int) -> None:
    lengths = list(zip(table.number, room.tolist(), strict=True))
    for name, length in lengths + [(u.name, u.type.length) for u in table.scenario.units.values()]:
        if length > longest:
            raise UnsupportedError(
                f"CBS takes lengths of up to {metres(longest)}, and {name} is {metres(length)}"
            )


def _who_serves(table: Table, allows: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """A unit that some departure names serves no other, and each must be let in and out."""
    scenario = table.scenario
    wants = [departure.wants[0] for departure in scenario.departures]
    named = {want.unit for want in wants}
    offers = [(u.type.name, u.name if u.name in named else None) for u in scenario.units.values()]
    needs = [(want.type.name, want.unit) for want in wants]
    code = {kind: index for index, kind in enumerate(offers + needs)}
    serves: NDArray[np.bool_] = np.equal.outer([code[k] for k in offers], [code[k] for k in needs])
    for train, arrival in enumerate(scenario.arrivals, len(scenario.stands)):
        serves[train] &= not table.is_wrong_way(table.inward(arrival.gate))
    for number, (track, end) in enumerate(departure.gate for departure in scenario.departures):
        may_stop = allows[:, table.number[track]] & STOP != 0
        serves[:, number] &= may_stop & (not table.is_wrong_way(table.heading(track, end)))
    return serves


def _conflict_price(distance: NDArray[np.int32]) -> int:
    """Any detour is better than a conflict, so it costs more than a few trips across the yard."""
    return CROSSINGS_A_CONFLICT * (int(distance[distance < NO_WAY].max(initial=0)) + 1)


def _distances(
    table: Table, exits: NDArray[np.int64], serves: NDArray[np.bool_]
) -> NDArray[np.int32]:
    """Return A*'s heuristic. It ignores time and the train's type, so it never overestimates."""
    parts, headings = len(table.uses), len(table.part_of)
    in_steps = prices_for(table.uses.tolist(), [1] * parts, [0] * parts, turn=1)
    distance = np.full((len(serves), headings), NO_WAY, np.int32)
    for goal in set(exits.tolist()):
        steps = cheapest_journeys(table, [goal], in_steps, backwards=True).price[:headings]
        users = serves[:, exits == goal].any(axis=1)
        distance[users] = np.minimum(distance[users], [min(each, NO_WAY) for each in steps])
    return distance
