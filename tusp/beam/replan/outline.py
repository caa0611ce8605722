"""From a plan's actions back to the steps that would make them, in the order of their times."""

from collections.abc import Sequence

from tusp.beam.compile_problem import Compiled
from tusp.beam.kernels.problem import CLOSURE, NEVER
from tusp.beam.kernels.routes import FLIPPED, STANDING
from tusp.beam.kernels.state import (
    MAY_CUT,
    MAY_HOLD,
    MOVE,
    NEXT_EVENT,
    SERVE,
    SERVE_APART,
    SERVES_ON_THE_WAY,
)
from tusp.beam.replan.ordering import Step, in_order
from tusp.beam.replan.resume import track_numbers
from tusp.model.plan import Action
from tusp.model.scenario import Arrival, Departure
from tusp.model.yard import ENDS
from tusp.network.records import NONE
from tusp.network.table import Table


def outline(compiled: Compiled, actions: Sequence[Action]) -> list[Step]:
    """Return a step for every event, trip and service. The timetable may have changed since."""
    return list(in_order(_Outliner(compiled, actions).steps(), set(compiled.table.tracks)))


class _Outliner:
    def __init__(self, compiled: Compiled, actions: Sequence[Action]) -> None:
        self._table, self._actions = compiled.table, actions
        self._network, self._timetable = compiled.problem.network, compiled.problem.events
        self._tracks = track_numbers(compiled)
        self._numbers = {unit.name: number for number, unit in enumerate(compiled.units)}
        self._trains = {
            ("arrive" if isinstance(each, Arrival) else "depart", each.name): event
            for event, each in enumerate(compiled.happenings)
            if isinstance(each, Arrival | Departure)
        }
        events = self._timetable[["time", "part", "kind", "closes"]][: len(compiled.happenings)]
        self._events = [
            Step(NEXT_EVENT, time, event=event, uses=[(part, (since, len(actions)))], stops={part})
            for event, (time, part, kind, closes) in enumerate(events.tolist())
            for since in [closes if kind == CLOSURE else time]
        ]
        self._others: list[Step] = []
        self._outbound = _outbound(compiled, actions)
        self._arrival = compiled.problem.units["event"].tolist()
        self._coupled = {  # as the steps so far would leave each unit
            self._numbers[unit.name]: {self._numbers[each.name] for each in stand.units}
            for stand in compiled.table.scenario.stands
            for unit in stand.units
        }
        self._unsplit: list[Step] = []  # services of a part of such a train
        self._split_by: dict[int, Step] = {}  # the last trip that left each unit behind
        self._index = 0  # of the action being read
        self._under_way: dict[int, Step] = {}  # by each unit of the trip
        self._last: dict[int, tuple[Step, Action]] = {}
        self._delay = dict.fromkeys(self._numbers.values(), 0)  # of each unit's last action

    def steps(self) -> list[Step]:
        for index, action in enumerate(self._actions):
            units = [self._numbers[name] for name in action.units if name in self._numbers]
            self._index = index
            if units and (step := self._take(action, units)):
                self._last.update(dict.fromkeys(units, (step, action)))
                step.turn = index
        return sorted([*self._events, *self._others], key=lambda step: step.time)

    def _take(self, action: Action, units: list[int]) -> Step | None:
        trip = self._under_way.get(units[0])
        match action.kind:
            case "arrive":
                return self._arrive(action, units)
            case "move":
                return self._move(action, units, trip)
            case "service":
                step = self._halt(action, trip) if trip else self._serve(action, units)
                moment = action.start + self._delay[units[0]], self._index
                step.services.append((action.facility, moment))
                return step
            case "depart":
                return self._depart(action, units, trip)
            case "reverse" if trip:
                trip.heading, trip.bits = trip.heading ^ 1, trip.bits ^ FLIPPED | STANDING
                return trip
        return None

    def _new_step(self, kind: int, action: Action, units: list[int], track: str) -> Step:
        """Begin a step, later than it was if its units now are."""
        time = action.start
        for unit in units:
            if unit in self._last:
                before = self._last[unit][1]
                since = before.start if before.train else before.end
                time = max(time, since + self._delay[unit])
                if before.train and not self._parks(track):
                    time = action.start + self._delay[unit]
        self._delay.update(dict.fromkeys(units, time - action.start))
        self._others.append(Step(kind, time, units))
        return self._others[-1]

    def _parks(self, track: str) -> bool:
        return bool(self._network.tracks["park"][self._tracks[track]])

    def _arrive(self, action: Action, units: list[int]) -> Step | None:
        if (event := self._trains.get(("arrive", action.train))) is None:
            return None
        step = self._events[event]
        step.units = [unit for unit in units if self._arrival[unit] == event]
        self._delay.update(dict.fromkeys(units, step.time - action.start))
        step.uses = [(part, (step.time, self._index)) for part, _ in step.uses]
        self._coupled.update({unit: set(units) for unit in units})
        return step

    def _move(self, action: Action, units: list[int], trip: Step | None) -> Step | None:
        headings = _headings(self._table, action, trip.heading if trip else NONE)
        if headings is None or not {action.route[0], action.route[-1]} <= self._tracks.keys():
            return None
        if trip is None:
            trip = self._new_step(MOVE, action, units, action.route[0])
            trip.end = headings[0] & 1
            before = self._last[units[0]][1] if units[0] in self._last else None
            trip.options = MAY_HOLD * bool(before and before.train and before.end > before.start)
            self._under_way.update(dict.fromkeys(units, trip))
            self._form(trip)
        elif not trip.bits & STANDING:
            trip.options |= MAY_CUT
        trip.heading, trip.bits = headings[1], trip.bits & ~STANDING
        time, table = action.start + self._delay[units[0]], self._table
        trip.stops.update((table.number[action.route[0]], table.number[action.route[-1]]))
        for part in map(table.number.__getitem__, action.route):
            trip.uses.append((part, (time, self._index)))
            time += 0 if table.holds.whole_route else int(table.seconds[part])
        if self._parks(action.route[-1]) and self._index not in self._outbound:
            self._end(trip)
        return trip

    def _form(self, trip: Step) -> None:
        """Note that a trip splits its train off from the units that it was coupled to."""
        own = set(trip.units)
        mates = {mate for unit in own for mate in self._coupled.get(unit, ())} - own
        for train in (own, mates):
            self._coupled.update(dict.fromkeys(train, train))
        self._split_by.update(dict.fromkeys(mates, trip))
        for service in list(self._unsplit):
            if mates == set(service.units):
                service.kind, service.after = SERVE, trip
            if service.after is trip or own.intersection(service.units):
                self._unsplit.remove(service)

    def _end(self, trip: Step) -> None:
        for unit in trip.units:
            self._under_way.pop(unit, None)

    def _halt(self, action: Action, trip: Step) -> Step:
        trip.halts += not self._last[trip.units[0]][1].task
        trip.bits |= STANDING
        trip.options |= SERVES_ON_THE_WAY
        if self._network.tracks["wait_after_service"][self._tracks[action.track]] == NEVER:
            self._end(trip)
        return trip

    def _serve(self, action: Action, units: list[int]) -> Step:
        step, before = self._last.get(units[0], (None, None))
        is_apart = len(units) < len(self._coupled.get(units[0], ()))
        goes_on = before is not None and (before.task or before.end == action.start)
        if step and goes_on and not is_apart and step.event == NONE:
            step.serve = True  # which gives a train all that its track offers
            return step
        step = self._new_step(SERVE_APART if is_apart else SERVE, action, units, action.track)
        step.serve, step.after = True, self._split_by.get(units[0])
        self._unsplit += [step] * is_apart
        return step

    def _depart(self, action: Action, units: list[int], trip: Step | None) -> Step | None:
        if trip is not None:
            self._end(trip)
            self._others.remove(trip)
        if (event := self._trains.get(("depart", action.train))) is None:
            return None
        fixed = self._timetable[event]
        gate = 2 * int(fixed["part"]) + int(fixed["end"])
        if trip is None:
            trip = Step(MOVE, action.start, end=gate & 1, bits=STANDING)
        shift = int(fixed["time"]) - action.start - self._delay[units[0]] * bool(trip.uses)
        trip.time += shift
        trip.uses = [(part, (time + shift, index)) for part, (time, index) in trip.uses]
        trip.stops.add(gate >> 1)
        trip.uses.append((gate >> 1, (int(fixed["time"]), self._index)))
        trip.kind, trip.event, trip.units, trip.heading = NEXT_EVENT, event, units, gate
        self._events[event] = trip
        return trip


def _outbound(compiled: Compiled, actions: Sequence[Action]) -> set[int]:
    """Return the moves of the runs that departing trains' own drivers do: each run is one trip."""
    found: set[int] = set()
    scenario, until = compiled.table.scenario, dict[str, int]()
    ready = {each.name: scenario.ready_seconds(each) for each in scenario.departures}
    for index in reversed(range(len(actions) if compiled.problem.network.rules["driven"] else 0)):
        action = actions[index]
        if action.kind == "depart":
            until.update(dict.fromkeys(action.units, action.start - ready.get(action.train, 0)))
        is_driven = action.kind in ("move", "reverse") and not action.by
        if is_driven and until.get(action.units[0]) == action.end:
            found.add(index)
            until.update(dict.fromkeys(action.units, action.start))
    return found


def _headings(table: Table, move: Action, first: int) -> tuple[int, int] | None:
    """Return the headings with which a move starts and ends, or None if the yard has no such."""
    if not all(name in table.number for name in move.route):
        return None
    origins = [table.heading(move.route[0], end) for end in ENDS]
    ways = [(each, each) for each in origins if first not in origins or each == first]
    for name in move.route[1:]:
        part = table.number[name]
        ways = [(a, c) for a, b in ways for c in table.ahead[b] if table.part_of[c] == part]
    entered = ENDS.index(move.enters or "a")
    return min(ways, key=lambda way: way[1] & 1 == entered, default=None)
