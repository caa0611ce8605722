"""What a train does without leaving its track: reverse, split, combine, be serviced."""

from bisect import bisect_right
from collections import defaultdict

from tusp.check.fault import label
from tusp.check.state import State, Train
from tusp.model.clock import clock, duration
from tusp.model.plan import Action
from tusp.model.yard import Facility, other_end


def reverse(state: State, action: Action) -> Train:
    train = state.claim(action.units, action.track, action)
    if state.is_open_line(train.part) or not state.yard.by_name[train.part].reverse:
        what = f"{train} reverses on {train.part}, where that is not allowed"
        raise state.broken("reversal", what, train.units, train.part)
    types = [state.scenario.units[unit].type for unit in train.units]
    state.require_duration(action, state.scenario.reversal_seconds(types), train)
    train.units, train.facing = train.units[::-1], other_end(train.facing)
    train.turned = action.end
    return train


def regroup(state: State, action: Action) -> None:
    """Split or combine."""
    what = f"{label(action.units)} cannot {action.kind} on {action.track}"

    def require(condition: bool, why: str) -> None:
        if not condition:
            raise state.broken("coupling", f"{what}: {why}", action.units, action.track)

    parts = action.parts
    require(
        len(parts) == 2 and all(parts) and parts[0] + parts[1] == action.units,
        "its parts must be the front units and then the rear units",
    )
    before, after = (
        (parts, (action.units,)) if action.kind == "combine" else ((action.units,), parts)
    )
    old = [state.claim(units, action.track, action) for units in before]
    track, facing = state.yard.by_name[action.track], old[0].facing
    allowed = state.parks(track.name) and track.reverse
    require(allowed, "that needs a track that allows parking and reversing")
    require(old[-1].facing == facing, "the two trains face opposite ways")
    head = state.scenario.units[action.units[0]].type
    seconds = head.combine if action.kind == "combine" else head.split
    state.require_duration(action, state.scenario.round_up(seconds), old[0])
    from_a = slice(None, None, 1 if facing == "a" else -1)
    queue = state.queues[track.name]
    first = queue.index(old[from_a][0])
    place = slice(first, first + len(old))
    require(queue[place] == old[from_a], f"{old[-1]} does not stand right behind {old[0]}")
    queue[place] = [state.form(units, track.name, facing, action.end) for units in after[from_a]]


class Services:
    """The facilities, and the trains that each is working on."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._named = {facility.name for facility in state.yard.facilities}
        self._offering: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
        for number, facility in enumerate(state.yard.facilities):
            for track in facility.tracks:
                for task in facility.tasks:
                    self._offering[track, task].append(number)
        self._periods: dict[int, list[tuple[int, int]]] = {}
        self._busy_until: defaultdict[int, list[int]] = defaultdict(list)
        self._ends: dict[tuple[str, int, str], int] = {}  # by unit, visit and task

    def serve(self, action: Action) -> Train:
        state, task = self._state, action.task
        train = state.claim(action.units, action.track, action)
        due = [unit for unit in train.units if task in state.open_tasks[unit]]
        why = self._admit(action) if due else "none of its units needs that"
        if why:
            what = f"{train} cannot have {task or 'a task without a name'} on {train.part}: {why}"
            raise state.broken("service", what, train.units, train.part)
        for unit in due:
            self._require_task_order(train, unit, task)
            self._ends[unit, state.came[unit], task] = action.end
        seconds = sum(state.open_tasks[unit].pop(task).seconds for unit in due)
        state.require_duration(action, state.scenario.round_up(seconds), train)
        train.serviced_here = True
        return train

    def _require_task_order(self, train: Train, unit: str, task: str) -> None:
        state, why = self._state, ""
        for order in state.scenario.task_orders:
            if order.task == task:
                undone = state.open_tasks[unit].get(order.after)
                end = self._ends.get((unit, state.came[unit], order.after), state.now)
                if undone and not undone.optional:
                    why = f"{unit} needs {order.after} first"
                elif end > state.now:
                    why = f"{order.after} comes first, and takes {duration(end - state.now)} more"
            elif order.after == task and (unit, state.came[unit], order.task) in self._ends:
                why = f"it must come before {order.task}, which {unit} has had already"
        if why:
            what = f"{train} cannot have {task} on {train.part}: {why}"
            raise state.broken("task order", what, train.units, train.part)

    def _admit(self, action: Action) -> str:
        """Take a place at the facility named, or else at the first that can; or say why not."""
        why = "no facility offers it there"
        if action.facility in self._named:
            why = f"{action.facility} does not offer it there"
        elif action.facility:
            why = f"the yard has no facility {action.facility}"
        for number in self._offering.get((action.track, action.task), ()):
            facility = self._state.yard.facilities[number]
            if action.facility not in ("", facility.name):
                continue
            busy = self._busy_until[number]
            busy[:] = [end for end in busy if end > action.start]
            if not self._is_open(number, facility, action):
                why = f"{facility.name} is not open from then until {clock(action.end)}"
            elif len(busy) >= facility.capacity:
                why = f"{facility.name} is full, with a capacity of {facility.capacity}"
            else:
                busy.append(action.end)
                return ""
        return why

    def _is_open(self, number: int, facility: Facility, action: Action) -> bool:
        if number not in self._periods:
            self._periods[number] = facility.open_periods(self._state.horizon)
        periods = self._periods[number]
        opened = bisect_right(periods, action.start, key=lambda period: period[0])
        return opened > 0 and action.end <= periods[opened - 1][1]
