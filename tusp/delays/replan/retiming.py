"""Giving a plan's actions other times, in the same order on every part, unit, place and person.

The unknowns are *delays*: how much later each action starts than it did, which may be negative.
The result is a proposal, on which the checker has the last word.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from tusp.check.crews import time_to_rest, walk_between
from tusp.delays.replan.past import service_seconds
from tusp.delays.replan.windows import Link, Windows
from tusp.delays.stress.precedence import Night
from tusp.model.plan import Action, Plan, destination, origin
from tusp.model.scenario import DRIVE, Break, Closure
from tusp.network.table import FOREVER, PARK

_DRIVEN = ("move", "reverse")


def retimed(
    night: Night, actions: Sequence[Action], wishes: Mapping[int, int], at: int, allow_late: bool
) -> list[Action] | None:
    """Start each action at its wished time if it can, or return None if this order has no times.

    Those before `at` stay. Departures are as punctual, and arrivals as little held, as can be.
    """
    scenario = night.table.scenario
    trains = {("arrive", each.name) for each in scenario.arrivals}
    trains |= {("depart", each.name) for each in scenario.departures}
    if trains != {(action.kind, action.train) for action in actions if action.train}:
        return None
    return _Retiming(night, actions, at, allow_late).solve(wishes)


class _Retiming:
    def __init__(self, night: Night, actions: Sequence[Action], at: int, allow_late: bool) -> None:
        self.night, self.table, self.scenario = night, night.table, night.table.scenario
        self.actions, self.at, self.allow_late = actions, at, allow_late
        self.is_driven = any(DRIVE in crew.skills for crew in self.scenario.crews)
        self.facilities = {facility.name: facility for facility in self.table.yard.facilities}
        self.arrivals = {each.name: each for each in self.scenario.arrivals}
        self.ends = [action.end for action in actions]  # without a delay
        for index, seconds in service_seconds(self.scenario, actions).items():
            self.ends[index] = actions[index].start + seconds
        self.earliest = [-FOREVER] * len(actions)
        self.latest = [FOREVER] * len(actions)
        self.holds: dict[int, tuple[int, int]] = {}  # for an arrival: what follows it, how soon

    def solve(self, wishes: Mapping[int, int]) -> list[Action] | None:
        actions = self.actions
        if any(each.task and each.facility not in self.facilities for each in actions):
            return None
        links = [*self._order(), *self._places(), *self._stands(), *self._breaks()]
        self._bound()
        windows = Windows(self.earliest, self.latest, links)
        if not windows.settle():
            return None
        for index, action in enumerate(actions):
            if action.kind == "depart":
                windows.fix(index, -FOREVER)
        for arrival, (following, wait) in self.holds.items():
            unheld = actions[arrival].start + self.earliest[arrival] + wait
            self.latest[following] = min(
                self.latest[following],
                max(unheld - actions[following].start, self.earliest[following]),
            )
        windows.settle()
        wished = {index: time - actions[index].start for index, time in wishes.items()}
        # An action that cannot have its wish must not take those of others with it.
        for index in sorted(wishes, key=wishes.__getitem__):
            if self.earliest[index] <= wished[index] <= self.latest[index]:
                windows.fix(index, wished[index])
        for index in range(len(actions)):
            windows.fix(index, wished.get(index, 0))
        return self._delayed(self.earliest)

    def _delayed(self, delays: Sequence[int]) -> list[Action]:
        moved = [
            replace(action, start=action.start + delay, end=end + delay)
            for action, end, delay in zip(self.actions, self.ends, delays, strict=True)
        ]
        for index, (following, wait) in self.holds.items():
            end = max(moved[index].start, moved[following].start - wait)
            moved[index] = replace(moved[index], end=end)
        return sorted(moved, key=lambda action: action.start)

    # Links between delays

    def _link(self, first: int, first_time: int, second: int, second_time: int) -> Link:
        """Say that a moment of one action is not after a moment of another."""
        return first, second, first_time - second_time

    def _order(self) -> Iterator[Link]:
        graph = self.night.precedence(Plan(self.scenario.timing, tuple(self.actions)))
        owner, sources, slacks = graph.action.tolist(), graph.source.tolist(), graph.slack.tolist()
        for node, (first, end) in enumerate(pairwise(graph.first_edge.tolist())):
            for edge in range(first, end):
                earlier, slack = owner[sources[edge]], slacks[edge]
                first_action, later = self.actions[earlier], self.actions[owner[node]]
                if first_action.train and later.route and not self.table.holds.whole_route:
                    # A moving train enters a part before any action of that moment.
                    is_own = later.units[0] in first_action.units
                    slack = slack if is_own else min(slack, max(slack - self.table.tick, 0))
                if earlier != owner[node]:
                    yield earlier, owner[node], self.ends[earlier] - first_action.end - slack

    def _places(self) -> Iterator[Link]:
        """Each service follows the one whose place at the facility came free first."""
        last: defaultdict[str, list[int]] = defaultdict(list)
        for index, action in enumerate(self.actions):
            if action.task:
                users = last[action.facility]
                if len(users) == self.facilities[action.facility].capacity:
                    earlier = min(users, key=lambda each: self.actions[each].end)
                    users.remove(earlier)
                    yield self._link(earlier, self.ends[earlier], index, action.start)
                users.append(index)

    def _stands(self) -> Iterator[Link]:
        """Limit how long each train stands between two of its actions."""
        last: dict[str, int] = {}  # the one of a unit's actions so far that ends last
        serviced: set[str] = set()  # where they stand
        for index, action in enumerate(self.actions):
            unit = action.units[0]
            if action.kind != "arrive":
                yield from self._stand(last.get(unit), index, unit in serviced)
            for unit in action.units:
                beside = action.kind in ("service", "reverse") and unit in last
                if not beside or self.ends[index] >= self.ends[last[unit]]:
                    last[unit] = index
            if action.task:
                serviced.update(action.units)
            elif action.route:
                serviced.difference_update(action.units)

    def _stand(self, before: int | None, index: int, is_serviced: bool) -> Iterator[Link]:
        action, table = self.actions[index], self.table
        track = table.number[origin(action)]
        wait = int((table.wait_after_service if is_serviced else table.wait)[track])
        ready = 0
        if action.kind == "depart":
            ready = self.scenario.ready_seconds(self.night.departures[action.train])
        if before is None:
            self._start_by(index, self.scenario.round_up(self.scenario.start) + max(wait, ready))
            return
        earlier = self.actions[before]
        if self._is_unbroken(earlier, action, ready):
            wait = 0
        if earlier.kind == "arrive":
            may_hold = table.may_hold_arrivals and not table.uses[track] & PARK
            if may_hold and earlier.start >= self.at and before not in self.holds:
                self.holds[before] = index, max(wait, ready)
                return
            yield self._link(before, earlier.end + ready, index, action.start)
        if wait < FOREVER and before not in self.holds:
            yield self._link(index, action.start - max(wait, ready), before, self.ends[before])

    def _is_unbroken(self, earlier: Action, later: Action, ready: int) -> bool:
        """Whether both are in a run that a train's own driver does."""
        pair = (earlier, later)
        has_nobody = all(
            each.kind in (*_DRIVEN, "arrive", "depart") and not each.by for each in pair
        )
        is_driving = any(each.kind in _DRIVEN for each in pair)
        return self.is_driven and has_nobody and is_driving and earlier.end + ready == later.start

    def _breaks(self) -> Iterator[Link]:
        """Keep each break between the two jobs that leave most time for it."""
        for person, rest in self.night.breaks.items():
            jobs = [index for index, action in enumerate(self.actions) if action.by == person]
            pauses = pairwise([None, *jobs, None])
            before, after = max(pauses, key=lambda pause: self._time_to_rest(rest, *pause))
            if before is not None:
                self._end_by(before, rest.end - rest.seconds)
            if after is not None:
                self._start_from(after, rest.start + rest.seconds)
            if before is not None and after is not None:
                walk = walk_between(self.table.yard, self.actions[before], self.actions[after])
                rested = self.ends[before] + self.scenario.round_up(walk + rest.seconds)
                yield self._link(before, rested, after, self.actions[after].start)

    def _time_to_rest(self, rest: Break, before: int | None, after: int | None) -> int:
        job, next_job = (None if each is None else self.actions[each] for each in (before, after))
        return len(time_to_rest(rest, job, next_job, walk_between(self.table.yard, job, next_job)))

    # Bounds on delays

    def _start_from(self, index: int, time: int) -> None:
        delay = self.scenario.round_up(time) - self.actions[index].start
        self.earliest[index] = max(self.earliest[index], delay)

    def _start_by(self, index: int, time: int) -> None:
        delay = self.scenario.round_down(time) - self.actions[index].start
        self.latest[index] = min(self.latest[index], delay)

    def _end_by(self, index: int, time: int) -> None:
        self._start_by(index, time - self.ends[index] + self.actions[index].start)

    def _bound(self) -> None:
        scenario = self.scenario
        shifts = {name: crew.shift for crew in scenario.crews for name in crew.people}
        for index, action in enumerate(self.actions):
            if action.start < self.at:
                self.earliest[index] = self.latest[index] = 0
                continue
            self._start_from(index, self.at)
            if action.train:
                self._keep_to_timetable(index, action)
            elif not self.allow_late:
                self._end_by(index, scenario.end)
            if action.task:
                self._keep_to_opening_hours(index, action)
            if shift := shifts.get(action.by):
                self._start_from(index, shift[0])
                self._end_by(index, shift[1])
            for closure in scenario.closures if action.route else ():
                if closure.track in action.route and closure.end > self.at:
                    self._keep_clear(index, action, closure)
        self._keep_pins()

    def _keep_to_timetable(self, index: int, action: Action) -> None:
        if action.kind == "arrive":
            due = self.scenario.round_up(self.arrivals[action.train].time)
        else:
            due = self.scenario.round_down(self.night.departures[action.train].time)
        self._start_from(index, due)
        if action.kind == "arrive" or not self.allow_late:
            self._start_by(index, due)

    def _keep_to_opening_hours(self, index: int, action: Action) -> None:
        periods = self.facilities[action.facility].open_periods(self.scenario.end)
        for opens, closes in periods:
            if closes > action.start:
                self._start_from(index, opens)
                if closes < self.scenario.end:
                    self._end_by(index, closes)
                return

    def _keep_clear(self, index: int, move: Action, closure: Closure) -> None:
        """Keep a move on its side of a closure. One that runs into it waits, unless it leaves."""
        table, place = self.table, move.route.index(closure.track)
        step = table.tick * table.stepwise
        if place == 0 or table.holds.whole_route:
            begins, ends = 0, (move.end - move.start) * (place > 0)
        else:
            begins, ends = self.night.passages(move.route)[place - 1]
            ends -= table.holds.margin
        if move.start + ends + step <= closure.start or (place == 0 and move.start < closure.end):
            self._start_by(index, closure.start - ends - step)
        else:
            self._start_from(index, closure.end - begins)

    def _keep_pins(self) -> None:
        for pin in self.scenario.pins:
            for index, action in enumerate(self.actions):
                if pin.unit in action.units and action.route and action.start >= self.at:
                    if action.start < pin.time and destination(action) == pin.track:
                        self._end_by(index, pin.time)
                    elif action.start >= pin.time:
                        self._start_from(index, pin.time)
