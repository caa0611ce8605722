"""Turning a yard and a scenario into the beam's arrays."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from tusp.beam.bound import event_bounds
from tusp.beam.compile_events import Happening, add_outlook, event_records, in_order
from tusp.beam.compile_yard import Layout
from tusp.beam.kernels.problem import (
    CLOSURE,
    NEVER,
    NONE,
    RULES,
    SLOT,
    UNIT,
    WAY,
    Network,
    Problem,
    Records,
    Services,
)
from tusp.beam.kernels.ways import ANY_PARKING, STAYS, fill_ways
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Arrival, Departure, Scenario, Unit, Want
from tusp.model.yard import ENDS, Yard

MOST_TASKS = 62
MOST_TASK_SETS = 4096
MOST_WAYS = 20_000_000
LATEST_TIME = NEVER // 4


@dataclass(frozen=True)
class Compiled:
    """The arrays, and the model's objects in the order that they number them."""

    problem: Problem
    yard: Yard
    scenario: Scenario
    layout: Layout
    units: list[Unit]
    tasks: list[str]
    happenings: list[Happening]


def compile_problem(yard: Yard, scenario: Scenario) -> Compiled:
    if scenario.end > LATEST_TIME:
        raise UnsupportedError(f"the beam search plans at most {LATEST_TIME // 86400} days ahead")
    layout, timeline = Layout(yard, scenario), in_order(scenario)
    happenings = [each for _, _, each in timeline]
    placed = _units_in_order(layout, scenario, happenings)
    units = [unit for unit, *_ in placed]
    needs = [[task for task in unit.tasks if not task.optional] for unit in units]
    tasks = sorted({task.name for each in needs for task in each})
    services = _services(layout, scenario, units, tasks)
    network, links = _network(layout, scenario, tasks)

    kinds = _Kinds(scenario)
    lengths = sorted(track.length for track in layout.tracks)
    unwired = not all(part.wired for part in yard.parts)
    profiles: dict[tuple[int, bool], tuple[int, int]] = {}
    set_number = {bits: number for number, bits in enumerate(services.task_sets.tolist())}
    rows = []
    for (unit, *place), required in zip(placed, needs, strict=True):
        kind = unit.type
        traits = bisect_left(lengths, kind.length), kind.electric and unwired
        profile, _ = profiles.setdefault(traits, (len(profiles), kind.length))
        times = map(scenario.round_up, (kind.split, kind.combine))
        todo = set_number[sum(1 << tasks.index(task.name) for task in required)]
        work = sum(task.seconds for task in required)
        figures = kind.length, kind.reverse_head, kind.reverse_each, *times, kind.electric
        rows.append((kinds.of_unit(unit), *figures, profile, todo, work, *place))
    fleet = np.array(rows, UNIT)

    events, throats = event_records(layout, scenario, timeline)
    events["length"][: len(happenings)] = [_length(each) for each in happenings]
    add_outlook(events, fleet, network.rules["start"], network.rules["move_seconds"])
    events["moves_to_come"][: len(happenings)] = event_bounds(layout, scenario, happenings)
    slots, targets = _slots(layout, scenario, happenings, events, kinds, fleet)
    goals = [(length, electric) for (_, electric), (_, length) in profiles.items()]
    problem = Problem(
        network,
        services,
        fleet,
        slots,
        events,
        np.flatnonzero(events["kind"] == CLOSURE).astype(np.int32),
        np.array(throats, np.int32),
        _ways(network, services, goals, targets),
        _last_chances(layout, scenario, tasks, slots["due"]),
        layout.traffic,
        *links,
    )
    return Compiled(problem, yard, scenario, layout, units, tasks, happenings)


class _Kinds:
    """Numbers for units that can stand in for each other: by type, unless asked for by name."""

    def __init__(self, scenario: Scenario) -> None:
        trains = [each.wants for each in scenario.departures] + [k.wants for k in scenario.keeps]
        self._named = {want.unit for train in trains for want in train}
        self._numbers: dict[tuple[str, str | None], int] = {}

    def of_want(self, want: Want) -> int:
        return self._numbers.setdefault((want.type.name, want.unit), len(self._numbers))

    def of_unit(self, unit: Unit) -> int:
        return self.of_want(Want(unit.type, unit.name if unit.name in self._named else None))


def _length(happening: Happening) -> int:
    if isinstance(happening, Arrival):
        return sum(unit.type.length for unit in happening.units)
    return sum(w.type.length for w in happening.wants) if isinstance(happening, Departure) else 0


def _units_in_order(
    layout: Layout, scenario: Scenario, happenings: Sequence[Happening]
) -> list[tuple[Unit, int, int, int, bool]]:
    """Return (unit, event, track, facing, coupled) as `Problem.units` lists them."""
    trains = [(s.units, NONE, s.track, ENDS.index(s.facing)) for s in scenario.stands]
    for event, each in enumerate(happenings):
        if isinstance(each, Arrival):
            facing = layout.inward(each.gate) & 1
            trains.append((each.units[:: -1 if facing else 1], event, each.gate.part, facing))
    return [
        (unit, event, layout.number[track], facing, position + 1 < len(units))
        for units, event, track, facing in trains
        for position, unit in enumerate(units)
    ]


def _services(layout: Layout, scenario: Scenario, units: list[Unit], tasks: list[str]) -> Services:
    too_many = UnsupportedError(
        f"the beam search handles {MOST_TASKS} different tasks, which units may have left to do "
        f"in {MOST_TASK_SETS} different combinations"
    )
    if len(tasks) > MOST_TASKS:
        raise too_many
    seconds = np.zeros((len(units), len(tasks)), np.int32)
    sets = {0}
    for number, unit in enumerate(units):
        for task in unit.tasks:
            if task.name in tasks:
                seconds[number, tasks.index(task.name)] = min(task.seconds, LATEST_TIME)
        bits = [1 << tasks.index(task.name) for task in unit.tasks if not task.optional]
        for size in range(len(bits) + 1 if sum(bits) not in sets else 0):
            sets.update(map(sum, combinations(bits, size)))
            if len(sets) > MOST_TASK_SETS:
                raise too_many
    task_sets = np.array(sorted(sets), np.int64)
    without = np.searchsorted(task_sets, task_sets[:, None] & ~(1 << np.arange(len(tasks))))
    offers, periods = layout.offers(tasks, scenario)
    room = np.zeros(len(tasks), np.int64)
    for track, task in set(offers[["track", "task"]].tolist()):
        room[task] += layout.tracks[track].length
    return Services(offers, periods, seconds, room, task_sets, without.astype(np.int32))


def _network(
    layout: Layout, scenario: Scenario, tasks: list[str]
) -> tuple[Network, tuple[Records, Records]]:
    ways_in = sorted({each.gate for each in scenario.arrivals})
    ways_out = sorted({each.gate for each in scenario.departures})
    entry = layout.reach(ways_in)
    leave = entry if ways_in == ways_out else layout.reach(ways_out)
    drives = [each for each in (*entry.seconds.values(), *leave.seconds.values()) if each]
    lengths = [unit.type.length for unit in scenario.units.values()] or [1]
    sizes = [len(each.units) for each in (*scenario.arrivals, *scenario.stands)]  # type: ignore[attr-defined]
    sizes += [len(each.wants) for each in (*scenario.departures, *scenario.keeps)]  # type: ignore[attr-defined]
    rules = (
        layout.stepwise,
        scenario.step if layout.stepwise else 1,
        scenario.round_up(scenario.start),
        scenario.end,
        len(layout.yard.parts),
        max(sizes, default=1),
        fmean(drives) if drives else 3 * max(layout.yard.track_pace, 1),
        fmean(lengths),
        min(lengths),
        max(lengths),
    )
    tracks = layout.track_records(tasks, entry, leave)
    network = Network(
        np.array([rules], RULES)[0], layout.headings, layout.graph.edge_target, tracks
    )
    return network, (entry.links, leave.links)


def _slots(
    layout: Layout,
    scenario: Scenario,
    happenings: Sequence[Happening],
    events: Records,
    kinds: _Kinds,
    fleet: Records,
) -> tuple[Records, list[tuple[int, int]]]:
    """Return the slots, those of surplus units last, and their targets as (track, end)."""
    targets: dict[tuple[int, int], int] = {}
    times, spares, windows = (events[name].tolist() for name in ("time", "spare", "window"))
    rows: list[tuple[int, ...]] = []

    def add(
        train: list[int], event: int, target: tuple[int, int], either_way: bool, place: int
    ) -> None:
        when = times[event], spares[event + 1], windows[event], event
        number, stays = targets.setdefault(target, len(targets)), target[1] == STAYS
        how = len(train), either_way, stays, target[0] if stays else NONE, place
        rows.extend((kind, *when, number, position, *how) for position, kind in enumerate(train))

    for event, each in enumerate(happenings):
        if isinstance(each, Departure):
            gate = layout.number[each.gate.part], ENDS.index(each.gate.end)
            add([*map(kinds.of_want, each.wants)], event, gate, each.either_way, NONE)
    keeps = sorted(scenario.keeps, key=lambda k: (k.track, k.place is None, k.place, -len(k.wants)))
    for order, keep in enumerate(keeps):
        place = NONE if keep.place is None else order
        target = layout.number[keep.track], STAYS
        add([*map(kinds.of_want, keep.wants)], len(happenings), target, keep.either_way, place)
    surplus = Counter(fleet["kind"].tolist()) - Counter(row[0] for row in rows)
    for kind in surplus.elements():
        add([kind], len(happenings), (ANY_PARKING, STAYS), False, NONE)
    return np.array(rows, SLOT), list(targets)


def _last_chances(
    layout: Layout, scenario: Scenario, tasks: list[str], due: NDArray[np.int32]
) -> NDArray[np.int32]:
    """Return for each slot and task when the last facility closes, if that is before it is due."""
    table = np.full((len(due), len(tasks)), scenario.start, np.int32)
    for facility in layout.yard.facilities:
        columns = [number for number, task in enumerate(tasks) if task in facility.tasks]
        for opens, closes in facility.open_periods(scenario.end):
            closing = np.where(due <= closes, NEVER, closes)[:, None]
            later = np.maximum(table[:, columns], closing)
            table[:, columns] = np.where(due[:, None] > opens, later, table[:, columns])
    return table[:, : len(tasks) * bool((table < NEVER).any())].copy()


def _ways(
    network: Network,
    services: Services,
    profiles: list[tuple[int, bool]],
    targets: list[tuple[int, int]],
) -> Records:
    shape = len(profiles), len(targets), len(services.task_sets), 2 * len(network.tracks)
    if np.prod(shape) > MOST_WAYS:
        raise UnsupportedError(
            "the beam search cannot tabulate so many combinations of tracks, tasks, lengths of "
            "unit and places to go"
        )
    ways, rolling = np.zeros(shape, WAY), np.zeros(len(network.headings), WAY)
    heap: NDArray[np.int64] = np.zeros(8 * (len(network.edges) + len(rolling)) + 2, np.int64)
    for profile, traits in enumerate(profiles):
        for target, place in enumerate(targets):
            fill_ways(network, services, (*place, *traits), ways[profile, target], rolling, heap)
    return ways
