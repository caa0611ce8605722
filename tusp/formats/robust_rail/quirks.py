"""What a plan may do under tusp's rules but Robust-Rail's evaluator refuses or gets wrong."""

from collections import defaultdict
from collections.abc import Sequence

from tusp.formats.robust_rail.notes import Notes
from tusp.formats.robust_rail.plan_entries import replay_order
from tusp.formats.robust_rail.whereabouts import Whereabouts
from tusp.formats.robust_rail.write_location import time_window
from tusp.model.plan import Action, destination
from tusp.model.scenario import Scenario
from tusp.model.yard import End, Facility, Yard

_MOVING_IN = "refuses that while a train is moving into the track"


class Quirks:
    """Watches a plan go by. `before` sees each action while the trains are still as they were."""

    def __init__(self, yard: Yard, scenario: Scenario, where: Whereabouts, notes: Notes) -> None:
        self._yard, self._scenario, self._where, self._notes = yard, scenario, where, notes
        self._arrivals = {each.name: each for each in scenario.arrivals}
        self._open = {name: {t.name for t in u.tasks} for name, u in scenario.units.items()}
        self._facilities: defaultdict[str, list[Facility]] = defaultdict(list)
        for facility in yard.facilities:
            for track in facility.tracks:
                self._facilities[track].append(facility)
        self._last: dict[str, Action] = {}  # by unit
        self._moved_off: defaultdict[tuple[int, str], list[tuple[Action, End]]] = defaultdict(list)
        self._reserved_until: defaultdict[str, int] = defaultdict(int)
        self._left_at: dict[str, int] = {}
        self._entered_until: dict[str, int] = {}
        self._coupled: defaultdict[tuple[int, str], list[Action]] = defaultdict(list)
        self._combined_at: set[int] = set()
        self._note = notes.object_to

    def facility(self, action: Action) -> Facility:
        offering = [each for each in self._facilities[action.track] if action.task in each.tasks]
        return next((each for each in offering if each.name == action.facility), offering[0])

    def start_up(self, move: Action) -> int:
        """Return the seconds at each end of a move that were planned for starting and stopping."""
        needed = max(self._scenario.units[unit].type.file_start_up for unit in move.units)
        parts = (self._yard.by_name[name] for name in move.route if not self._yard.speed)
        planned = self._yard.start_up * sum(part.is_track and not part.speed for part in parts)
        return needed if 2 * needed <= planned else 0

    def before(self, action: Action) -> None:
        self._after_a_move(self._last.get(action.units[0]), action)
        self._same_second(action)
        self._one_at_a_time(action)
        if action.late:
            self._note(action, "departs late", "wants an Exit on the second")
        if action.kind == "move":
            self._move(action)
        elif action.kind == "service":
            self._service(action)
        elif action.kind in ("split", "combine"):
            self._coupling(action)
        elif action.kind == "depart":
            self._undone(action.units, action.start)
        elif action.kind == "arrive":
            self._enter(action.track, action)
        self._last.update(dict.fromkeys(action.units, action))

    def at_end(self) -> None:
        for train in self._where.trains():
            self._after_a_move(self._last.get(train.units[0]), None)
            self._undone(train.units, self._scenario.end)

    def _undone(self, units: Sequence[str], time: int) -> None:
        for unit in units:
            for task in sorted(self._open[unit]):
                why = "demands optional tasks, in its public configuration"
                self._notes.object((unit,), time, f"goes without its optional {task}", why)

    def _after_a_move(self, last: Action | None, action: Action | None) -> None:
        if last is None:
            return
        track = self._yard.by_name[destination(last)]
        following = action.kind if action else ""
        if last.kind == "move" and following not in ("depart", "reverse", "service"):
            if not (track.park and track.reverse):
                why = "ends a Move only where both parking and reversing are allowed"
                self._note(last, f"moves to {track.name} and stops", why)
        elif action and following == "service" and not track.park and last.kind == "reverse":
            why = "wants a service there to follow the Move at once"
            self._note(action, f"is serviced on {track.name} after reversing", why)

    def _one_at_a_time(self, action: Action) -> None:
        """Note what section timing and overlapping tasks allow, and the evaluator does not."""
        train = self._where.train_of.get(action.units[0])
        if train and train.free > action.start:
            self._note(action, "does two things at once", "gives a train one action at a time")
        taken = action.route[1:] or ((action.track,) if action.kind == "arrive" else ())
        if part := next((p for p in taken if self._reserved_until[p] > action.start), None):
            does = f"follows another train over {part}"
            self._note(action, does, "reserves a whole route until its Move ends")
        if part := next((p for p in taken if self._left_at.get(p, 0) > action.start), None):
            does = f"needs {part}, where another train is starting up"
            self._note(action, does, "moves a train off only after its startUpTime")
        self._reserved_until.update(dict.fromkeys(taken, action.end))

    def _same_second(self, action: Action) -> None:
        """The evaluator replays the actions of a second shortest first, whatever their order."""
        kind = "Arrive" if action.kind == "arrive" else ""
        tracks = action.route[1:] or ([action.track] if action.kind in ("arrive", "depart") else [])
        for track in tracks:
            for move, end in self._moved_off.get((action.start, track), ()):
                first = replay_order("", move.start, move.end)
                overtakes = replay_order(kind, action.start, action.end) < first
                if overtakes and move.units != action.units and self._hinders(move, end, action):
                    does = f"needs {track}, which {' + '.join(move.units)} leaves in that second"
                    self._note(action, does, "replays the shorter action first")

    def _hinders(self, move: Action, leaves_by: End, action: Action) -> bool:
        """Whether it matters to an action that a train has not yet moved off."""
        if action.kind == "depart":
            return self._where.train_of[action.units[0]].facing == leaves_by
        if action.kind == "move":
            return True
        gate = self._arrivals[action.train].gate
        there = [unit for unit, t in self._where.train_of.items() if t.track == gate.part]
        units = (self._scenario.units[u] for u in (*there, *move.units, *action.units))
        too_long = sum(unit.type.length for unit in units) > self._yard.by_name[gate.part].length
        return too_long or gate.end == leaves_by

    def _move(self, action: Action) -> None:
        facing = self._where.train_of[action.units[0]].facing
        self._moved_off[action.start, action.route[0]].append((action, facing))
        self._enter(action.route[-1], action)
        if self.start_up(action):
            self._left_at[action.route[0]] = action.start + self.start_up(action)
        elif any(self._scenario.units[unit].type.file_start_up for unit in action.units):
            why = "adds the startUpTime before and after each Move"
            self._note(action, "moves without time to start up", why)
        if action.start == action.end:
            self._note(action, "makes a move that takes no time", "skips such a Move")

    def _enter(self, track: str, action: Action) -> None:
        self._entered_until[track] = action.end
        for coupling in self._coupled.get((action.start, track), ()):
            if action.start < action.end < coupling.end:  # so it is replayed first
                self._note(coupling, f"{coupling.kind}s on {track}", _MOVING_IN)

    def _service(self, action: Action) -> None:
        facility, first = self.facility(action), self._facilities[action.track][0]
        does = f"has {action.task} at {facility.name}"
        if facility is not first:
            self._note(action, does, "uses only the first facility of a track")
        window = time_window(facility)
        if window and not window[0] <= action.start <= action.end <= window[1]:
            self._note(action, does, "knows only the first opening period of a facility")
        for unit in action.units:
            self._open[unit].discard(action.task)

    def _coupling(self, action: Action) -> None:
        does = f"{action.kind}s on {action.track}"
        if self._entered_until.get(action.track, 0) > action.start:
            self._note(action, does, _MOVING_IN)
        self._coupled[action.start, action.track].append(action)
        if action.kind == "split":
            return
        if action.start in self._combined_at:
            self._note(action, does, "confuses two combines that start in the same second")
        self._combined_at.add(action.start)
        later = [
            t
            for u in action.units
            for t in self._scenario.units[u].tasks
            if t.name in self._open[u]
        ]
        if any(not task.optional for task in later):
            self._note(action, f"{does} with work to do", "drops unfinished tasks at a Combine")
        for unit in action.units:
            self._open[unit].clear()
