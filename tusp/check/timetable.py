"""How trains come and go: standing at the start, arriving and departing."""

from collections.abc import Sequence

from tusp.check.fault import BrokenRuleError, label
from tusp.check.state import State, Train
from tusp.model.clock import clock
from tusp.model.plan import Action
from tusp.model.scenario import Arrival, Departure, Keep, Stand
from tusp.model.yard import Port, other_end


def wanted(request: Departure | Keep) -> str:
    return label([w.type.name + (f" as {w.unit}" if w.unit else "") for w in request.wants])


def stand(state: State, standing: Stand) -> Train:
    from_a = tuple(unit.name for unit in standing.units)
    head_first = from_a if standing.facing == "a" else from_a[::-1]
    train = state.form(head_first, standing.track, standing.facing, state.now)
    state.join(train, Port(standing.track, "b"))
    train.facing = standing.facing
    state.require_room(train)
    state.require_wire(train, [train.part])
    return train


class Timetable:
    """The arrivals and departures that are still to come."""

    def __init__(self, state: State) -> None:
        self._state = state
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
        train = state.form(units, gate.part, other_end(gate.end), action.end)
        if state.scenario.timing == "step" and action.end != action.start:
            what = f"{arrival.name} is held on {gate.part}, which only route timing allows"
            raise state.broken("arrival", what, units, gate.part)
        state.reserve(train, [gate.part], action.end)
        state.join(train, gate)
        state.require_room(train)
        state.require_wire(train, [gate.part])
        return train

    def depart(self, action: Action) -> None:
        state, departure = self._state, self._departures.pop(action.train, None)
        if departure is None:
            raise self._not_due(action, state.scenario.departures)
        self._require_on_time(departure, action)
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
        if why:
            what = f"{train} cannot depart as {departure.name}: {why}"
            raise state.broken("departure", what, train.units, train.part)
        state.require_serviced(train, f"departs as {departure.name} from")
        state.require_outermost(train)
        state.require_open(train, train.part, state.now)
        state.leave(train)
        for unit in train.units:
            del state.train_of[unit]

    def require_happened(self, event: Arrival | Departure, actions: Sequence[Action]) -> None:
        """Check, once its time has passed, that the plan did not miss an event."""
        state, arriving = self._state, isinstance(event, Arrival)
        if event.name not in (self._arrivals if arriving else self._departures):
            return
        kind = "arrive" if arriving else "depart"
        for index, action in enumerate(actions):
            if (action.kind, action.train) == (kind, event.name):
                state.action = index
                self._require_on_time(event, action)
        what = f"{event.name} is due to {kind} on {event.gate.part}, but the plan leaves it out"
        units = [unit.name for unit in event.units] if isinstance(event, Arrival) else []
        raise state.broken("arrival" if arriving else "departure", what, units, event.gate.part)

    def _require_on_time(self, event: Arrival | Departure, action: Action) -> None:
        if action.start != self.due(event):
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
