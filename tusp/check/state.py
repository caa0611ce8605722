"""The yard at one moment of a replay, and the rules that many kinds of action share."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from tusp.check.closures import Closures
from tusp.check.fault import BrokenRuleError, Fault, Rule, label
from tusp.model.clock import clock, duration, metres
from tusp.model.plan import Action
from tusp.model.scenario import Closure, Scenario
from tusp.model.yard import End, Port, Yard, other_end


@dataclass(eq=False, slots=True)
class Train:
    units: tuple[str, ...]  # head first
    length: int
    part: str
    facing: End
    free: int  # when its last action ends
    action: int | None  # that action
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
        self.reserved: dict[str, tuple[int, str]] = {}  # until when, and for whom
        self.open_tasks = {
            name: {task.name: task for task in unit.tasks} for name, unit in scenario.units.items()
        }
        self.changed: dict[str, None] = {}  # parts, in order, since an observer last cleared it

    def broken(self, rule: Rule, what: str, units: Sequence[str], part: str) -> BrokenRuleError:
        message = f"At {clock(self.now)}, {what}"
        return BrokenRuleError(Fault(rule, message, self.now, tuple(units), part, self.action))

    def parks(self, name: str) -> bool:
        part = self.yard.by_name[name]
        return part.is_track and part.park

    # Changes

    def form(self, units: tuple[str, ...], track: str, facing: End, free: int) -> Train:
        """Make a train of these units. It is not yet in a queue."""
        length = sum(self.scenario.units[unit].type.length for unit in units)
        train = Train(units, length, track, facing, free, self.action)
        self.train_of.update(dict.fromkeys(units, train))
        self.changed[track] = None
        return train

    def join(self, train: Train, entered: Port) -> None:
        queue = self.queues[entered.part]
        queue.insert(0 if entered.end == "a" else len(queue), train)
        train.part, train.facing = entered.part, other_end(entered.end)
        self.filled[train.part] += train.length
        self.changed[train.part] = None

    def leave(self, train: Train) -> None:
        """Take a train that is outermost off its part."""
        self.queues[train.part].pop(0 if train.facing == "a" else -1)
        self.filled[train.part] -= train.length
        self.changed[train.part] = None

    def claim(self, units: tuple[str, ...], track: str, action: Action) -> Train:
        """Return the train that is to do an action, and mark it busy."""
        train = self._find(units, track, action)
        if train.free > self.now:
            what = f"{train} cannot start to {_VERBS[action.kind]} on {track}"
            raise self.broken(
                "train", f"{what}: it is busy until {clock(train.free)}", units, train.part
            )
        if train.part != track:
            what = f"{train} is on {train.part}, not on {track}"
            raise self.broken("train", what, units, train.part)
        train.free, train.action = action.end, self.action
        self.changed[track] = None
        return train

    def _find(self, units: tuple[str, ...], track: str, action: Action) -> Train:
        train = self.train_of.get(units[0]) if units else None
        if train and train.units == units:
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
        if action.end - action.start != seconds:
            what = (
                f"{train} needs {duration(seconds)} to {_VERBS[action.kind]} on {train.part}, "
                f"but the plan gives it {duration(action.end - action.start)}"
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
        elif stops:
            self._require_length(train)

    def _require_length(self, train: Train) -> None:
        part, filled = self.yard.by_name[train.part], self.filled[train.part]
        if filled > part.length:
            others = filled - train.length
            beside = f" beside {metres(others)} of other trains" if others else ""
            what = (
                f"{train} ({metres(train.length)}) does not fit on {part.name} "
                f"({metres(part.length)}){beside}: it is {metres(filled - part.length)} too long"
            )
            raise self.broken("length", what, train.units, part.name)

    def require_wire(self, train: Train, parts: Sequence[str]) -> None:
        electric = [unit for unit in train.units if self.scenario.units[unit].type.electric]
        for part in parts if electric else ():
            if not self.yard.by_name[part].wired:
                what = f"{train} uses {part}, which has no overhead line for {electric[0]}"
                raise self.broken("overhead line", what, train.units, part)

    def require_open(self, train: Train, part: str, until: int) -> None:
        closure = self.closures.during(part, self.now, until)
        if closure:
            raise self.closed(train, closure)

    def closed(self, train: Train, closure: Closure) -> BrokenRuleError:
        period = f"from {clock(closure.start)} to {clock(closure.end)}"
        what = f"{train} uses {closure.track}, which is closed {period}"
        return self.broken("closure", what, train.units, closure.track)

    def reserve(self, train: Train, parts: Sequence[str], until: int) -> None:
        for part in parts:
            end, holder = self.reserved.get(part, (self.now, ""))
            if end > self.now:
                what = f"{train} needs {part}, which is reserved for {holder} until {clock(end)}"
                raise self.broken("reservation", what, train.units, part)
            self.require_open(train, part, until)
        self.reserved.update(dict.fromkeys(parts, (until, str(train))))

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
