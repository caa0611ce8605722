"""The rest of a night, as a scenario that a search can plan.

Its standing trains are those on the yard once the *committed* actions are over: the past, and the
actions of the old plan that the past makes unavoidable.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

from tusp.check.checker import TrainView, trace
from tusp.check.itineraries import Itineraries
from tusp.delays.stress.precedence import Night
from tusp.model.plan import Action, Plan, destination
from tusp.model.scenario import DRIVE, Scenario, Stand
from tusp.model.yard import Yard
from tusp.network.table import FOREVER, PARK


@dataclass(frozen=True, repr=False)
class _Excerpt(Scenario):
    """A part of a night. The open line stays what it is when its last train has come or gone."""

    gates: frozenset[str] = frozenset()

    @cached_property
    def gate_tracks(self) -> frozenset[str]:
        return self.gates


def _excerpt(whole: Scenario) -> _Excerpt:
    own = {each.name: getattr(whole, each.name) for each in fields(Scenario)}
    return _Excerpt(**own, gates=whole.gate_tracks)


@dataclass(frozen=True)
class Standing:
    """What a unit's `Stand` does not tell."""

    free: int  # when its actions are over
    is_serviced: bool  # on the track where it stands
    has_driver: bool  # the one who brought it in is on board until then


@dataclass(frozen=True)
class Remainder:
    night: Night  # the whole of it
    scenario: Scenario
    committed: tuple[Action, ...]
    planned: tuple[Action, ...]  # the old plan's other actions
    standing: Mapping[str, Standing]
    absent: Collection[str]  # people who take no more jobs


def remainder(
    night: Night, actions: Sequence[Action], at: int, absent: Collection[str], finishes_trips: bool
) -> Remainder | None:
    """Cut a plan at a time, or return None if what it commits to can no longer be done.

    With `finishes_trips`, a train that may not wait where it is goes on as planned.
    """
    whole = night.table.scenario
    chosen = _Commitments(night, actions, at, finishes_trips).indices()
    committed = tuple(actions[index] for index in sorted(chosen))
    queues = _queues_after(night.table.yard, whole, committed)
    if queues is None or any(each.by in absent and each.start >= at for each in committed):
        return None
    stands = tuple(_stand(whole, track, train) for track in queues for train in queues[track])
    done = {(action.kind, action.train) for action in committed}
    last_gone = {u: a.start for a in committed if a.kind in ("move", "depart") for u in a.units}
    start = whole.round_up(at)
    scenario = replace(
        _excerpt(whole),
        start=start,
        stands=stands,
        arrivals=tuple(each for each in whole.arrivals if ("arrive", each.name) not in done),
        departures=tuple(each for each in whole.departures if ("depart", each.name) not in done),
        closures=tuple(
            replace(c, start=max(c.start, start)) for c in whole.closures if c.end > start
        ),
        pins=tuple(p for p in whole.pins if p.time >= at and p.time > last_gone.get(p.unit, -1)),
    )
    if any(pin.unit not in scenario.units for pin in scenario.pins):
        return None
    planned = tuple(action for index, action in enumerate(actions) if index not in chosen)
    return Remainder(night, scenario, committed, planned, _standing(whole, committed), absent)


class _Commitments:
    def __init__(
        self, night: Night, actions: Sequence[Action], at: int, finishes_trips: bool
    ) -> None:
        self._night, self._actions, self._at = night, actions, at
        self._finishes_trips = finishes_trips
        self._of_unit: dict[str, list[int]] = {}
        for index, action in enumerate(actions):
            for unit in action.units:
                self._of_unit.setdefault(unit, []).append(index)
        self._future = [index for index, action in enumerate(actions) if action.start >= at]

    def indices(self) -> set[int]:
        chosen = set(range(len(self._actions))).difference(self._future)
        unseen = sorted(chosen)
        while unseen:
            index = unseen.pop()
            for other in (*self._before(index), *self._in_the_way(index), *self._after(index)):
                if other not in chosen:
                    chosen.add(other)
                    unseen.append(other)
        return chosen

    def _before(self, index: int) -> Iterator[int]:
        """Yield what must be done first: the actions of its units, and the trains that come to
        or leave its tracks.
        """
        action = self._actions[index]
        parts = {*action.route, action.track}
        for earlier in self._future:
            if earlier >= index:
                return
            other = self._actions[earlier]
            changed = other.route[:1] + other.route[-1:] or (other.track,) * bool(other.train)
            if parts.intersection(changed) or set(other.units).intersection(action.units):
                yield earlier

    def _in_the_way(self, index: int) -> Iterator[int]:
        """Yield the later actions that come to or leave a track before a moving train is there."""
        move = self._actions[index]
        if self._night.table.holds.whole_route or not move.route or move.end < self._at:
            return
        passages = zip(move.route[1:], self._night.passages(move.route), strict=True)
        entries = {part: move.start + begins for part, (begins, _) in passages}
        for later in self._future:
            other = self._actions[later]
            if other.start > move.end:
                return
            times = [(other.track, other.start)] * bool(other.train)
            if other.route:
                lands = other.start + self._night.passages(other.route)[-1][0]
                times = [(other.route[0], other.start), (other.route[-1], lands)]
            if any(time <= entries.get(track, -1) for track, time in times):
                yield later

    def _after(self, index: int) -> Iterator[int]:
        """Yield a train's next action if it has no choice."""
        action, table = self._actions[index], self._night.table
        own = self._of_unit[action.units[0]]
        following = own[own.index(index) + 1 :]
        track = table.number[destination(action)]
        waits = table.wait_after_service if action.task else table.wait
        must_go_on = not table.uses[track] & PARK and waits[track] < FOREVER
        if index in self._on_the_way_out or (self._finishes_trips and must_go_on):
            yield from following[: action.kind != "depart"]

    @cached_property
    def _on_the_way_out(self) -> set[int]:
        """The actions that have nobody only because their run ends in a departure."""
        scenario = self._night.table.scenario
        if not any(DRIVE in crew.skills for crew in scenario.crews):
            return set()
        staying = [replace(a, kind="split") if a.kind == "depart" else a for a in self._actions]
        on_the_way_in = Itineraries(scenario, staying).by_own_driver
        return {
            index
            for index, action in enumerate(self._actions)
            if action.kind in ("move", "reverse") and not action.by and index not in on_the_way_in
        }


def _queues_after(
    yard: Yard, scenario: Scenario, committed: Sequence[Action]
) -> dict[str, tuple[TrainView, ...]] | None:
    """Have the checker play some actions, without the rules that would ask for more of them."""
    done = {(action.kind, action.train) for action in committed}
    patient = replace(yard, parts=tuple(replace(part, wait=FOREVER) for part in yard.parts))
    so_far = replace(
        _excerpt(scenario),
        end=FOREVER,
        arrivals=tuple(each for each in scenario.arrivals if ("arrive", each.name) in done),
        departures=tuple(each for each in scenario.departures if ("depart", each.name) in done),
        closures=(),
        pins=(),
        crews=(),
    )
    always_open = tuple(replace(each, hours=()) for each in yard.facilities)
    plan = Plan(scenario.timing, tuple(committed), allow_late=True)
    played = trace(replace(patient, facilities=always_open), so_far, plan)
    if played.verdict.fault is not None and played.verdict.fault.time < scenario.round_down(
        FOREVER
    ):
        return None
    return {part: queue for frame in played.frames for part, queue in frame.parts.items()}


def _stand(whole: Scenario, track: str, train: TrainView) -> Stand:
    units = [
        replace(unit, tasks=tuple(task for task in unit.tasks if task.name in left))
        for name, left in zip(train.units, train.tasks, strict=True)
        for unit in [whole.units[name]]
    ]
    from_a = units if train.facing == "a" else units[::-1]
    return Stand(train.units[0], tuple(from_a), track, train.facing)


def _standing(whole: Scenario, committed: Sequence[Action]) -> dict[str, Standing]:
    found = dict.fromkeys(whole.units, Standing(whole.round_up(whole.start), False, False))
    for action in committed:
        for unit in action.units:
            before = found[unit]
            drives_on = action.kind in ("move", "reverse") and action.start == before.free
            found[unit] = Standing(
                free=max(before.free, action.end),
                is_serviced=bool(action.task) or (before.is_serviced and not action.route),
                has_driver=action.kind == "arrive" or (before.has_driver and drives_on),
            )
    return found
