"""A Robust-Rail scenario, of any generation, as a scenario under route timing."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import PurePath

from tusp.formats import limits
from tusp.formats.robust_rail.ids import YardIds
from tusp.formats.robust_rail.nodes import Node, root, unique_name
from tusp.formats.robust_rail.read_units import Fleet
from tusp.model.clock import HOUR
from tusp.model.scenario import Arrival, Closure, Departure, Keep, Scenario, Stand, Unit, Want
from tusp.model.yard import ENDS, End, Part, Port, Yard, other_end

HEAD_FIRST_VERSION = 3

_FARTHEST_ENTRY = 500  # parts searched for an entry part that does not touch its track
_OPEN_END = 12 * HOUR
_SCENARIO_KEYS = {
    *("schemaVersion", "startTime", "endTime", "trainUnitTypes"),
    *("in", "inStanding", "out", "outStanding"),
    *("workers", "nonServiceTraffic", "disabledTrackPart"),
}
_TRAIN_KEYS = {
    *("id", "displayName", "arrival", "departure", "time", "members", "trainUnits"),
    *("entryTrackPart", "leaveTrackPart", "sideTrackPart"),
    *("firstParkingTrackPart", "lastParkingTrackPart", "parkingTrackPart"),
    *("standingIndex", "canDepartFromAnyTrack", "minimumDuration"),
}


def read_scenario(document: object, yard: Yard, file: str = "", text: str = "") -> Scenario:
    return _Reader(root(document, file, text), yard).scenario()


def _trains(entries: Node) -> list[Node]:
    if isinstance(entries.value, dict):
        entries.allow(("trains", "trainRequests"))
        entries = entries.first("trains", "trainRequests")
    trains = entries.items(limits.UNITS, "units")
    for train in trains:
        train.allow(_TRAIN_KEYS)
        train.ignore("minimumDuration", "arriving and departing take no time")
    return trains


def _standing_index(train: Node) -> float:
    return train["standingIndex"].number(0)


class _Reader:
    def __init__(self, document: Node, yard: Yard) -> None:
        self.document, self.yard, self.ids = document, yard, YardIds(yard)
        self.has_ids = any(part.file_id is not None for part in yard.parts)
        self.version = document.version()
        self.head_first = self.version >= HEAD_FIRST_VERSION
        self.fleet = Fleet(document, self.version)
        self.start = document["startTime"].whole(0)
        self.incoming: set[str] = set()
        self.outgoing: set[str] = set()
        self.gates: dict[tuple[str, str], Port] = {}

    def scenario(self) -> Scenario:
        document = self.document
        document.allow(_SCENARIO_KEYS)
        if not self.has_ids:
            document.warn("the yard gives no ids, so its parts are numbered as `tusp convert` does")
        document.ignore("workers", "tusp does not plan staff")
        document.ignore("nonServiceTraffic", "close its tracks with disabledTrackPart instead")
        stands = self.stands(_trains(document["inStanding"]))
        arrivals = tuple(map(self.arrival, _trains(document["in"])))
        departures = tuple(map(self.departure, _trains(document["out"])))
        keeps = self.keeps(_trains(document["outStanding"]))
        closures = self.closures(document["disabledTrackPart"])
        times = [each.time for each in arrivals] + [each.time for each in departures]
        end = self.end(max(times, default=self.start))
        return Scenario(
            PurePath(document.source.json.file).stem,
            self.start,
            end,
            tuple(self.fleet.types.values()),
            arrivals,
            departures,
            stands,
            keeps,
            closures,
            timing="route",
            warnings=tuple(document.source.warnings.values()),
            file_version=self.version,
        )

    def end(self, last_event: int) -> int:
        node = self.document["endTime"]
        end = node.whole(last_event + _OPEN_END)
        if end < last_event:
            node.warn(f"{end} is before the last event, so the scenario runs to {last_event}")
        return max(end, last_event)

    # Places

    def part(self, reference: Node) -> Part:
        number = reference.id(None if self.version else 0)  # old files leave zeros out
        if number not in self.ids.names:
            reference.fail(f"the yard has no part with id {number}; is it the right location?")
        return self.ids.yard.by_name[self.ids.names[number]]

    def gate(self, train: Node, track_key: str, side_key: str) -> Port:
        """Return where a train arrives or departs, which may be the open line."""
        track = self.part(train.first(track_key, "parkingTrackPart"))
        if track.kind != "track" or track.length or track.name not in self.yard.by_name:
            return self.place(train, track_key, side_key)
        reference = train.first(side_key, "sideTrackPart")
        side, outer = self.part(reference), self.outer_end(track)
        if outer is None:
            return self.end_towards(track, reference)
        if side.name != track.side(outer)[0].part:
            reference.warn(
                f"{side.name} is not at the outer end of {track.name}, which has no length and so "
                f"is the open line; trains come and go by that end, {outer.upper()}",
                f"open line {track.name}",
            )
        return Port(track.name, outer)

    def outer_end(self, track: Part) -> End | None:
        """Return the end of a track that leads nowhere, if the other leads into the yard."""
        parts = self.ids.yard.by_name
        outer = [end for end in ENDS if parts[track.side(end)[0].part].kind == "bumper"]
        return outer[0] if len(outer) == 1 else None

    def place(self, train: Node, track_key: str, side_key: str) -> Port:
        """Return a train's track, and the end of it that the entry or leave part points out."""
        reference = train.first(track_key, "parkingTrackPart")
        track = self.part(reference)
        if not track.is_track:
            reference.fail(f"{track.name} is not a track that a train can stand on")
        return self.end_towards(track, train.first(side_key, "sideTrackPart"))

    def end_towards(self, track: Part, reference: Node) -> Port:
        side = self.part(reference)
        if (track.name, side.name) not in self.gates:
            self.gates[track.name, side.name] = self.nearer_end(track, side, reference)
        return self.gates[track.name, side.name]

    def nearer_end(self, track: Part, target: Part, reference: Node) -> Port:
        nearby = islice(self.outwards(track), _FARTHEST_ENTRY)
        end = next((e for name, e in nearby if name == target.name), None)
        apart = f"{target.name} does not touch track {track.name}"
        if end is None:
            reference.fail(f"{apart}, nor is it anywhere near")
        if all(port.part != target.name for port in track.side(end)):
            if not self.has_ids:
                reference.fail(f"{apart}; the yard gives no ids, so they may mean other parts")
            reference.warn(f"{apart}; taking the nearer end, {end.upper()}")
        return Port(track.name, end)

    def outwards(self, track: Part) -> Iterator[tuple[str, End]]:
        """Yield the other parts, nearest first, each with the end of the track that leads there."""
        reached = [(port.part, end) for end in ENDS for port in track.side(end)]
        seen = {track.name}
        for name, end in reached:
            if name not in seen:
                seen.add(name)
                yield name, end
                part = self.ids.yard.by_name[name]
                reached += [(port.part, end) for port in part.a + part.b]

    # Trains

    def name(self, train: Node, taken: set[str], what: str) -> str:
        written = train.first("id", "displayName").name()
        name = unique_name(train, written, taken, what, len(taken) + 1)
        taken.add(name)
        return name

    def time(self, train: Node, key: str, other_key: str) -> int:
        node = train.first(key, "time")
        time = node.whole(None if self.version else 0)
        if time < self.start:
            node.fail(f"{time} is before the scenario's startTime, {self.start}")
        if train[other_key].whole(0) not in (0, time):
            train[other_key].warn(f"ignored: this train is timed by its {key}", other_key)
        return time

    def members(self, train: Node, *keys: str) -> list[Node]:
        members = train.first(*keys)
        return members.items(limits.UNITS, "units") or members.fail(
            "a train needs at least one unit"
        )

    def units(self, train: Node) -> tuple[Unit, ...]:
        return tuple(map(self.fleet.unit, self.members(train, "members")))

    def wants(self, train: Node) -> tuple[tuple[Want, ...], bool]:
        """Return what a request asks for, and whether a different, mirrored train will do."""
        train.ignore("canDepartFromAnyTrack", "the train must be on the track that it names")
        wants = tuple(map(self.fleet.want, self.members(train, "trainUnits", "members")))
        return wants, not self.head_first and wants != wants[::-1]

    def arrival(self, train: Node) -> Arrival:
        return Arrival(
            self.name(train, self.incoming, "incoming train"),
            self.time(train, "arrival", "departure"),
            self.units(train)[:: 1 if self.head_first else -1],
            self.gate(train, "firstParkingTrackPart", "entryTrackPart"),
        )

    def departure(self, train: Node) -> Departure:
        wants, either_way = self.wants(train)
        return Departure(
            self.name(train, self.outgoing, "outgoing train"),
            self.time(train, "departure", "arrival"),
            wants,
            self.gate(train, "lastParkingTrackPart", "leaveTrackPart"),
            either_way,
        )

    def stands(self, trains: list[Node]) -> tuple[Stand, ...]:
        stands, places = [], set()
        for train in sorted(trains, key=_standing_index):
            track, entry = self.place(train, "firstParkingTrackPart", "entryTrackPart")
            if (track, _standing_index(train)) in places:
                train.warn(
                    f"no standingIndex orders the trains on track {track}; "
                    "taking them in file order from its A end"
                )
            places.add((track, _standing_index(train)))
            # Before version 3 the list starts at the entry end, and since then at the A end.
            from_a = self.units(train)[:: 1 if self.head_first or entry == "a" else -1]
            name = self.name(train, self.incoming, "incoming train")
            stands.append(Stand(name, from_a, track, other_end(entry)))
        return tuple(stands)

    def keeps(self, trains: list[Node]) -> tuple[Keep, ...]:
        keeps: list[Keep] = []
        indexed: dict[str, list[int]] = defaultdict(list)
        for train in trains:
            track, end = self.place(train, "lastParkingTrackPart", "leaveTrackPart")
            wants, either_way = self.wants(train)
            if train["standingIndex"].given:
                indexed[track].append(len(keeps))
            name = self.name(train, self.outgoing, "outgoing train")
            keeps.append(Keep(name, wants, track, either_way, file_end=end))
        for numbers in indexed.values():
            # Old files give every train the same index where no order is meant.
            indexes = Counter(_standing_index(trains[number]) for number in numbers)
            if len(indexes if not self.version else numbers) > 1:
                numbers.sort(key=lambda number: _standing_index(trains[number]))
                for place, number in enumerate(numbers):
                    keeps[number] = replace(keeps[number], place=place)
        return tuple(keeps)

    def closures(self, entries: Node) -> tuple[Closure, ...]:
        closures = []
        for entry in entries.items(limits.ITEMS, "closures"):
            if not isinstance(entry.value, dict) or not entry["departure"].given:
                entry.warn("ignored: expected a trackPart, an arrival and a departure", "closure")
                continue
            entry.allow(("trackPart", "arrival", "departure"))
            part = self.part(entry["trackPart"])
            start, end = entry["arrival"].whole(0), entry["departure"].whole()
            if end < start:
                entry.fail(f"it ends at {end}, before it starts at {start}")
            if start < end and part.name in self.yard.by_name:
                closures.append(Closure(part.name, start, end))
        return tuple(closures)
