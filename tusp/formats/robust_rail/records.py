"""The evaluator's own record of each train, which can drift from the train itself.

It keeps a list of a train's units, and notes which end of the list is the head. Split and Combine
take the list to start at the head, so they mirror a part whose list starts at its tail. It also
numbers the rest of a split train itself, without regard to the trains that are still to come.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, product

from tusp.formats.robust_rail.ids import train_ids
from tusp.formats.robust_rail.notes import ID_CLASH, Notes
from tusp.formats.robust_rail.read_scenario import HEAD_FIRST_VERSION
from tusp.formats.robust_rail.whereabouts import Train, Whereabouts
from tusp.model.plan import Action
from tusp.model.scenario import Departure, Keep, Scenario

MIRRORS = "mirrors some trains of several units as they stand in, split or combine"
_MOST_ORDERS = 16
# For the parts nearer A and nearer B. The evaluator's published source points to the second.
_CHANCE_TO_KEEP_NUMBER = (0.25, 0.75)


@dataclass
class _Record:
    # A combined train keeps the number of one part. Which is not known, so both are followed.
    numbers: tuple[int, int]
    tail_first: bool
    orders: list[tuple[str, ...]]  # in which it may believe the units to be, head first


class Records:
    def __init__(self, scenario: Scenario, where: Whereabouts, notes: Notes, version: int) -> None:
        self._scenario, self._notes = scenario, notes
        self._head_first = version >= HEAD_FIRST_VERSION
        self._ids = train_ids(scenario)
        self._departures = {each.name: each for each in scenario.departures}
        self._records: dict[Train, _Record] = {}
        for stand in scenario.stands:
            train = where.train_of[stand.units[0].name]
            # The schema lists a standing train from the A end, and the evaluator reads its head.
            self._add(train, stand.name, train.from_a if self._head_first else train.units)

    def _add(self, train: Train, name: str, order: tuple[str, ...]) -> None:
        self._records[train] = _Record((self._ids[name],) * 2, self._head_first, [order])

    def is_tail_first(self, train: Train) -> bool:
        return len(train.units) > 1 and self._records[train].tail_first

    def agrees(self, train: Train, request: Departure | Keep) -> bool:
        """Whether the evaluator is sure to find that a train is the one asked for."""
        request = replace(request, either_way=isinstance(request, Keep) or not self._head_first)
        return all(self._scenario.meets(order, request) for order in self._records[train].orders)

    def follow(self, action: Action, old: Sequence[Train], new: Sequence[Train]) -> None:
        """Take in an action that has made the `new` trains of the `old`, both from the A end."""
        if action.kind == "arrive":
            self._arrive(action, new[0])
        elif action.kind == "depart":
            if not self.agrees(old[0], self._departures[action.train]):
                self._notes.object_to(action, f"departs as {action.train}", MIRRORS)
            del self._records[old[0]]
        elif action.kind == "reverse":
            self._reverse(action, self._records[old[0]])
        elif action.kind == "split":
            self._split(action, old[0], *(new if old[0].facing == "a" else new[::-1]))
        elif action.kind == "combine":
            self._combine(old, new[0])

    def _arrive(self, action: Action, train: Train) -> None:
        number = self._ids[action.train]
        for other, record in self._records.items():
            keepers = zip(record.numbers, _CHANCE_TO_KEEP_NUMBER, strict=True)
            if chance := sum(share for its, share in keepers if its == number):
                does = f"is on the yard as train {number} arrives"
                self._notes.object(other.units, action.start, does, ID_CLASH, chance)
        self._add(train, action.train, train.units)

    def _reverse(self, action: Action, record: _Record) -> None:
        for order in record.orders:
            types = [self._scenario.units[unit].type for unit in order]
            if self._scenario.reversal_seconds(types) > action.end - action.start:
                self._notes.object_to(action, f"reverses on {action.track}", MIRRORS)
                break
        record.tail_first = not record.tail_first
        record.orders = [order[::-1] for order in record.orders]

    def _split(self, action: Action, train: Train, front: Train, rest: Train) -> None:
        record = self._records.pop(train)
        orders = [order[1:] for order in record.orders if order[:1] == front.units]
        if len(orders) < len(record.orders):
            why = "splits off the head unit only" if len(front.units) > 1 else MIRRORS
            self._notes.object_to(action, f"splits on {action.track}", why)
            orders = [rest.units]
        elif record.tail_first:
            orders = [order[::-1] for order in orders]
        self._records[front] = _Record(record.numbers, record.tail_first, [front.units])
        numbers = self._free_above(record, 0), self._free_above(record, 1)
        self._records[rest] = _Record(numbers, record.tail_first, orders)

    def _free_above(self, record: _Record, which: int) -> int:
        taken = {each.numbers[which] for each in self._records.values()}
        return next(n for n in count(record.numbers[which]) if n not in taken)

    def _combine(self, parts: Sequence[Train], train: Train) -> None:
        # Either part may be the one that is mirrored.
        mirrors = any(map(self.is_tail_first, parts))
        records = [self._records.pop(part) for part in parts]
        front, rear = (
            [*each.orders, *(order[::-1] for order in each.orders if mirrors)]
            for each in (records if train.facing == "a" else records[::-1])
        )
        orders = dict.fromkeys(one + other for one, other in product(front, rear))
        numbers = records[0].numbers[0], records[1].numbers[1]
        listed_from_b = train.facing == "a"
        self._records[train] = _Record(numbers, listed_from_b, [*islice(orders, _MOST_ORDERS)])
