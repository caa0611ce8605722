"""The yard at one moment of a replay, and the rules that many kinds of action share."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from tusp.check.closures import Closures
from tusp.check.fault import BrokenRuleError, Fault, Rule, label
from tusp.check.holds import Hold, Holds
from tusp.model.clock import clock, duration, metres
from tusp.model.plan import Action
from tusp.model.scenario import Closure, Scenario, Task, Unit
from tusp.model.yard import End, Port, Yard, other_end


@dataclass(eq=False, slots=True)
class Train:
    units: tuple[str, ...]  # head first
    length: int
    part: str
    facing: End
    identity: Hashable  # equal for trains of the same units, on the same visit
    action: int | None  # the last one to start
    free: int  # when all its actions are over
    worked_on: int  # when all are over but the services that overlap
    settled: int  # when all are over but its services and reversals
    turned: int = 0  # when its last reversal is over
    serviced_here: bool = False

    def __str__(self) -> str:
        return label(self.units)

    @property
    def from_a(self) -> tuple[str, ...]:
        return self.units if self.facing == "a" else self.units[::-1]


class State:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard = yard
        self.scenario = scenario
        self.now = scenario.round_up(scenario.start)
        self.horizon = max([scenario.end, *(each.time for each in scenario.departures)])
        self.action: int | None = None  # the one being replayed
        self.closures = Closures(scenario.closures)
        self.train_of: dict[str, Train] = {}
        self.queues: defaultdict[str, list[Train]] = defaultdict(list)  # each from its A end
        self.filled: defaultdict[str, int] = defaultdict(int)  # millimetres
        self.holds = Holds()
        self.known_routes: dict[Hashable, tuple[Port, ...]] = {}  # most are taken many times
        self.came: dict[str, int] = {}  # for each unit, when its present visit began
        self.open_tasks: dict[str, dict[str, Task]] = {}  # for each unit, those not yet begun
        self.barred: defaultdict[str, set[str]] = defaultdict(set)  # the tracks, for each type
        for bar in scenario.bars:
            for unit_type in bar.types:
                self.barred[unit_type].update(bar.tracks)
        self.changed: dict[str, None] = {}  # parts, in order, since an observer last cleared it

    def broken(self, rule: Rule, what: str, units: Sequence[str], part: str) -> BrokenRuleError:
        message = f"At {clock(self.now)}, {what}"
        return BrokenRuleError(Fault(rule, message, self.now, tuple(units), part, self.action))

    def parks(self, name: str) -> bool:
        part = self.yard.by_name[name]
        return part.is_track and part.park

    def is_open_line(self, name: str) -> bool:
        return name in self.scenario.gate_tracks and not self.yard.by_name[name].length

    def gaps(self, train: Train) -> int:
        """Return the millimetres that a train takes on its part beyond its own length."""
        return self.yard.gap * len(train.units) if self.yard.gap and self.parks(train.part) else 0

    # Changes

    def admit(self, units: Sequence[Unit]) -> None:
        """Begin a visit of each of these units, with the tasks of that visit."""
        for unit in units:
            self.came[unit.name] = self.now
            self.open_tasks[unit.name] = {task.name: task for task in unit.tasks}

    def form(self, units: tuple[str, ...], track: str, facing: End, free: int) -> Train:
        """Make a train of these units. It is not yet in a queue."""
        length = sum(self.scenario.units[unit].type.length for unit in units)
        identity = frozenset((unit, self.came[unit]) for unit in units)
        train = Train(units, length, track, facing, identity, self.action, free, free, free)
        self.train_of.update(dict.fromkeys(units, train))
        self.changed[track] = None
        return train

    def join(self, train: Train, entered: Port) -> None:
        queue = self.queues[entered.part]
        queue.insert(0 if entered.end == "a" else len(queue), train)
        train.part, train.facing = entered.part, other_end(entered.end)
        self.filled[train.part] += train.length + self.gaps(train)
        self.changed[train.part] = None

    def leave(self, train: Train) -> None:
        """Take a train that is outermost off its part."""
        self.queues[train.part].pop(0 if train.facing == "a" else -1)
        self.filled[train.part] -= train.length + self.gaps(train)
        self.changed[train.part] = None

    def hold(self, train: Train, parts: Sequence[str], until: int, buffer: int) -> None:
        self.holds.add(parts, Hold(train.identity, str(train), until, until + buffer))

    def claim(self, units: tuple[str, ...], track: str, action: Action) -> Train:
        """Return the train that is to do an action, and mark it busy."""
        train = self.find(units, track, action)
        overlaps, in_place = self._overlaps(action), action.kind in ("service", "reverse")
        busy = train.settled if overlaps else train.worked_on if in_place else train.free
        if busy > self.now:
            what = f"{train} cannot start to {_VERBS[action.kind]} on {track}"
            raise self.broken("train", f"{what}: it is busy until {clock(busy)}", units, train.part)
        if train.part != track:
            what = f"{train} is on {train.part}, not on {track}"
            raise self.broken("train", what, units, train.part)
        train.free, train.action = max(train.free, action.end), self.action
        if not overlaps:
            train.worked_on = action.end
        if not in_place:
            train.settled = action.end
        self.changed[track] = None
        return train

    def _overlaps(self, action: Action) -> bool:
        return action.kind == "service" and action.task in self.scenario.overlapping

    def find(self, units: tuple[str, ...], track: str, action: Action) -> Train:
        train = self.train_of.get(units[0]) if units else None
        if train and train.units == units:
            return train
        # While a train reverses, either end may be called its head.
        if train and train.turned > self.now and train.units == units[::-1]:
            return train
        unknown = [unit for unit in units if unit not in self.scenario.units]
        if unknown:
            why = f"the scenario has no unit {unknown[0]}"
        elif train is None:
            why = f"{units[0]} is not on the yard" if units else "the action lists no units"
        else:
            why = f"the train there is {train}, head first, on {train.part}"
        what = f"{label(units)} cannot {_VERBS[action.kind]} on {track}: {why}"
        raise self.broken("train", what, units, track)

    # Rules

    def require_duration(self, action: Action, seconds: int, train: Train) -> None:
        given = action.end - action.start
        if action.kind == "reverse" and given < seconds:
            what = (
                f"the plan leaves {train} {f'only {duration(given)}' if given else 'no time'} "
                f"to reverse on {train.part}; it takes {duration(seconds)}"
            )
            raise self.broken("duration", what, train.units, train.part)
        if given != seconds:
            what = (
                f"{train} needs {duration(seconds)} to {_VERBS[action.kind]} on {train.part}, "
                f"but the plan gives it {duration(given)}"
            )
            raise self.broken("duration", what, train.units, train.part)

    def require_outermost(self, train: Train) -> None:
        first = self.queues[train.part][0 if train.facing == "a" else -1]
        if first is not train:
            end = train.facing.upper()
            what = f"{train} cannot leave {train.part} by its {end} end: {first} is in the way"
            raise self.broken("blocking", what, train.units, train.part)

    def require_room(self, train: Train, *, stops: bool = True) -> None:
        """Check the part that a train has just joined."""
        part, queue = train.part, self.queues[train.part]
        if self.parks(part):
            self._require_length(train)
        elif len(queue) > 1:
            other = next(each for each in queue if each is not train)
            what = f"{train} meets {other} on {part}, which holds one train at a time"
            raise self.broken("occupation", what, train.units, part)
        elif stops and not self.is_open_line(part):
            self._require_length(train)

    def _require_length(self, train: Train) -> None:
        part, filled = self.yard.by_name[train.part], self.filled[train.part]
        if filled > part.length:
            gaps = self.gaps(train)
            others = filled - train.length - gaps
            own = metres(train.length) + (f" and {metres(gaps)} of gap" if gaps else "")
            beside = f" beside {metres(others)} of other trains" if others else ""
            what = (
                f"{train} ({own}) does not fit on {part.name} "
                f"({metres(part.length)}){beside}: it is {metres(filled - part.length)} too long"
            )
            raise self.broken("length", what, train.units, part.name)

    def require_allowed_on(self, train: Train, parts: Sequence[str]) -> None:
        self._require_wire(train, parts)
        self._require_unbarred(train, parts)

    def _require_wire(self, train: Train, parts: Sequence[str]) -> None:
        electric = [unit for unit in train.units if self.scenario.units[unit].type.electric]
        for part in parts if electric else ():
            if not self.yard.by_name[part].wired:
                what = f"{train} uses {part}, which has no overhead line for {electric[0]}"
                raise self.broken("overhead line", what, train.units, part)

    def _require_unbarred(self, train: Train, parts: Sequence[str]) -> None:
        for unit in train.units if self.barred else ():
            unit_type = self.scenario.units[unit].type.name
            for part in parts:
                if part in self.barred[unit_type]:
                    what = (
                        f"{train} uses {part}, from which {unit} is barred by its type, {unit_type}"
                    )
                    raise self.broken("bar", what, train.units, part)

    def require_right_way(self, train: Train, part: str, facing: End) -> None:
        if self.yard.by_name[part].towards not in (None, facing):
            raise self.wrong_way(train, part, facing)

    def wrong_way(self, train: Train, part: str, facing: End) -> BrokenRuleError:
        what = (
            f"{train} runs towards the {facing.upper()} end of {part}, "
            f"which is one-way towards its {other_end(facing).upper()} end"
        )
        return self.broken("one-way", what, train.units, part)

    def require_open(self, train: Train, part: str, until: int) -> None:
        closure = self.closures.during(part, self.now, until)
        if closure:
            raise self.closed(train, closure)

    def closed(self, train: Train, closure: Closure) -> BrokenRuleError:
        period = f"from {clock(closure.start)} to {clock(closure.end)}"
        what = f"{train} uses {closure.track}, which is closed {period}"
        return self.broken("closure", what, train.units, closure.track)

    def reserve(self, train: Train, parts: Sequence[str], until: int, buffer: int) -> None:
        for part in parts:
            self._require_unheld(train, part)
            self.require_open(train, part, until)
        self.hold(train, parts, until, buffer)

    def _require_unheld(self, train: Train, part: str) -> None:
        hold = self.holds.against(part, train.identity, self.now)
        if hold is None:
            return
        if hold.until > self.now:
            what = (
                f"{train} needs {part}, which is reserved for {hold.name} until {clock(hold.until)}"
            )
            if hold.clear > hold.until:
                what += f" and stays closed until {clock(hold.clear)}"
            raise self.broken("reservation", what, train.units, part)
        what = (
            f"{train} needs {part} {duration(hold.clear - self.now)} too soon: "
            f"it stays closed behind {hold.name} until {clock(hold.clear)}"
        )
        raise self.broken("buffer", what, train.units, part)

    def require_serviced(self, train: Train, doing: str) -> None:
        for unit in train.units:
            for task in self.open_tasks[unit].values():
                if not task.optional:
                    what = f"{train} {doing} {train.part}, but {unit} still needs {task.name}"
                    raise self.broken("service", what, train.units, train.part)


_VERBS = {
    "arrive": "arrive",
    "depart": "depart",
    "move": "move",
    "reverse": "reverse",
    "service": "be serviced",
    "split": "split",
    "combine": "combine",
}
