"""Where generated trains come into and leave a yard, and what they can reach from there."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import product
from statistics import median_low

from tusp.model.clock import MINUTE
from tusp.model.errors import TuspError
from tusp.model.scenario import Arrival, Scenario, Timing, UnitType
from tusp.model.yard import ENDS, Part, Port, Yard, other_end
from tusp.network.paths import NO_JOURNEY, Journeys, cheapest_journeys, prices_for
from tusp.network.table import PARK, REGROUP, STOP, Table

MAX_CANDIDATES = 24  # open track ends compared when no gate is given
GATE_WORDS = ("gate", "entry", "entrance")
TYPICAL_REVERSAL = 4 * MINUTE
LEAST_HEADWAY = 8 * MINUTE


class Access:
    """What trains can reach on their way from some gates to some others."""

    def __init__(self, table: Table, entries: Sequence[Port], exits: Sequence[Port]) -> None:
        self.table, self.entries, self.exits = table, entries, exits
        self._takes: dict[tuple[UnitType, ...], bool] = {}

    @classmethod
    def of(cls, yard: Yard, scenario: Scenario) -> "Access":
        """Use a scenario's own gates. If nothing departs, trains could leave as they came."""
        entries = [each.gate for each in scenario.arrivals]
        exits = [each.gate for each in scenario.departures] or entries
        return cls(Table(yard, scenario), entries, exits)

    @cached_property
    def trips(self) -> dict[int, int]:
        """For each track on a way from gate to gate, the seconds of the longer leg."""
        return self._trips_with(self.table.uses.tolist())

    @cached_property
    def parking(self) -> list[int]:
        return [track for track in self.trips if self.table.uses[track] & PARK]

    def room(self, closed: Iterable[str] = ()) -> int:
        """Return the millimetres of parking track that are within reach and not closed."""
        tracks = set(self.parking) - {self.table.number[name] for name in closed}
        return sum(int(self.table.room[track]) for track in tracks)

    def room_taken(self, unit_type: UnitType) -> int:
        """Return the millimetres that a parked unit takes."""
        return unit_type.length + int(self.table.gap.max())

    def headway(self) -> int:
        """Return the whole minutes, in seconds, that most trains need to get clear of the gate."""
        usual = median_low([self.trips[track] for track in self.parking] or [0])
        return max(LEAST_HEADWAY, whole_minutes(usual + self.table.scenario.buffer_seconds))

    def can_regroup(self) -> bool:
        return any(self.table.uses[track] & REGROUP for track in self.parking)

    def is_open_to(self, unit_type: UnitType) -> bool:
        """Whether such a unit is allowed on every track that can be reached."""
        return not self.table.shut_out(unit_type)[list(self.trips)].any()

    def takes(self, *train: UnitType) -> bool:
        """Whether such a train can come in, park and leave again."""
        if train not in self._takes:
            allows = self.table.allows(train).tolist()
            self._takes[train] = any(allows[track] & PARK for track in self._trips_with(allows))
        return self._takes[train]

    def longest_unit(self) -> int:
        """Return the millimetres of the longest unit that can come in, park and leave again."""
        spaces = (self.table.room - self.table.gap).tolist()
        lengths = [0, *sorted({spaces[track] for track in self.trips if spaces[track] > 0})]
        too_long = bisect_left(lengths, True, 1, key=lambda mm: not self.takes(UnitType("", mm)))
        return int(lengths[too_long - 1])

    def _trips_with(self, allows: Sequence[int]) -> dict[int, int]:
        there = _journeys(self.table, self.entries, allows, leaving=False)
        return _trips(self.table, there, _journeys(self.table, self.exits, allows, leaving=True))


def find_access(
    yard: Yard, timing: Timing, entry: Port | None = None, exit: Port | None = None
) -> Access:
    """Use the gates given, or choose one each way.

    A good gate is an open track end that looks like one and serves the most parking. Trains
    leave the way they came unless another end serves more, as in a yard where they cannot turn.
    """
    for gate in filter(None, (entry, exit)):
        part = yard.by_name.get(gate.part)
        if part is None or part.kind != "track" or gate.end not in ENDS:
            raise TuspError(f"the gate {gate} is not the end of a track of this yard")
    ends = open_ends(yard)[:MAX_CANDIDATES]
    entries = [entry] if entry else ends
    exits = [exit] if exit else list(dict.fromkeys([*entries, *ends]))
    table = _table_with_gates(yard, timing, [*entries, *exits])
    uses = table.uses.tolist()
    inward = {gate: _journeys(table, [gate], uses, leaving=False) for gate in entries}
    outward = {gate: _journeys(table, [gate], uses, leaving=True) for gate in exits}

    def merit(gates: tuple[Port, Port]) -> tuple[int, ...]:
        way_in, way_out = gates
        trips = _trips(table, inward[way_in], outward[way_out])
        parking = [track for track in trips if uses[track] & PARK]
        room, travel = int(table.room[parking].sum()), sum(trips[track] for track in parking)
        same = way_in == way_out
        promise = _promise(yard, way_in) + _promise(yard, way_out)
        asked_for = entry is not None and same  # it then serves both ways if it can
        lines = sum(not yard.by_name[gate.part].length for gate in gates)
        track = yard.by_name[way_in.part]
        no_bumper = not track.side(way_in.end)
        return room > 0, asked_for, promise, room, lines, same, no_bumper, track.reverse, -travel

    best = max(product(entries, exits), key=merit, default=None)
    access = best and Access(_table_with_gates(yard, timing, best), best[:1], best[1:])
    if not access or not access.parking:
        way = f"from {entry}" if entry else "from any open track end"
        raise TuspError(f"no train can reach a parking track {way} and leave again")
    return access


def open_ends(yard: Yard) -> list[Port]:
    """Return the track ends with no track beyond them, likely gates first; failing that, all."""
    ends = [Port(part.name, end) for part in yard.parts if part.kind == "track" for end in ENDS]
    real = [end for end in ends if yard.by_name[end.part].length]
    lines = [end for end in ends if _is_open_line(yard, end)]
    found = [*lines, *(end for end in real if _leads_nowhere(yard, end))] or real

    def rank(end: Port) -> tuple[int, int, str]:
        name = end.part if _is_named_as_gate(yard.by_name[end.part], end) else ""
        return -_promise(yard, end), len(name), name  # gate2 comes before gate10

    return sorted(found, key=rank)


def whole_minutes(seconds: int) -> int:
    return -(-seconds // MINUTE) * MINUTE


def _table_with_gates(yard: Yard, timing: Timing, gates: Iterable[Port]) -> Table:
    arrivals = tuple(Arrival("", 0, (), gate) for gate in gates)
    return Table(yard, Scenario("", 0, 0, arrivals=arrivals, timing=timing))


def _journeys(
    table: Table, gates: Iterable[Port], allows: Sequence[int], *, leaving: bool
) -> Journeys:
    """Return the quickest journeys from gates or to them, each part counted once."""
    headings = [table.inward(gate) ^ leaving for gate in gates]
    usable = [h for h in headings if allows[table.part_of[h]] & STOP and not table.is_wrong_way(h)]
    reversal = table.tick if table.stepwise else TYPICAL_REVERSAL
    prices = prices_for(allows, table.seconds.tolist(), [0] * len(allows), reversal)
    return cheapest_journeys(table, usable, prices, backwards=leaving)


def _trips(table: Table, there: Journeys, back: Journeys) -> dict[int, int]:
    legs = {
        track: min(max(there.standing(h), back.standing(h)) for h in (2 * track, 2 * track + 1))
        for track in table.tracks
    }
    return {track: seconds for track, seconds in legs.items() if seconds < NO_JOURNEY}


def _is_open_line(yard: Yard, end: Port) -> bool:
    """A connector may be meant as the open line if it ends in nothing, or in a gate's bumper."""
    track = yard.by_name[end.part]
    beyond = [yard.by_name[port.part].kind for port in track.side(end.end)]
    is_marked = beyond == ["bumper"] and _is_named_as_gate(track, end)
    return not track.length and (is_marked or not beyond)


def _leads_nowhere(yard: Yard, end: Port) -> bool:
    beyond = yard.by_name[end.part].side(end.end)
    while beyond:
        part = yard.by_name[beyond[0].part]
        if part.kind != "track" or part.is_track:
            return part.kind == "bumper"
        beyond = part.side(other_end(beyond[0].end))
    return True


def _promise(yard: Yard, end: Port) -> int:
    """Score how much a track end looks like a gate: by its name, and by having no other use."""
    track = yard.by_name[end.part]
    spare = not track.park and all(track.name not in f.tracks for f in yard.facilities)
    return 2 * _is_named_as_gate(track, end) + spare


def _is_named_as_gate(track: Part, end: Port) -> bool:
    names = (track.name, *(port.part for port in track.side(end.end)))
    return any(name.lower().startswith(GATE_WORDS) for name in names)
