"""The actions of a plan being read, with room made for the reversals that it leaves unwritten."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tusp.formats.robust_rail.whereabouts import Train
from tusp.model.plan import Action
from tusp.model.scenario import Scenario


@dataclass
class _Slot:
    action: Action
    rank: float  # orders the actions of one second
    idle_from: int  # when the train had nothing else to do


class Schedule:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._slots: list[_Slot] = []
        self._last: dict[Train, _Slot] = {}
        self._services: defaultdict[Train, list[_Slot]] = defaultdict(list)  # its latest, in a row
        self._made_of: dict[Train, tuple[_Slot, Train, Train]] = {}  # if only serviced since

    def actions(self) -> tuple[Action, ...]:
        slots = sorted(self._slots, key=lambda slot: (slot.action.start, slot.rank))
        return tuple(slot.action for slot in slots)

    def add(self, train: Train | None, action: Action) -> None:
        slot = _Slot(action, len(self._slots), train.free if train else 0)
        self._slots.append(slot)
        if train is None:
            return
        self._last[train], train.free = slot, action.end
        if action.kind == "service":
            self._services[train].append(slot)
        else:
            self._services.pop(train, None)
            self._made_of.pop(train, None)

    def combine(self, front: Train, rear: Train, joined: Train, action: Action) -> None:
        self.add(joined, action)
        self._made_of[joined] = (self._last[joined], front, rear)

    def wait(self, train: Train | None) -> None:
        """Note a written Wait, which is parking and so never a held arrival."""
        if train:
            self._last.pop(train, None)

    def hold(self, train: Train, until: int) -> None:
        """Read an unwritten pause after an arrival as holding it."""
        slot = self._last.get(train)
        if slot and slot.action.kind == "arrive" and slot.action.end < until:
            slot.action, train.free = replace(slot.action, end=until), until

    def reversal(self, units: Sequence[str]) -> int:
        return self._scenario.reversal_seconds([self._scenario.units[u].type for u in units])

    def reverse(self, train: Train, start: int, latest_end: int | None = None) -> None:
        end = start + self.reversal(train.units)
        if latest_end is not None and start <= latest_end < end:
            end = latest_end  # so that the checker blames the lack of time, not the next action
        self.add(train, Action("reverse", start, end, train.units, train.track))
        train.reverse()

    def reverse_before(self, train: Train, deadline: int, spare: int = 0) -> None:
        """Reverse a train in its latest pause that is long enough, or else once it is free.

        The action that follows can give up `spare` seconds to it.
        """
        if self._can_reverse(train, deadline):
            self._reverse_in_a_pause(train, deadline, len(self._slots))
        else:
            self.reverse(train, train.free, deadline + spare)

    def _pause(self, train: Train, deadline: int) -> int | None:
        """Return how many of its latest services follow the pause that has room for a reversal."""
        pauses = [slot.action.start - slot.idle_from for slot in self._services.get(train, ())]
        latest_first = [deadline - train.free, *reversed(pauses)]
        needed = self.reversal(train.units)
        return next((n for n, seconds in enumerate(latest_first) if seconds >= needed), None)

    def _can_reverse(self, train: Train, deadline: int) -> bool:
        if self._pause(train, deadline) is not None:
            return True
        if train not in self._made_of:
            return False
        slot, *parts = self._made_of[train]
        return all(self._pause(part, slot.action.start) is not None for part in parts)

    def _reverse_in_a_pause(self, train: Train, deadline: int, rank: float) -> None:
        services, following = self._services.get(train, []), self._pause(train, deadline)
        if following == 0:
            self.reverse(train, train.free)
            self._slots[-1].rank = rank - 0.5
            return
        later = services[-following:] if following else services
        if following:
            start, seconds = later[0].idle_from, self.reversal(train.units)
            action = Action("reverse", start, start + seconds, train.units, train.track)
            self._slots.append(_Slot(action, later[0].rank - 0.5, start))
        else:
            slot, front, rear = self._made_of[train]
            for part in (front, rear):
                self._reverse_in_a_pause(part, slot.action.start, slot.rank)
            end = slot.action.start + self._scenario.units[rear.units[0]].type.combine
            parts = (rear.units, front.units)
            slot.action = replace(slot.action, end=end, units=train.units[::-1], parts=parts)
        train.reverse()
        for slot in later:
            slot.action = replace(slot.action, units=train.units)
        self._services.pop(train, None)
        self._made_of.pop(train, None)
