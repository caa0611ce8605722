"""How trains come and go: standing at the start, arriving and departing."""

from collections.abc import Sequence

from tusp.check.fault import BrokenRuleError, label
from tusp.check.state import State, Train
from tusp.model.clock import clock, duration
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Arrival, Departure, Keep, Scenario, Stand
from tusp.model.yard import Port, other_end


def wanted(request: Departure | Keep) -> str:
    return label([w.type.name + (f" as {w.unit}" if w.unit else "") for w in request.wants])


def late_seconds(scenario: Scenario, plan: Plan) -> dict[int, int]:
    """Return how late each late departure is, by its index in a plan that allows them."""
    due = {each.name: scenario.round_down(each.time) for each in scenario.departures}
    return {
        index: action.start - due[action.train]
        for index, action in enumerate(plan.actions if plan.allow_late else ())
        if action.kind == "depart" and action.start > due.get(action.train, action.start)
    }


def stand(state: State, standing: Stand) -> Train:
    from_a = tuple(unit.name for unit in standing.units)
    head_first = from_a if standing.facing == "a" else from_a[::-1]
    state.admit(standing.units)
    train = state.form(head_first, standing.track, standing.facing, state.now)
    state.join(train, Port(standing.track, "b"))
    train.facing = standing.facing
    state.require_room(train)
    state.require_allowed_on(train, [train.part])
    return train


class Timetable:
    """The arrivals and departures that are still to come."""

    def __init__(self, state: State, plan: Plan) -> None:
        self._state, self._plan = state, plan
        self._late = {plan.actions[index].train for index in late_seconds(state.scenario, plan)}
        self._left: dict[str, int] = {}  # when each unit last departed
        self._arrivals = {each.name: each for each in state.scenario.arrivals}
        self._departures = {each.name: each for each in state.scenario.departures}

    def due(self, event: Arrival | Departure) -> int:
        if isinstance(event, Arrival):
            return self._state.scenario.round_up(event.time)
        return self._state.scenario.round_down(event.time)

    def arrive(self, action: Action) -> Train:
        state, arrival = self._state, self._arrivals.pop(action.train, None)
        if arrival is None:
            raise self._not_due(action, state.scenario.arrivals)
        self._require_on_time(arrival, action)
        units, gate = tuple(unit.name for unit in arrival.units), arrival.gate
        if (action.units, action.track) != (units, gate.part):
            what = (
                f"{arrival.name} arrives as {label(units)} on {gate.part}, "
                f"not as {label(action.units)} on {action.track}"
            )
            raise state.broken("arrival", what, units, gate.part)
        self._require_away(arrival)
        state.admit(arrival.units)
        train = state.form(units, gate.part, other_end(gate.end), action.end)
        if state.scenario.timing == "step" and action.end != action.start:
            what = f"{arrival.name} is held on {gate.part}, which step timing does not allow"
            raise state.broken("arrival", what, units, gate.part)
        state.reserve(train, [gate.part], action.end, buffer=0)
        state.join(train, gate)
        state.require_room(train)
        state.require_allowed_on(train, [gate.part])
        state.require_right_way(train, gate.part, train.facing)
        return train

    def depart(self, action: Action) -> None:
        state, departure = self._state, self._departures.pop(action.train, None)
        if departure is None:
            raise self._not_due(action, state.scenario.departures)
        self._require_on_time(departure, action)
        self._require_ready(state.find(action.units, action.track, action), departure)
        train, gate = state.claim(action.units, action.track, action), departure.gate
        state.require_duration(action, 0, train)
        why = ""
        if train.part != gate.part:
            why = f"it is on {train.part}, not on {gate.part}"
        elif train.facing != gate.end:
            why = f"it does not face the {gate.end.upper()} end of {gate.part}"
        elif not state.scenario.meets(train.units, departure):
            types = label([state.scenario.units[unit].type.name for unit in train.units])
            why = f"it is {types} on {gate.part}, and {wanted(departure)} is wanted, head first"
        elif any(
            w.unit in self._left and state.came[w.unit] > departure.time for w in departure.wants
        ):
            why = f"that was for an earlier visit to {gate.part}"
        if why:
            what = f"{train} cannot depart as {departure.name}: {why}"
            raise state.broken("departure", what, train.units, train.part)
        state.require_serviced(train, f"departs as {departure.name} from")
        state.require_outermost(train)
        state.require_right_way(train, train.part, train.facing)
        state.require_open(train, train.part, state.now)
        state.leave(train)
        for unit in train.units:
            del state.train_of[unit]
            self._left[unit] = state.now

    def _require_away(self, arrival: Arrival) -> None:
        """A unit that returns has left before."""
        state = self._state
        for unit in arrival.units:
            if unit.name in state.train_of or self._left.get(unit.name) == state.now:
                track = arrival.gate.part
                what = f"{arrival.name} arrives on {track}, but {unit.name} has yet to leave"
                raise state.broken("arrival", what, [unit.name], track)

    def _require_ready(self, train: Train, departure: Departure) -> None:
        state = self._state
        seconds = state.scenario.ready_seconds(departure)
        if seconds and train.action is not None and train.free > state.now - seconds:
            what = (
                f"{train} is ready {duration(train.free + seconds - state.now)} too late to depart "
                f"as {departure.name}: it must stand on {departure.gate.part} by "
                f"{clock(state.now - seconds)}, but is busy until {clock(train.free)}"
            )
            raise state.broken("ready", what, train.units, departure.gate.part)

    def require_happened(self, event: Arrival | Departure) -> None:
        """Check, once its time has passed, that the plan did not miss an event."""
        state, arriving = self._state, isinstance(event, Arrival)
        if event.name not in (self._arrivals if arriving else self._departures):
            return
        if not arriving and event.name in self._late:
            return
        kind = "arrive" if arriving else "depart"
        for index, action in enumerate(self._plan.actions):
            if (action.kind, action.train) == (kind, event.name):
                state.action = index
                self._require_on_time(event, action)
        what = f"{event.name} is due to {kind} on {event.gate.part}, but the plan leaves it out"
        units = [unit.name for unit in event.units] if isinstance(event, Arrival) else []
        raise state.broken("arrival" if arriving else "departure", what, units, event.gate.part)

    def _require_on_time(self, event: Arrival | Departure, action: Action) -> None:
        may_be_late = self._plan.allow_late and isinstance(event, Departure)
        if action.start < self.due(event) or (action.start > self.due(event) and not may_be_late):
            what = (
                f"{event.name} is due to {action.kind} on {event.gate.part} at "
                f"{clock(self.due(event))}, but the plan has it at {clock(action.start)}"
            )
            raise self._broken(action, what, event.gate.part)

    def _not_due(self, action: Action, events: Sequence[Arrival | Departure]) -> BrokenRuleError:
        known = any(event.name == action.train for event in events)
        why = "it has done so already" if known else "the timetable has no such train"
        name = action.train or "a train without a name"
        what = f"{name} cannot {action.kind} on {action.track}: {why}"
        return self._broken(action, what, action.track)

    def _broken(self, action: Action, what: str, track: str) -> BrokenRuleError:
        arriving = action.kind == "arrive"
        return self._state.broken("arrival" if arriving else "departure", what, action.units, track)
