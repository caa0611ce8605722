"""A Robust-Rail scenario, of any generation, as a scenario under route timing."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import PurePath

from tusp.formats import limits
from tusp.formats.robust_rail.nodes import Node, root, unique_name
from tusp.formats.robust_rail.read_places import Places
from tusp.formats.robust_rail.read_staff import ONLY_WITH_STAFF, read_crews
from tusp.formats.robust_rail.read_units import Fleet
from tusp.model.clock import HOUR
from tusp.model.scenario import Arrival, Closure, Departure, Keep, Scenario, Stand, Unit, Want
from tusp.model.yard import Yard, other_end

HEAD_FIRST_VERSION = 3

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


def read_scenario(
    document: object, yard: Yard, file: str = "", text: str = "", *, staff: bool = False
) -> Scenario:
    """With `staff`, its workers become crews."""
    return _Reader(root(document, file, text), yard, staff).scenario()


def _trains(entries: Node) -> list[Node]:
    if isinstance(entries.value, dict):
        entries.allow(("trains", "trainRequests"))
        entries = entries.first("trains", "trainRequests")
    trains = entries.items(limits.UNITS, "units")
    for train in trains:
        train.allow(_TRAIN_KEYS)
        train.ignore("minimumDuration", "arriving and departing take no time")
    return trains


def _entry(train: Node) -> tuple[Node, Node]:
    track = train.first("firstParkingTrackPart", "parkingTrackPart")
    return track, train.first("entryTrackPart", "sideTrackPart")


def _exit(train: Node) -> tuple[Node, Node]:
    track = train.first("lastParkingTrackPart", "parkingTrackPart")
    return track, train.first("leaveTrackPart", "sideTrackPart")


def _standing_index(train: Node) -> float:
    return train["standingIndex"].number(0)


class _Reader:
    def __init__(self, document: Node, yard: Yard, staff: bool) -> None:
        self.document, self.yard, self.staff = document, yard, staff
        self.version = document.version()
        self.places = Places(yard, self.version)
        self.head_first = self.version >= HEAD_FIRST_VERSION
        self.fleet = Fleet(document, self.version, yard, staff)
        self.start = document["startTime"].whole(0)
        self.incoming: set[str] = set()
        self.outgoing: set[str] = set()

    def scenario(self) -> Scenario:
        document = self.document
        document.allow(_SCENARIO_KEYS)
        if not self.places.has_ids:
            document.warn("the yard gives no ids, so its parts are numbered as `tusp convert` does")
        if not self.staff:
            document.ignore("workers", ONLY_WITH_STAFF)
        document.ignore("nonServiceTraffic", "close its tracks with disabledTrackPart instead")
        stands = self.stands(_trains(document["inStanding"]))
        arrivals = tuple(map(self.arrival, _trains(document["in"])))
        departures = tuple(map(self.departure, _trains(document["out"])))
        keeps = self.keeps(_trains(document["outStanding"]))
        times = [each.time for each in arrivals] + [each.time for each in departures]
        end = self.end(max(times, default=self.start))
        closures = self.closures(document["disabledTrackPart"], end)
        crews = read_crews(document["workers"], self.fleet.required_skills) if self.staff else ()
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
            crews=crews,
        )

    def end(self, last_event: int) -> int:
        node = self.document["endTime"]
        end = node.whole(last_event + _OPEN_END)
        if end < last_event:
            node.warn(f"{end} is before the last event, so the scenario runs to {last_event}")
        return max(end, last_event)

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
            self.places.gate(*_entry(train)),
        )

    def departure(self, train: Node) -> Departure:
        wants, either_way = self.wants(train)
        return Departure(
            self.name(train, self.outgoing, "outgoing train"),
            self.time(train, "departure", "arrival"),
            wants,
            self.places.gate(*_exit(train)),
            either_way,
        )

    def stands(self, trains: list[Node]) -> tuple[Stand, ...]:
        stands, places = [], set()
        for train in sorted(trains, key=_standing_index):
            track, entry = self.places.standing(*_entry(train))
            if (track, _standing_index(train)) in places:
                train.warn(
                    f"no standingIndex orders the trains on track {track}; "
                    "taking them in file order from its A end"
                )
            places.add((track, _standing_index(train)))
            # Before version 3 the list starts at the entry end, and since then at the A end.
            from_a = self.units(train)[:: 1 if self.head_first or entry == "a" else -1]
            name = self.name(train, self.incoming, "incoming train")
            time = train.first("arrival", "time").number(0)
            stands.append(Stand(name, from_a, track, other_end(entry), file_time=int(time)))
        return tuple(stands)

    def keeps(self, trains: list[Node]) -> tuple[Keep, ...]:
        keeps: list[Keep] = []
        indexed: dict[str, list[int]] = defaultdict(list)
        for train in trains:
            track, end = self.places.standing(*_exit(train))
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

    def closures(self, entries: Node, last: int) -> tuple[Closure, ...]:
        closures = []
        for entry in entries.items(limits.ITEMS, "closures"):
            if not isinstance(entry.value, dict) or not entry.value:
                entry.warn("ignored: expected a trackPart, an arrival and a departure", "closure")
                continue
            entry.allow(("trackPart", "arrival", "departure"))
            part = self.places.part(entry["trackPart"])
            start = entry["arrival"].whole(0)
            end = entry["departure"].whole(0) or max(start, last)
            if end < start:
                entry.fail(f"it ends at {end}, before it starts at {start}")
            if start < end and part.name in self.yard.by_name:
                closures.append(Closure(part.name, start, end))
        return tuple(closures)
