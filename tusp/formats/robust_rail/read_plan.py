"""A Robust-Rail plan as a plan for the checker.

Their plans leave things unsaid: the head of a train, the departure that an Exit is, and before
version 2 the reversals. This fills those in. Whatever cannot be driven is passed on as it is, so
that the checker finds the fault and names it.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest

from tusp.formats.robust_rail.nodes import root
from tusp.formats.robust_rail.plan_entries import SERVICE, Entry, read_entries
from tusp.formats.robust_rail.schedule import Schedule
from tusp.formats.robust_rail.whereabouts import Train, Whereabouts, ends_touching
from tusp.model.plan import Action, ActionKind, Plan
from tusp.model.scenario import Departure, Scenario
from tusp.model.visits import Visits
from tusp.model.yard import End, Port, Yard, other_end

_EXPLICIT_REVERSAL_VERSION = 2
_ACTION_KINDS: dict[str, ActionKind] = {
    "Arrive": "arrive",
    "Exit": "depart",
    "Move": "move",
    "Reverse": "reverse",
    "Split": "split",
    "Combine": "combine",
    SERVICE: "service",
}


def read_plan(
    document: object, yard: Yard, scenario: Scenario, file: str = "", text: str = ""
) -> Plan:
    node = root(document, file, text)
    visits = Visits(replace(scenario, timing="route") if scenario.timing == "step" else scenario)
    scenario = visits.scenario
    entries = read_entries(node, yard, scenario)
    unwritten = node.version() < _EXPLICIT_REVERSAL_VERSION
    actions = _Reader(yard, scenario, entries, unwritten).actions()
    return visits.with_real_names(Plan(scenario.timing, actions))


class _Reader:
    def __init__(
        self, yard: Yard, scenario: Scenario, entries: Sequence[Entry], unwritten: bool
    ) -> None:
        self.yard, self.scenario, self.entries = yard, scenario, entries
        self.unwritten = unwritten  # whether reversals are left unwritten
        self.where = Whereabouts(yard, scenario)
        self.schedule = Schedule(scenario)
        self.arrivals = {unit.name: each for each in scenario.arrivals for unit in each.units}
        self.departures: defaultdict[int, list[Departure]] = defaultdict(list)
        for departure in scenario.departures:
            self.departures[departure.time].append(departure)
        self.departure_times = sorted(self.departures)
        self.kept_on = {keep.track for keep in scenario.keeps}
        self.facilities = {facility.name: facility for facility in yard.facilities}
        self.open_tasks = {
            name: {task.name: task.file_parts or (task.seconds,) for task in unit.tasks}
            for name, unit in scenario.units.items()
        }
        self.of_unit: defaultdict[str, list[int]] = defaultdict(list)
        self.together: defaultdict[object, list[int]] = defaultdict(list)
        for index, entry in enumerate(entries):
            self.together[_group(entry)].append(index)
            for unit in entry.units:
                self.of_unit[unit].append(index)
        self.done: set[int] = set()

    def actions(self) -> tuple[Action, ...]:
        for index in range(len(self.entries)):
            self.take(index)
        return self.schedule.actions()

    def take(self, index: int) -> None:
        if index in self.done:
            return
        self.done.add(index)
        entry = self.entries[index]
        train = self.train(entry)
        if entry.kind == "Arrive":
            self.arrive(entry)
        elif entry.kind == "Wait":
            self.schedule.wait(train)
        elif train is None:
            self.pass_on(entry)
        elif entry.kind == "Move":
            self.move(train, self.with_start_up(entry, index))
        elif entry.kind == "Exit":
            self.depart(train, entry)
        elif entry.kind == "Reverse":
            self.hold(train, entry.start)
            self.schedule.reverse(train, entry.start)
        elif entry.kind == "Split":
            self.split(train, entry, index)
        elif entry.kind == "Combine":
            self.combine(train, entry)
        else:
            self.service(train, entry, index)

    def train(self, entry: Entry) -> Train | None:
        """Return the train of exactly these units, if it is where the entry says."""
        train = self.where.train_of.get(entry.units[0])
        track = entry.route[0] if entry.route else entry.track
        if train and sorted(train.units) == sorted(entry.units) and track in ("", train.track):
            return train
        return None

    def pass_on(self, entry: Entry) -> None:
        train = self.where.train_of.get(entry.units[0])
        units = train.units if train and set(train.units) == set(entry.units) else entry.units
        due = self.departure(None, entry) if entry.kind == "Exit" else None
        action = Action(_ACTION_KINDS[entry.kind], entry.start, entry.end, units, entry.track)
        action = replace(action, route=entry.route, task=entry.task, train=due.name if due else "")
        if entry.kind in ("Split", "Combine"):
            action = replace(
                action, parts=(units[:1], units[1:]) if entry.kind == "Split" else (units,)
            )
        self.schedule.add(None, action)

    def arrive(self, entry: Entry) -> None:
        arrival = self.arrivals[entry.units[0]]
        # The evaluator lets an arrival in before the train ahead sets off in the same second.
        if not self.yard.by_name[arrival.gate.part].park:
            for other in self.together[entry.start, arrival.gate.part]:
                if self.train(self.entries[other]):
                    self.take(other)
        train = self.where.arrive(arrival, entry.end)
        units = train.units if set(train.units) == set(entry.units) else entry.units
        track = entry.track or train.track
        self.schedule.add(
            train, Action("arrive", entry.start, entry.end, units, track, train=arrival.name)
        )

    def departure(self, train: Train | None, entry: Entry) -> Departure | None:
        """Return the open departure that an Exit comes nearest to being."""
        at = bisect_left(self.departure_times, entry.start)
        times = self.departure_times[max(at - 1, 0) : at + 2]

        def misfit(departure: Departure) -> tuple[int, ...]:
            fits = train is not None and self.scenario.meets(train.units, departure)
            return (
                abs(departure.time - entry.start),
                departure.gate.part != (train.track if train else entry.track),
                not fits,
                train is None or departure.gate.end != train.facing,
                -sum(want.unit is not None for want in departure.wants),
                departure.either_way,
            )

        return min((d for time in times for d in self.departures[time]), key=misfit, default=None)

    def depart(self, train: Train, entry: Entry) -> None:
        departure = self.departure(train, entry)
        on_time = departure and (departure.time, departure.gate.part) == (entry.start, train.track)
        if self.unwritten and not on_time and train.track in self.kept_on:
            return  # early plans have an Exit for a StandOut
        if departure:
            self.departures[departure.time].remove(departure)
            if self.unwritten and on_time and departure.gate.end != train.facing:
                self.schedule.reverse_before(train, entry.start)
        name = departure.name if departure else ""
        self.hold(train, entry.start)
        action = Action("depart", entry.start, entry.start, train.units, train.track, train=name)
        self.schedule.add(train, action)
        self.where.depart(train)

    def hold(self, train: Train, until: int) -> None:
        if not self.yard.by_name[train.track].park:
            self.schedule.hold(train, until)

    def later(self, unit: str, index: int) -> Iterator[int]:
        """Yield a unit's entries after this one."""
        own = self.of_unit[unit]
        return (own[at] for at in range(bisect_left(own, index + 1), len(own)))

    def with_start_up(self, move: Entry, index: int) -> Entry:
        """Count in the pause that a plan leaves after a Move for starting up and stopping."""
        seconds = 2 * max(self.scenario.units[unit].type.file_start_up for unit in move.units)
        following = next(self.later(move.units[0], index), None)
        pause = 0 if following is None else self.entries[following].start - move.end
        return move._replace(end=move.end + max(0, min(seconds, pause)))

    def move(self, train: Train, entry: Entry) -> None:
        legs = self.legs(entry.route)
        # A route that doubles back is written in the old style throughout. From version 2 it is
        # left whole, for the checker to refuse.
        turned = (self.unwritten or len(legs) > 1) and self.must_turn(train, entry.route)
        legs = legs if self.unwritten else [entry.route]
        times = [sum(map(self.yard.seconds_on, leg)) for leg in legs]
        heads = (train.units[:: (-1) ** (n + turned)] for n in range(len(legs) - 1))
        turns = map(self.schedule.reversal, heads)
        spare, start = entry.end - entry.start - sum(times) - sum(turns), entry.start
        if spare > 0 and not self.yard.by_name[entry.route[-1]].park:
            start += spare  # it could not wait at the other end
        if turned:
            self.schedule.reverse_before(train, start, max(entry.start + spare - start, 0))
            start = max(start, min(train.free, entry.start + spare))
        self.hold(train, start)
        for number, (leg, seconds) in enumerate(zip(legs, times, strict=True), 1):
            if number == len(legs):  # too little time is for the checker to point out
                self.drive(train, leg, start, start + seconds + min(spare, 0), entry.enters)
            else:
                self.drive(train, leg, start, start + seconds, None)
                self.schedule.reverse(train, train.free)
                start = train.free

    def drive(
        self, train: Train, route: tuple[str, ...], start: int, end: int, enters: End | None
    ) -> None:
        joints = self.where.follow(Port(train.track, train.facing), route, enters or "a")
        self.schedule.add(
            train, Action("move", start, end, train.units, route=route, enters=enters)
        )
        drivable = len(joints) == len(route) - 1
        self.where.land(train, joints[-1][1] if drivable else Port(route[-1], "a"))

    def must_turn(self, train: Train, route: Sequence[str]) -> bool:
        return ends_touching(self.yard, train.track, route[1]) == [other_end(train.facing)]

    def legs(self, route: tuple[str, ...]) -> list[tuple[str, ...]]:
        """Cut a route at each track on which it doubles back."""
        legs, begin = [], 0
        for index in range(1, len(route) - 1):
            back, here, onward = route[index - 1 : index + 2]
            doubles = onward == back and len(ends_touching(self.yard, here, back)) == 1
            if doubles and self.yard.by_name[here].is_track:
                legs.append(route[begin : index + 1])
                begin = index
        return [*legs, route[begin:]]

    def service(self, train: Train, entry: Entry, index: int) -> None:
        tasks = [self.open_tasks[unit].pop(entry.task, ()) for unit in train.units]
        rounds = [sum(each) for each in zip_longest(*tasks, fillvalue=0)]
        # A task that a unit has twice takes two actions in a row, which are one service here.
        repeats = [*islice(self.repeats(entry, index), len(rounds[1:]))]
        self.done.update(repeats)
        has_time_for_all = entry.end - entry.start >= sum(rounds)
        seconds = sum(rounds if has_time_for_all else rounds[: 1 + len(repeats)])
        # The evaluator pays no heed to the facility that a plan names.
        named = self.facilities.get(entry.facility)
        apt = named and entry.task in named.tasks and train.track in named.tracks
        action = Action("service", entry.start, entry.start + seconds, train.units, train.track)
        self.hold(train, entry.start)
        self.schedule.add(
            train, replace(action, task=entry.task, facility=entry.facility if apt else "")
        )

    def repeats(self, service: Entry, index: int) -> Iterator[int]:
        for later in self.later(service.units[0], index):
            if self.entries[later].task == service.task:
                yield later
            elif self.entries[later].kind != "Wait":
                return

    def split(self, train: Train, entry: Entry, index: int) -> None:
        """Cut where the head's next action shows, or else behind it, as the evaluator does."""
        following = next(self.later(train.units[0], index), None)
        front = set() if following is None else set(self.entries[following].units)
        cut = len(front) if front and front == set(train.units[:-1][: len(front)]) else 1
        parts = (train.units[:cut], train.units[cut:])
        end = entry.start + self.scenario.units[train.units[0]].type.split
        self.schedule.add(
            train, Action("split", entry.start, end, train.units, train.track, parts=parts)
        )
        self.where.regroup(train, [part for part in parts if part], end)

    def combine(self, train: Train, entry: Entry) -> None:
        trains = [train]
        for index in self.together[_group(entry)]:
            other = self.train(self.entries[index])
            if (
                index not in self.done
                and other
                and other.track == train.track
                and other not in trains
            ):
                self.done.add(index)
                trains.append(other)
        if len(trains) == 1:
            self.pass_on(entry)
        trains.sort(key=lambda each: each.place)
        joined, start = trains[0], entry.start
        for other in trains[1:]:
            if self.unwritten and joined.facing != other.facing:
                self.schedule.reverse_before(min(joined, other, key=lambda each: each.free), start)
            front, rear = (joined, other) if joined.facing == "a" else (other, joined)
            end = start + self.scenario.units[front.units[0]].type.combine
            units, parts = front.units + rear.units, (front.units, rear.units)
            (joined,) = self.where.regroup(front, [units], end)
            self.schedule.combine(
                front, rear, joined, Action("combine", start, end, units, train.track, parts=parts)
            )
            start = end


def _group(entry: Entry) -> object:
    """Return what the Moves off a track in one second, or the parts of one Combine, share."""
    if entry.kind == "Move":
        return entry.start, entry.route[0]
    return (entry.start, entry.track, entry.children) if entry.kind == "Combine" else None
