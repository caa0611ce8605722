"""The timetable as a row of events, each with what the estimate knows of the time ahead."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tusp.beam.geography import Rails
from tusp.beam.kernels.problem import ARRIVAL, CLAIM, CLOSURE, DEPARTURE, EVENT, FINISH, NEVER, PIN
from tusp.model.scenario import Arrival, Closure, Departure, Pin, Scenario
from tusp.model.yard import Port
from tusp.network.records import NONE, Records, records_of
from tusp.network.table import Table

Happening = Arrival | Departure | Closure | Pin

LOOKAHEAD_UNITS = 48  # arriving units that take part in the matching before they arrive
LEAST_LOOKAHEAD_EVENTS = 48
CLOSURE_DELAY = 1800  # a closure's event waits for departures that left the track before it
ARRIVAL_LEADS = 1.5  # the quickest moves for which an arrival is expected to keep its gate
BUSY_MOVES = 1.7  # typical moves for which an event keeps the yard busy


class Timed(NamedTuple):
    time: int
    kind: int
    happening: Happening


def in_order(scenario: Scenario, postponed: Mapping[str, int]) -> list[Timed]:
    """Return the events in the order that the search takes them.

    `postponed` has the seconds by which some departures may leave late.
    """
    events = [Timed(scenario.round_up(each.time), ARRIVAL, each) for each in scenario.arrivals]
    events += [Timed(each.time, PIN, each) for each in scenario.pins]
    events += [
        Timed(scenario.round_down(each.time + postponed.get(each.name, 0)), DEPARTURE, each)
        for each in scenario.departures
    ]
    for closure in scenario.closures:
        if closure.start < scenario.end and closure.end > scenario.start:
            time = min(closure.start + CLOSURE_DELAY, scenario.round_up(closure.end) - 1)
            events.append(Timed(min(time, scenario.end), CLOSURE, closure))
    return sorted(events, key=lambda each: each[:2])


class _Claims:
    """The parts that the train of an arrival or a departure cannot avoid, and when."""

    def __init__(self, table: Table, rails: Rails) -> None:
        self._table, self._rails = table, rails
        self._served = {track for facility in table.yard.facilities for track in facility.tracks}
        self._ranges: dict[tuple[Port, int, int], dict[str, int]] = {}
        self._throats: dict[tuple[Port, int], tuple[list[int], int]] = {}
        self.rows: list[dict[str, int]] = []

    def range_for(self, gate: Port, kind: int, ready: int) -> dict[str, int]:
        if (gate, kind, ready) not in self._ranges:
            first, table = len(self.rows), self._table
            offsets = self._arriving(gate) if kind == ARRIVAL else self._departing(gate, ready)
            self.rows += [
                {"part": part, "offset": offset, "origin_hold": int(table.holds.origin[part])}
                for part, offset in offsets
            ]
            self._ranges[gate, kind, ready] = {"first_claim": first, "end_claim": len(self.rows)}
        return self._ranges[gate, kind, ready]

    def throat(self, gate: Port, kind: int) -> tuple[list[int], int]:
        """Return the parts that every move from or to a gate takes, and its least time."""
        if (gate, kind) not in self._throats:
            self._throats[gate, kind] = self._find_throat(gate, kind)
        return self._throats[gate, kind]

    def _find_throat(self, gate: Port, kind: int) -> tuple[list[int], int]:
        table = self._table
        headings = self._rails.inwards if kind == ARRIVAL else self._rails.outwards
        here, behind = headings[table.inward(gate)], headings[table.inward(gate) ^ 1]
        parts, seconds = [here.part], here.seconds
        may_stay = here.parks or gate.part in self._served
        if table.stepwise or may_stay or (here.reverses and behind.ahead):
            return parts, 0
        while len(here.ahead) == 1 and len(parts) <= len(headings):
            here = headings[here.ahead[0]]
            if here.track != NONE:
                break
            parts.append(here.part)
            seconds += here.seconds
        others = [part for part in table.tracks if part != parts[0]]
        return parts, seconds + (int(table.seconds[others].min()) if others else 0)

    def _arriving(self, gate: Port) -> list[tuple[int, int]]:
        table, (parts, _) = self._table, self.throat(gate, ARRIVAL)
        # Under step timing a train may land on a parking track as another arrives there.
        parks = self._rails.inwards[table.inward(gate)].parks
        claims, offset = [(parts[0], table.tick * (table.stepwise and parks))], table.wait[parts[0]]
        for before, part in zip(parts, parts[1:], strict=False):  # noqa: RUF007
            offset += table.holds.lead[before]
            claims.append((part, min(int(offset), NEVER // 2)))
        return claims

    def _departing(self, gate: Port, ready: int) -> list[tuple[int, int]]:
        table, (parts, seconds) = self._table, self.throat(gate, DEPARTURE)
        if self._rails.inwards[table.inward(gate)].parks:
            return []
        claims, offset = [], -ready - seconds * table.holds.whole_route
        for part in parts:
            offset -= int(table.holds.lead[part]) * (seconds > 0)
            claims.append((part, offset))
        return claims


def event_records(
    table: Table, rails: Rails, timeline: Sequence[Timed], unit_numbers: Mapping[str, int], end: int
) -> tuple[Records, Records]:
    """Return the events, their outlook not yet filled in, and their claims."""
    scenario, claims, rows = table.scenario, _Claims(table, rails), []
    slot, clear_from = 0, dict[str, int]()
    for time, kind, each in timeline:
        part = table.number[each.track if isinstance(each, Closure | Pin) else each.gate.part]
        row = {"kind": kind, "time": time, "part": part, "track": rails.track_of.get(part, NONE)}
        rows.append(row)
        if isinstance(each, Closure):
            row["closes"] = scenario.round_down(each.start)
            row["reopens"] = min(scenario.round_up(each.end), end + 1)
            continue
        if isinstance(each, Pin):
            row |= {"first": unit_numbers[each.unit], "due": scenario.round_up(time + 1)}
            continue
        inward, ready = table.inward(each.gate), 0
        if isinstance(each, Arrival):
            first = min(unit_numbers[unit.name] for unit in each.units)
            row |= {"end": inward & 1, "first": first, "size": len(each.units)}
        else:
            ready, due = scenario.ready_seconds(each), scenario.round_down(each.time)
            row |= {"end": inward & 1 ^ 1, "first": slot, "size": len(each.wants)}
            row |= {"ready": ready, "due": due}
            slot += len(each.wants)
        row |= claims.range_for(each.gate, kind, ready) | {"window": NEVER}
        if table.holds.whole_route and not rails.inwards[inward].parks:
            row["window"] = time - ready - clear_from.get(each.gate.part, scenario.start)
            lead = claims.throat(each.gate, kind)[1] * (kind == ARRIVAL)
            clear_from[each.gate.part] = time + round(ARRIVAL_LEADS * lead)
    rows += [{"kind": FINISH, "time": end, "part": NONE, "track": NONE, "window": NEVER}] * 2
    return records_of(EVENT, rows), records_of(CLAIM, claims.rows)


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
