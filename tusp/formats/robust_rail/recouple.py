"""Other ways to split, combine and reverse trains between the same moves.

Their evaluator mirrors a part, or gives out an id that is taken, depending on which way a train
faces as it is split or combined, and when. Where trains stand long enough, that can be changed
without touching the rest of the plan.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import NamedTuple

from tusp.formats.robust_rail.notes import Notes
from tusp.formats.robust_rail.records import Records
from tusp.formats.robust_rail.whereabouts import Train, Whereabouts
from tusp.formats.robust_rail.write_scenario import version_of
from tusp.model.plan import Action, Plan, destination
from tusp.model.scenario import Scenario, UnitType
from tusp.model.yard import ENDS, End, Yard, other_end

_LONGEST_TRAIN = 5  # units; the ways to take a train apart double with each
_MOST_WAYS_TRIED = 200
_MOST_WAYS_OFFERED = 4  # for each time from which splitting is allowed
_MOST_DELAYS = 6


class _Part(NamedTuple):
    """A train that stands still."""

    from_a: tuple[str, ...]
    facing: End
    tail_first: bool  # in the evaluator's record
    free: int

    @property
    def units(self) -> tuple[str, ...]:
        return self.from_a if self.facing == "a" else self.from_a[::-1]


class _Wanted(NamedTuple):
    from_a: tuple[str, ...]
    facing: End | None
    by: int


class _Way(NamedTuple):
    parts: tuple[_Part, ...]
    actions: tuple[Action, ...] = ()
    mirrored: int = 0  # parts of one type, for which that does no harm unless they split later

    def cost(self) -> tuple[int, int]:
        return self.mirrored, len(self.actions)


@dataclass(eq=False)
class _Stay:
    """Trains that come to stand on a track, and those that are made of them there."""

    track: str
    given: list[_Part]
    wanted: list[_Wanted] = field(default_factory=list)
    actions: list[int] = field(default_factory=list)  # its reversals, splits and combines


def recoupled(plan: Plan, yard: Yard, scenario: Scenario, units: Collection[str]) -> Iterator[Plan]:
    """Yield plans that differ in one stay of these units. They have yet to be checked."""
    for stay in _stays(plan, yard, scenario):
        if not any(unit in units for part in stay.given for unit in part.from_a):
            continue
        trains = [part.from_a for part in stay.given] + [each.from_a for each in stay.wanted]
        if max(map(len, trains)) > _LONGEST_TRAIN:
            continue
        others = [action for index, action in enumerate(plan.actions) if index not in stay.actions]
        begins, ends = min(p.free for p in stay.given), max(w.by for w in stay.wanted)
        arrivals = sorted(each.time + 1 for each in scenario.arrivals if begins <= each.time < ends)
        for split_from in [0, *arrivals[-_MOST_DELAYS:]]:
            ways = islice(_Shunter(scenario, stay, others, split_from).ways(), _MOST_WAYS_OFFERED)
            for way in ways:
                actions = sorted([*way.actions, *others], key=lambda action: action.start)
                yield replace(plan, actions=tuple(actions))


def _stays(plan: Plan, yard: Yard, scenario: Scenario) -> list[_Stay]:
    """Return the stays in which trains split or combine."""
    where = Whereabouts(yard, scenario)
    records = Records(scenario, where, Notes(), version_of(scenario))
    stay_of: dict[Train, _Stay] = {}
    regrouping: list[_Stay] = []

    def begin(train: Train, time: int) -> None:
        part = _Part(train.from_a, train.facing, records.is_tail_first(train), time)
        stay_of[train] = _Stay(train.track, [part])

    for train in where.trains():
        begin(train, scenario.start)
    for index, action in enumerate(plan.actions):
        if action.kind in ("move", "service", "depart"):
            train = where.train_of[action.units[0]]
            stay_of.pop(train).wanted.append(_Wanted(train.from_a, train.facing, action.start))
        old, new = where.apply(action)
        records.follow(action, old, new)
        if action.kind in ("arrive", "move", "service"):
            begin(new[0], action.end)
        elif action.kind != "depart":
            stay, other = stay_of[old[0]], stay_of[old[-1]]
            if other is not stay:
                stay.given += other.given
                stay.wanted += other.wanted
                stay.actions += other.actions
                stay_of.update({train: stay for train, its in stay_of.items() if its is other})
                regrouping = [each for each in regrouping if each is not other]
            stay.actions.append(index)
            for train in old:
                del stay_of[train]
            stay_of.update(dict.fromkeys(new, stay))
            if action.kind != "reverse" and stay not in regrouping:
                regrouping.append(stay)
    for train, stay in stay_of.items():
        stay.wanted.append(_Wanted(train.from_a, None, scenario.end))
    return regrouping


class _Shunter:
    """Takes the trains of a stay apart from the head, and puts the wanted ones together."""

    def __init__(
        self, scenario: Scenario, stay: _Stay, others: Sequence[Action], split_from: int
    ) -> None:
        self.scenario, self.stay, self.split_from = scenario, stay, split_from
        self.combines = {action.start for action in others if action.kind == "combine"}
        self.moves_in = [
            (action.start, action.end)
            for action in others
            if action.kind in ("move", "arrive") and destination(action) == stay.track
        ]
        self.destined = {unit: wanted for wanted in stay.wanted for unit in wanted.from_a}

    def ways(self) -> list[_Way]:
        """Return the ways that are over in time, the plainest first."""
        apart = product(*(self.taken_apart(_Way((part,))) for part in self.stay.given))
        ways = (self.put_together(_all_of(each)) for each in islice(apart, _MOST_WAYS_TRIED))
        return sorted(filter(None, ways), key=_Way.cost)

    def taken_apart(self, way: _Way) -> Iterator[_Way]:
        """Yield the ways to split the last part until each piece belongs to one wanted train."""
        *done, part = way.parts
        if len({self.destined[unit] for unit in part.from_a}) == 1:
            yield way
        for facing in ENDS if len(part.from_a) > 1 else ():
            turned = self.turned(way._replace(parts=(part,)), facing)
            if split := self.split(turned):
                yield from self.taken_apart(split._replace(parts=(*done, *split.parts)))

    def put_together(self, apart: _Way) -> _Way | None:
        whole, combines = apart._replace(parts=()), set(self.combines)
        for wanted in self.stay.wanted:
            parts = [part for part in apart.parts if self.destined[part.from_a[0]] is wanted]
            parts.sort(key=lambda part: wanted.from_a.index(part.from_a[0]))
            ways = (self.turned(way, wanted.facing) for way in self.joined(parts, combines))
            in_time = (way for way in ways if way.parts[0].free <= wanted.by)
            if (best := min(in_time, key=_Way.cost, default=None)) is None:
                return None
            combines |= {action.start for action in best.actions if action.kind == "combine"}
            whole = _all_of([whole, best])
        return whole

    def joined(self, parts: Sequence[_Part], combines: set[int]) -> Iterator[_Way]:
        if len(parts) == 1:
            yield _Way((parts[0],))
        for cut, facing in product(range(1, len(parts)), ENDS):
            for sides in product(*(self.joined(p, combines) for p in (parts[:cut], parts[cut:]))):
                both = _all_of([self.turned(side, facing) for side in sides])
                if way := self.combined(both, combines):
                    yield way

    def turned(self, way: _Way, facing: End | None) -> _Way:
        (part,) = way.parts
        if facing in (None, part.facing):
            return way
        end = part.free + self.scenario.reversal_seconds(self.types(part))
        action = Action("reverse", part.free, end, part.units, self.stay.track)
        part = _Part(part.from_a, other_end(part.facing), not part.tail_first, end)
        return _Way((part,), (*way.actions, action), way.mirrored)

    def split(self, way: _Way) -> _Way | None:
        (part,) = way.parts
        start = self.first_lull(max(part.free, self.split_from), ())
        end, order = start + self.types(part)[0].split, 1 if part.facing == "a" else -1
        units = part.units[:1], part.units[1:]
        head, rest = (part._replace(from_a=each[::order], free=end) for each in units)
        action = Action("split", start, end, part.units, self.stay.track, parts=units)
        return self.with_action(way, action, (head, rest), [rest] if part.tail_first else [])

    def combined(self, way: _Way, combines: set[int]) -> _Way | None:
        at_a, at_b = way.parts
        front, rear = way.parts if at_a.facing == "a" else (at_b, at_a)
        taken = combines | {action.start for action in way.actions if action.kind == "combine"}
        start = self.first_lull(max(at_a.free, at_b.free), taken)
        end = start + self.types(front)[0].combine
        part = _Part(at_a.from_a + at_b.from_a, at_a.facing, at_a.facing == "a", end)
        units = front.units, rear.units
        action = Action("combine", start, end, part.units, self.stay.track, parts=units)
        mirrors = any(each.tail_first and len(each.from_a) > 1 for each in way.parts)
        return self.with_action(way, action, (part,), way.parts if mirrors else [])

    def with_action(
        self, way: _Way, action: Action, parts: tuple[_Part, ...], mirrored: Sequence[_Part]
    ) -> _Way | None:
        if any(len(set(self.types(part))) > 1 for part in mirrored):
            return None
        several = sum(len(part.from_a) > 1 for part in mirrored)
        return _Way(parts, (*way.actions, action), way.mirrored + several)

    def first_lull(self, time: int, taken: Collection[int]) -> int:
        """Return the first second, from this one on, in which no train is moving into the track."""
        while True:
            later = [end for start, end in self.moves_in if start <= time < end]
            if not later and time not in taken:
                return time
            time = max(later, default=time + 1)

    def types(self, part: _Part) -> list[UnitType]:
        return [self.scenario.units[unit].type for unit in part.units]


def _all_of(ways: Sequence[_Way]) -> _Way:
    return _Way(
        tuple(part for way in ways for part in way.parts),
        tuple(action for way in ways for action in way.actions),
        sum(way.mirrored for way in ways),
    )
