"""The timetable as a row of events, each with what the estimate knows of the time ahead."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tusp.beam.kernels.problem import (
    ARRIVAL,
    CLOSURE,
    DEPARTURE,
    EVENT,
    FINISH,
    NEVER,
    NONE,
    Records,
)
from tusp.beam.layout import Layout
from tusp.model.scenario import Arrival, Closure, Departure, Scenario
from tusp.model.yard import ENDS, Port
from tusp.network.graph import part_numbers

Happening = Arrival | Departure | Closure

LOOKAHEAD_UNITS = 48  # arriving units that take part in the matching before they arrive
LEAST_LOOKAHEAD_EVENTS = 48
CLOSURE_DELAY = 1800  # a closure's event waits for departures that left the track before it
ARRIVAL_LEADS = 1.5  # the quickest moves for which an arrival is expected to keep its gate
BUSY_MOVES = 1.7  # typical moves for which an event keeps the yard busy


def in_order(scenario: Scenario) -> list[tuple[int, int, Happening]]:
    """Return (time, kind, what happens) in the order that the search takes them."""
    happenings: list[tuple[int, int, Happening]] = []
    happenings += [(scenario.round_up(each.time), ARRIVAL, each) for each in scenario.arrivals]
    happenings += [(scenario.round_down(d.time), DEPARTURE, d) for d in scenario.departures]
    for closure in scenario.closures:
        if closure.start < scenario.end and closure.end > scenario.start:
            time = min(closure.start + CLOSURE_DELAY, scenario.round_up(closure.end) - 1)
            happenings.append((min(time, scenario.end), CLOSURE, closure))
    return sorted(happenings, key=lambda each: each[:2])


def event_records(
    layout: Layout, scenario: Scenario, happenings: Sequence[tuple[int, int, Happening]]
) -> tuple[Records, list[int]]:
    """Return the events, their outlook not yet filled in, and the lists of their throats."""
    throats = [NONE]
    known: dict[Port, tuple[int, int]] = {}
    served = {track for facility in layout.yard.facilities for track in facility.tracks}

    def throat_of(gate: Port) -> tuple[int, int]:
        if gate not in known:
            parts, seconds = layout.throat(gate)
            if gate.part in served:
                parts, seconds = parts[:1], 0
            known[gate] = len(throats), seconds
            throats.extend([*parts, NONE])
        return known[gate]

    rows, parts = [], part_numbers(layout.yard)
    unit, slot = sum(len(stand.units) for stand in scenario.stands), 0
    for time, kind, each in happenings:
        if isinstance(each, Closure):
            place = parts[each.track], layout.number.get(each.track, NONE)
            times = (
                min(scenario.round_up(each.end), scenario.end + 1),
                scenario.round_down(each.start),
            )
            rows.append((kind, time, *place, 0, 0, 0, *times, 0))
            continue
        track, end = layout.number[each.gate.part], ENDS.index(each.gate.end)
        part = parts[each.gate.part]
        throat, lead = throat_of(each.gate)
        if isinstance(each, Arrival):
            # Under step timing a train may land on a parking track as another arrives there.
            early = -scenario.step if layout.stepwise and layout.tracks[track].park else 0
            rows.append(
                (kind, time, part, track, end ^ 1, unit, len(each.units), 0, time - early, throat)
            )
            unit += len(each.units)
        else:
            throat *= not layout.tracks[track].park
            rows.append(
                (kind, time, part, track, end, slot, len(each.wants), 0, time - lead, throat)
            )
            slot += len(each.wants)
    rows += [(FINISH, scenario.end, NONE, NONE, 0, 0, 0, 0, scenario.end, 0)] * 2
    events = np.zeros(len(rows), EVENT)
    for name, column in zip(EVENT.names or (), np.array(rows).T, strict=False):
        events[name] = column
    events["window"] = NEVER
    clear_from: dict[str, int] = {}
    for index, (time, kind, each) in enumerate(() if layout.stepwise else happenings):
        if not isinstance(each, Closure) and not layout.yard.by_name[each.gate.part].park:
            events["window"][index] = time - clear_from.get(each.gate.part, scenario.start)
            clear_from[each.gate.part] = time + round(ARRIVAL_LEADS * throat_of(each.gate)[1]) * (
                kind == ARRIVAL
            )
    return events, throats


def add_outlook(events: Records, units: Records, start: int, move_seconds: float) -> None:
    """Fill in the fields of each event that look back and ahead."""
    arrives, departs = events["kind"] == ARRIVAL, events["kind"] == DEPARTURE
    events["now"] = np.concatenate([[start], events["time"][:-1]])
    idle = np.maximum(events["time"] - events["now"] - BUSY_MOVES * move_seconds, 0)
    events["spare"] = np.cumsum(idle) - idle
    coming, going = events["size"] * arrives, events["size"] * departs
    arrived = np.count_nonzero(units["event"] == NONE) + np.cumsum(coming) - coming
    events["next_slot"] = np.cumsum(going) - going
    # Trains enter the state whole.
    train_ends = np.append(np.flatnonzero(~units["coupled"]) + 1, len(units))
    wanted = np.minimum(arrived + LOOKAHEAD_UNITS, len(units))
    events["known"] = train_ends[np.searchsorted(train_ends, wanted)]
    present = arrived - events["next_slot"]
    window = max(LEAST_LOOKAHEAD_EVENTS, int(present.max()))
    events["crowd"] = np.maximum(_peak_ahead(present, window), 1)
    metres = np.cumsum(events["length"] * (arrives * 1 - departs))
    before = np.concatenate([[0], metres[:-1]])
    events["inflow"] = _peak_ahead(before, window) - before
    stops = np.flatnonzero(~arrives)
    index = np.arange(len(events))
    events["run"] = stops[np.searchsorted(stops, index)] - index


def _peak_ahead(values: Records, window: int) -> Records:
    padded = np.concatenate([values, np.full(window, values[-1])])
    return np.asarray(sliding_window_view(padded, window + 1).max(axis=1))
