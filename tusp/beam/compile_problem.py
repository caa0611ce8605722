"""Turning a yard and a scenario into the beam's arrays."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tusp.beam.bound import event_bounds
from tusp.beam.compile_events import Happening, add_outlook, event_records, in_order
from tusp.beam.compile_network import compile_network
from tusp.beam.compile_services import compile_services, last_chances
from tusp.beam.kernels.problem import (
    CLOSURE,
    NEVER,
    NONE,
    SLOT,
    UNIT,
    WAY,
    Network,
    Problem,
    Records,
    Services,
)
from tusp.beam.kernels.ways import ANY_PARKING, STAYS, fill_ways
from tusp.beam.layout import Layout
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Arrival, Departure, Scenario, Unit, Want
from tusp.model.yard import ENDS, Yard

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
    services = compile_services(layout, scenario, units, tasks)
    network, *geography = compile_network(layout, scenario, services.offers)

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
        last_chances(layout, scenario, tasks, slots["due"]),
        *geography,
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
