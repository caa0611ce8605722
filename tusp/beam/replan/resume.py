"""Starting a search in the middle of a night: what the committed actions have booked."""

from collections import defaultdict
from itertools import pairwise

from tusp.beam.compile_problem import Compiled
from tusp.beam.kernels.problem import SETTLED, UNSETTLED
from tusp.delays.replan.remainder import Remainder
from tusp.delays.replan.staffing import has_rested
from tusp.model.plan import Action, destination
from tusp.network.records import NONE
from tusp.network.table import FOREVER


def resume(rest: Remainder, compiled: Compiled) -> None:
    """Fill in the outset and the standing units of the compiled `rest.scenario`."""
    _book_parts(rest, compiled)
    _book_places(rest, compiled)
    _book_people(rest, compiled)
    _ready_units(rest, compiled)


def track_numbers(compiled: Compiled) -> dict[str, int]:
    parts = compiled.table.yard.parts
    return {parts[part].name: track for track, part in enumerate(compiled.table.tracks)}


def _book_parts(rest: Remainder, compiled: Compiled) -> None:
    table, outset, now = compiled.table, compiled.problem.outset, rest.scenario.start
    (free, gaps), tracks = outset.calendars, track_numbers(compiled)
    step = table.tick * table.stepwise
    passed: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    outset.changed[:] = now

    def stop_on(track: str, since: int, until: int) -> None:
        free[table.number[track]] = max(free[table.number[track]], until)
        outset.changed[tracks[track]] = max(outset.changed[tracks[track]], since)

    for action in rest.committed:
        if action.train:
            margin = int(compiled.problem.network.rules["event_margin"])
            stop_on(action.track, action.start, action.end + margin)
        elif action.route:
            *holds, (enters, clears) = _holds(rest, action)
            behind = rest.night.origin_seconds[action.route[0]]
            stop_on(action.route[0], action.start + step, action.start + behind)
            stop_on(action.route[-1], enters, clears)
            for name, hold in zip(action.route[1:], holds, strict=False):
                passed[table.number[name]].append(hold)
    for part, periods in passed.items():
        # Other trains may still pass ahead of one that is on its way to a part.
        if ahead := [period for period in periods if period[1] > free[part]]:
            gaps[part] = free[part], min(ahead)[0] - table.tick
            free[part] = max(until for _, until in ahead)


def _holds(rest: Remainder, move: Action) -> list[tuple[int, int]]:
    """Return when a move holds each part after its origin."""
    holds = rest.night.table.holds
    if holds.whole_route:
        return [(move.start, move.end + holds.margin)] * (len(move.route) - 1)
    return [(move.start + a, move.start + b) for a, b in rest.night.passages(move.route)]


def _book_places(rest: Remainder, compiled: Compiled) -> None:
    free, offers = compiled.problem.outset.calendars.free, compiled.problem.services.offers
    for facility, first, end in set(offers[["facility", "first_place", "end_place"]].tolist()):
        name = compiled.table.yard.facilities[facility].name
        ends = sorted((each.end for each in rest.committed if each.facility == name), reverse=True)
        for place, until in zip(range(first, end), ends, strict=False):
            free[place] = max(free[place], until)


def _book_people(rest: Remainder, compiled: Compiled) -> None:
    problem, yard, tracks = compiled.problem, compiled.table.yard, track_numbers(compiled)
    people = [(name, crew) for crew in rest.scenario.crews for name in crew.people]
    for number, (name, crew) in enumerate(people):
        window = problem.outset.rosters[number, 0]
        if jobs := [action for action in rest.committed if action.by == name]:
            last = jobs[-1]
            window["start"] = last.end
            window["after_track"] = tracks[destination(last)]
            if has_rested(yard, crew, pairwise([None, *jobs])):
                problem.staff.people[number]["break_seconds"] = 0
        if name in rest.absent:
            window["end"] = NONE


def _ready_units(rest: Remainder, compiled: Compiled) -> None:
    tracks, now = compiled.problem.network.tracks, rest.scenario.start
    for unit, record in zip(compiled.units, compiled.problem.units, strict=True):
        if record["event"] == NONE:
            standing, track = rest.standing[unit.name], tracks[record["track"]]
            wait = track["wait_after_service" if standing.is_serviced else "wait"]
            # Where the wait is limited, it has been running since the last action.
            record["ready"] = standing.free if wait < FOREVER else max(standing.free, now)
            record["stay"] = SETTLED if standing.is_serviced else UNSETTLED
            record["has_driver"] = standing.has_driver and standing.free >= now
