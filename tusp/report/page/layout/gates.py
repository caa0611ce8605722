"""Where trains come and go, as the diagram shows it."""

from dataclasses import replace
from statistics import median_low
from typing import Literal

from tusp.model.scenario import Scenario
from tusp.model.yard import Port, Yard

GateUse = Literal["in", "out", "in and out"]

_PLAIN_LENGTH = 200_000  # millimetres, for an open line with nothing to compare it to


def gate_uses(scenario: Scenario | None) -> dict[Port, GateUse]:
    if scenario is None:
        return {}
    uses: dict[Port, GateUse] = {arrival.gate: "in" for arrival in scenario.arrivals}
    for gate in dict.fromkeys(departure.gate for departure in scenario.departures):
        uses[gate] = "in and out" if gate in uses else "out"
    return uses


def open_lines(yard: Yard, scenario: Scenario | None) -> dict[str, int]:
    """Return each open line with a length to draw it at, which holds the longest train.

    Without a scenario, a track of no length counts if one of its ends is joined to nothing.
    """
    no_length = [part for part in yard.parts if part.kind == "track" and not part.length]
    if scenario is None:
        lengths = [part.length for part in yard.parts if part.is_track]
        usual = min(median_low(lengths or [_PLAIN_LENGTH]), _PLAIN_LENGTH)
        return {part.name: usual for part in no_length if not (part.a and part.b)}
    coming = (sum(unit.type.length for unit in train.units) for train in scenario.arrivals)
    going = (sum(want.type.length for want in train.wants) for train in scenario.departures)
    longest = max([1, *coming, *going])
    return {part.name: longest for part in no_length if part.name in scenario.gate_tracks}


def with_lengths(yard: Yard, lengths: dict[str, int]) -> Yard:
    parts = (replace(p, length=lengths[p.name]) if p.name in lengths else p for p in yard.parts)
    return replace(yard, parts=tuple(parts))
