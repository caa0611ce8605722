"""Turning a yard and a scenario into the beam's arrays."""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tusp.beam.compile_events import Happening, add_outlook, event_records, in_order
from tusp.beam.compile_network import compile_network, unit_gap
from tusp.beam.compile_services import compile_services, last_chances
from tusp.beam.geography import Rails
from tusp.beam.kernels.problem import (
    CLOSURE,
    NEVER,
    PIN,
    SLOT,
    UNIT,
    UNSETTLED,
    WAY,
    BeamProblem,
    Network,
    Outset,
    Services,
)
from tusp.beam.kernels.ways import ANY_PARKING, STAYS, WaySearch, fill_ways
from tusp.model.clock import DAY
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Arrival, Departure, Scenario, Unit, UnitType, Want
from tusp.model.yard import ENDS, Yard
from tusp.network.calendars import new_calendars
from tusp.network.records import NONE, Records, records_of
from tusp.network.table import Table
from tusp.network.work import compile_staff, required_tasks

MOST_WAYS = 20_000_000
WAYS_PER_CALL = 200_000  # between two looks at the clock
HEAP_ENTRIES_PER_EDGE = 8
LATEST_TIME = NEVER // 4

Targets = dict[tuple[int, int], int]  # the number of each (track, end) that units head for


class OutOfTimeError(Exception):
    """The deadline passed before the arrays were ready."""


@dataclass(frozen=True)
class Compiled:
    """The arrays, and the model's objects in the order that they number them."""

    problem: BeamProblem
    table: Table
    units: list[Unit]
    tasks: list[str]
    happenings: list[Happening]


def compile_problem(
    yard: Yard,
    scenario: Scenario,
    *,
    for_export: bool = False,
    postponed: Mapping[str, int] | None = None,
    deadline: float = math.inf,
) -> Compiled:
    """Compile a night in which the `postponed` departures may leave so many seconds late."""
    table, timeline = Table(yard, scenario), in_order(scenario, postponed or {})
    end = max([scenario.end, *(each.time for each in timeline if postponed)])
    if end > LATEST_TIME:
        raise UnsupportedError(f"the beam search plans at most {LATEST_TIME // DAY} days ahead")
    rails, tasks, kinds = Rails(table), required_tasks(scenario), _Kinds(scenario)
    happenings = [each.happening for each in timeline]
    placed = _units_in_order(table, rails, happenings)
    units = [unit for unit, _ in placed]
    services = compile_services(table, rails, units, tasks)
    shape = compile_network(table, rails, services.offers, for_export)
    rules = shape.network.rules
    rules["end"] = end

    profiles: dict[bytes, int] = {}
    is_open = np.ones(len(table.uses), np.uint8)
    for closure in scenario.closures:
        if closure.start <= rules["start"] and closure.end >= end:
            is_open[table.number[closure.track]] = 0
    is_open[[table.number[stand.track] for stand in scenario.stands]] = 1
    of_type = {
        unit_type: _type_fields(table, unit_type)
        | {"restrictions": restrictions}
        | {
            "profile": profiles.setdefault(
                (table.allows([unit_type]) * is_open).tobytes(), len(profiles)
            )
        }
        for unit_type, restrictions in shape.restrictions.items()
    }
    set_numbers = {bits: number for number, bits in enumerate(services.task_sets.tolist())}
    rows = []
    for unit, place in placed:
        required = [task for task in unit.tasks if not task.optional]
        todo = set_numbers[sum(1 << tasks.index(task.name) for task in required)]
        own = {"kind": kinds.of_unit(unit), "todo": todo, "work": sum(t.seconds for t in required)}
        rows.append(of_type[unit.type] | place | own | {"split_from": unit.split_from})
    fleet = records_of(UNIT, rows)
    fleet["ready"], fleet["stay"] = rules["start"], UNSETTLED

    numbers = {unit.name: number for number, unit in enumerate(units)}
    events, claims = event_records(table, rails, timeline, numbers, end)
    events["length"][: len(happenings)] = [_length(table, each) for each in happenings]
    add_outlook(events, fleet, rules["start"], rules["move_seconds"])
    targets: Targets = {}
    slots = _slots(table, rails, events, happenings, kinds, fleet, targets)
    _link_pins(events, fleet, targets)
    staff, rosters = compile_staff(table, tasks)
    resources = max(rules["parts"], services.offers["end_place"].max(initial=0))
    calendars = new_calendars(np.full(resources, rules["start"], np.int32))
    problem = BeamProblem(
        network=shape.network,
        services=services,
        staff=staff,
        outset=Outset(calendars, rosters, np.zeros(rails.track_count, np.int32)),
        units=fleet,
        slots=slots,
        events=events,
        closures=np.flatnonzero(events["kind"] == CLOSURE).astype(np.int32),
        claims=claims,
        ways=_ways(table, shape.network, services, list(profiles), list(targets), deadline),
        last_chance=last_chances(services, scenario.start, slots["due"]),
        traffic=shape.traffic,
        links_in=shape.links_in,
        links_out=shape.links_out,
    )
    return Compiled(problem, table, units, tasks, happenings)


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


def _type_fields(table: Table, unit_type: UnitType) -> dict[str, int]:
    scenario = table.scenario
    alone, doubled = (scenario.reversal_seconds([unit_type] * size) for size in (1, 2))
    return {
        "length": unit_type.length + unit_gap(table),
        "reverse_head": 2 * alone - doubled,
        "reverse_each": doubled - alone,
        "split": scenario.round_up(unit_type.split),
        "combine": scenario.round_up(unit_type.combine),
        "first_pin": NONE,
    }


def _length(table: Table, happening: Happening) -> int:
    if not isinstance(happening, Arrival | Departure):
        return 0
    members = happening.units if isinstance(happening, Arrival) else happening.wants
    return sum(member.type.length for member in members) + len(members) * unit_gap(table)


def _units_in_order(
    table: Table, rails: Rails, happenings: Sequence[Happening]
) -> list[tuple[Unit, dict[str, int]]]:
    """Return the units as `BeamProblem.units` lists them, each with where and when it appears."""
    trains = [(s.units, NONE, s.track, ENDS.index(s.facing)) for s in table.scenario.stands]
    for event, each in enumerate(happenings):
        if isinstance(each, Arrival):
            facing = table.inward(each.gate) & 1
            trains.append((each.units[:: -1 if facing else 1], event, each.gate.part, facing))
    return [
        (unit, place | {"coupled": position + 1 < len(units)})
        for units, event, name, facing in trains
        for place in [
            {"event": event, "track": rails.track_of[table.number[name]], "facing": facing}
        ]
        for position, unit in enumerate(units)
    ]


def _slots(
    table: Table,
    rails: Rails,
    events: Records,
    happenings: Sequence[Happening],
    kinds: _Kinds,
    fleet: Records,
    targets: Targets,
) -> Records:
    """Return the slots, those of surplus units last."""
    dues, spares = (events["time"] - events["ready"]).tolist(), events["spare"].tolist()
    windows, rows = events["window"].tolist(), list[dict[str, int]]()

    def add(train: list[int], event: int, target: tuple[int, int], **more: int) -> None:
        stays = target[1] == STAYS
        shared = {
            "due": dues[event],
            "spare": spares[event + 1],
            "window": windows[event],
            "event": event,
            "target": targets.setdefault(target, len(targets)),
            "size": len(train),
            "stays": stays,
            "track": target[0] if stays else NONE,
            "place": NONE,
        }
        rows.extend(shared | more | {"kind": kind, "position": at} for at, kind in enumerate(train))

    for event, each in enumerate(happenings):
        if isinstance(each, Departure):
            gate = rails.track_of[table.number[each.gate.part]], ENDS.index(each.gate.end)
            add([*map(kinds.of_want, each.wants)], event, gate, either_way=each.either_way)
    keeps = table.scenario.keeps
    ordered = sorted(keeps, key=lambda k: (k.track, k.place is None, k.place, -len(k.wants)))
    for order, keep in enumerate(ordered):
        train, target = [*map(kinds.of_want, keep.wants)], rails.track_of[table.number[keep.track]]
        place = NONE if keep.place is None else order
        add(train, len(happenings), (target, STAYS), either_way=keep.either_way, place=place)
    surplus = Counter(fleet["kind"].tolist()) - Counter(row["kind"] for row in rows)
    for kind in surplus.elements():
        add([kind], len(happenings), (ANY_PARKING, STAYS))
    return records_of(SLOT, rows)


def _link_pins(events: Records, fleet: Records, targets: Targets) -> None:
    for index in reversed(np.flatnonzero(events["kind"] == PIN).tolist()):
        pin = events[index]
        pin["target"] = targets.setdefault((int(pin["track"]), STAYS), len(targets))
        pin["next_pin"], fleet["first_pin"][pin["first"]] = fleet["first_pin"][pin["first"]], index


def _ways(
    table: Table,
    network: Network,
    services: Services,
    profiles: list[bytes],
    targets: list[tuple[int, int]],
    deadline: float,
) -> Records:
    shape = len(profiles), len(targets), len(services.task_sets), 2 * len(network.tracks)
    if math.prod(shape) > MOST_WAYS:
        raise UnsupportedError(
            "the beam search cannot tabulate so many combinations of tracks, tasks, lengths of "
            "unit and places to go"
        )
    graph, ways, rolling = table.graph, np.zeros(shape, WAY), np.zeros(len(network.headings), WAY)
    heap = np.zeros(HEAP_ENTRIES_PER_EDGE * (len(network.edges) + len(rolling)) + 2, np.int64)
    goals = np.array(targets, np.int64).reshape(-1, 2)
    at_once = 1 + WAYS_PER_CALL // (len(services.task_sets) * len(rolling) + 1)
    for profile, allowed in enumerate(profiles):
        allows = np.frombuffer(allowed, np.uint8).copy()
        search = WaySearch(graph.first_back_edge, graph.back_edge_source, allows, rolling, heap)
        for first in range(0, len(goals), at_once):
            if time.perf_counter() > deadline:
                raise OutOfTimeError
            some = slice(first, first + at_once)
            fill_ways(network, services, search, goals[some], ways[profile, some])
    return ways
