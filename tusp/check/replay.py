"""Plays a plan in time order, with the checks that fall between its actions."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, pairwise

from tusp.check import moves, standstill
from tusp.check.crews import Crews
from tusp.check.ending import require_ending
from tusp.check.fault import describe
from tusp.check.itineraries import Itineraries
from tusp.check.state import State, Train
from tusp.check.timetable import Timetable, late_seconds, stand
from tusp.model.clock import clock, duration
from tusp.model.plan import Action, Plan, origin
from tusp.model.scenario import Arrival, Closure, Departure, Pin, Scenario
from tusp.model.yard import Port, Yard

# Within one moment: moving trains advance, then actions begin, then what is overdue is a fault.
_ADVANCE, _ACT, _TIMETABLE, _CLOSURE, _WAITING, _PIN = range(6)


class Replay:
    """One run through a plan. `observe` is called after each change to the state."""

    def __init__(
        self, yard: Yard, scenario: Scenario, plan: Plan, observe: Callable[[State], None]
    ) -> None:
        scenario = replace(scenario, timing=plan.timing)
        self.late = late_seconds(scenario, plan)
        end = max([scenario.end, *(plan.actions[index].start for index in self.late)])
        self.state = State(yard, replace(scenario, end=end))
        self.entered: dict[int, tuple[Port, ...]] = {}  # by each move
        self._actions = plan.actions
        self._observe = observe
        self._timetable = Timetable(self.state, plan)
        self._itineraries = Itineraries(scenario, plan.actions)
        self._crews = Crews(self.state, self._itineraries.by_own_driver) if scenario.crews else None
        self._services = standstill.Services(self.state)
        self._hops: dict[int, list[moves.Hop]] = {}
        self._agenda: list[tuple[int, int, int, Callable[[], None]]] = []
        self._serial = count()

    def run(self) -> None:
        """Raise `BrokenRuleError` at the first fault."""
        state = self.state
        start = state.now
        try:
            for standing in state.scenario.stands:
                self._watch(stand(state, standing))
        finally:
            self._observe(state)
        self._require_sorted(start)
        self._schedule_checks(start)
        for index in self._itineraries.order:
            action = self._actions[index]
            self._catch_up(action.start)
            state.now, state.action = action.start, index
            self._act(index, action)
            if self._crews:
                self._crews.staff(index, action)
            self._observe(state)
        self._catch_up(None)
        state.now = state.scenario.end
        require_ending(state)

    def _require_sorted(self, start: int) -> None:
        # An action out of place would otherwise show as some other fault, earlier on.
        times = [start, *(action.start for action in self._actions)]
        for index, (earlier, time) in enumerate(pairwise(times)):
            if time < earlier:
                self.state.now, self.state.action = time, index
                what = (
                    "is listed after an action at" if index else "precedes the scenario's start at"
                )
                raise self._malformed(self._actions[index], f"{what} {clock(earlier)}")

    def _schedule_checks(self, start: int) -> None:
        scenario = self.state.scenario
        events: list[Arrival | Departure] = [*scenario.arrivals, *scenario.departures]
        for event in events:
            check = partial(self._timetable.require_happened, event)
            self._at(self._timetable.due(event), _TIMETABLE, check)
        for closure in self.state.closures:
            if closure.end > start and closure.start < self.state.horizon:
                self._at(max(closure.start, start), _CLOSURE, partial(self._require_clear, closure))
        for pin in scenario.pins:
            self._at(pin.time, _PIN, partial(self._require_pinned, pin))

    def _at(self, time: int, phase: int, job: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (time, phase, next(self._serial), job))

    def _catch_up(self, time: int | None) -> None:
        while self._agenda and (time is None or self._agenda[0][:2] < (time, _ACT)):
            self.state.now, _, _, job = heapq.heappop(self._agenda)
            self.state.action = None
            job()

    def _act(self, index: int, action: Action) -> None:
        state, scenario = self.state, self.state.scenario
        if action.end < action.start:
            raise self._malformed(action, f"ends at {clock(action.end)}, before it starts")
        if scenario.round_up(action.start) != action.start:
            raise self._malformed(action, f"does not start on a step of {duration(scenario.step)}")
        if action.end > state.horizon:
            what = f"{describe(action)} lasts until {clock(action.end)}, past the scenario's end"
            raise state.broken("end", what, action.units, origin(action))
        match action.kind:
            case "arrive":
                self._watch(self._timetable.arrive(action))
            case "depart":
                self._timetable.depart(action)
            case "move":
                self._move(index, action)
            case "reverse":
                self._watch(standstill.reverse(state, action))
            case "service":
                self._watch(self._services.serve(action))
            case "split" | "combine":
                standstill.regroup(state, action)
            case _:
                raise self._malformed(action, "is of no known kind")

    def _move(self, index: int, action: Action) -> None:
        state = self.state
        train, ports = moves.begin_move(state, action)
        self.entered[index] = ports
        match state.scenario.timing:
            case "route":
                moves.take_route(state, train, ports, action.end)
                self._watch(train)
            case "section":
                self._schedule_sections(train, ports, moves.leave_origin(state, train))
            case "step":
                self._schedule_steps(train, ports)

    def _schedule_sections(self, train: Train, ports: Sequence[Port], time: int) -> None:
        for number, port in enumerate(ports, 1):
            hop = moves.Hop(train, port, number == len(ports))
            self._at(time, _ADVANCE, partial(self._enter_section, hop))
            time += self.state.yard.seconds_on(port.part)

    def _enter_section(self, hop: moves.Hop) -> None:
        moves.enter_section(self.state, hop)
        if hop.last:
            self._watch(hop.train)
            self.state.action = None
            self._observe(self.state)

    def _schedule_steps(self, train: Train, ports: Sequence[Port]) -> None:
        for number, port in enumerate(ports, 1):
            time = self.state.now + number * self.state.scenario.step
            if time not in self._hops:
                self._hops[time] = []
                self._at(time, _ADVANCE, self._advance)
            self._hops[time].append(moves.Hop(train, port, number == len(ports)))

    def _advance(self) -> None:
        hops = self._hops.pop(self.state.now)
        moves.take_step(self.state, hops)
        for hop in hops:
            if hop.last:
                self._watch(hop.train)
        self.state.action = None
        self._observe(self.state)

    def _watch(self, train: Train) -> None:
        """See to it that a train which may not park where it is goes on in time."""
        state = self.state
        wait = state.yard.by_name[train.part].wait
        if state.parks(train.part) or (wait is None and train.serviced_here):
            return
        ready = self._itineraries.ready_after(train.units[0], train.action)
        longest = max(state.scenario.round_down(wait or 0), ready)
        check = partial(self._require_moved_on, train, train.action, longest)
        self._at(train.free + longest, _WAITING, check)

    def _require_moved_on(self, train: Train, last_action: int | None, longest: int) -> None:
        if train.action != last_action:
            return
        state = self.state
        state.action = last_action
        if longest or state.yard.by_name[train.part].wait is not None:
            what = f"{train} waits on {train.part} for longer than the {duration(longest)} allowed"
            raise state.broken("wait", what, train.units, train.part)
        what = f"{train} waits on {train.part}, where it may not park"
        raise state.broken("parking", what, train.units, train.part)

    def _require_pinned(self, pin: Pin) -> None:
        tracks = self._itineraries.tracks_at(pin.unit, pin.time)
        if pin.track not in tracks:
            away = "moving" if pin.unit in self.state.train_of else "not on the yard"
            where = f"on {tracks[-1]}" if tracks else away
            what = f"{pin.unit} is pinned to {pin.track}, but it is {where}"
            raise self.state.broken("pin", what, [pin.unit], pin.track)

    def _require_clear(self, closure: Closure) -> None:
        for train in self.state.queues.get(closure.track, ()):
            raise self.state.closed(train, closure)

    def _malformed(self, action: Action, what: str) -> Exception:
        what = f"{describe(action)} {what}"
        return self.state.broken("order", what, action.units, origin(action))
