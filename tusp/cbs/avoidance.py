"""What the other trains of a node make A* pay, so that it finds a path with few conflicts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs import arrays
from tusp.cbs.arrays import Instance
from tusp.cbs.constraints import CellNumbers
from tusp.cbs.paths import DEPARTURE, NO_PATH, Store, places_of, services_of
from tusp.cbs.stays import (
    COMING_BY,
    EARLIEST,
    LATEST,
    LEAVING_BY,
    Rule,
    Stay,
    first_leaving,
    last_coming,
    present,
    stays_of,
)

DRIVING_THROUGH = COMING_BY[0] & LEAVING_BY[1] | COMING_BY[1] & LEAVING_BY[0]


class _Footprint(NamedTuple):
    """What one path takes of the yard."""

    path: int
    cells: NDArray[np.int64]  # each once
    stays: list[Stay]  # on parking tracks
    rules: list[Rule]  # against blocking those stays, and against being blocked by them


_NO_FOOTPRINT = _Footprint(NO_PATH, np.zeros(0, np.int64), [], [])


class Avoidance:
    def __init__(self, instance: Instance, mixing_price: int, crowd: NDArray[np.int16]) -> None:
        self._instance, self._mixing_price, self._crowd = instance, mixing_price, crowd
        self._cells = CellNumbers(instance)
        self._lengths: list[int] = instance.trains[:, arrays.LENGTH].tolist()
        self._kinds = [row.tobytes() for row in instance.serves]  # equal if either train will do
        self._counted = [_NO_FOOTPRINT] * len(instance.trains)

    def prepare(self, store: Store, paths: Sequence[int], train: int) -> list[Rule]:
        """Count the cells of the others' paths in `crowd`, and return the rules for one train."""
        rules: list[Rule] = []
        queues = defaultdict[int, list[tuple[int, Stay]]](list)
        for other, path in enumerate(paths):
            footprint = self._count(store, other, NO_PATH if other == train else path)
            rules += footprint.rules
            for stay in footprint.stays:
                queues[stay.part].append((other, stay))
        for part, queue in queues.items():
            if self._instance.conflict_price:
                rules += self._when_full(part, queue, self._lengths[train])
            if self._mixing_price:
                rules += [
                    present(self._instance, part, stay.first, stay.last, self._mixing_price)
                    for other, stay in queue
                    if self._kinds[other] != self._kinds[train]
                ]
        return rules

    def _count(self, store: Store, train: int, path: int) -> _Footprint:
        if self._counted[train].path != path:
            new = self._footprint(store, train, path) if path != NO_PATH else _NO_FOOTPRINT
            if self._instance.conflict_price:
                self._crowd[self._counted[train].cells] -= 1
                self._crowd[new.cells] += 1
            self._counted[train] = new
        return self._counted[train]

    def _footprint(self, store: Store, train: int, path: int) -> _Footprint:
        instance, number = self._instance, self._cells
        cells, parked = [number.departure(store.item(path + DEPARTURE))], []
        for stay in stays_of(instance, store, train, path):
            if instance.room.item(stay.part):
                parked.append(stay)
            else:
                cells += (number.part(step, stay.part) for step in range(stay.first, stay.last + 1))
        for (step, heading), (_, after) in pairwise(places_of(store, path)):
            if number.has_edge(after ^ 1, heading ^ 1):  # on which another would meet it head-on
                cells.append(number.edge(step, after ^ 1, heading ^ 1))
        for row, start in services_of(store, path):
            facility, steps = instance.services[row, [arrays.FACILITY, arrays.DURATION]].tolist()
            cells += (number.facility(step, facility) for step in range(start, start + steps))
        rules = [rule for stay in parked for rule in self._blocking(stay) if rule.price]
        return _Footprint(path, np.array(cells, np.int64), parked, rules)

    def _blocking(self, stay: Stay) -> Iterator[Rule]:
        """Yield the ways in which another stay on the track would block this one, or be blocked."""
        part, price = stay.part, self._instance.conflict_price
        comes_before = EARLIEST, stay.coming - 1
        comes_during = stay.coming, last_coming(self._instance, stay.last)
        leaves_during = first_leaving(stay.first), stay.leaving - stay.departs
        leaves_after = stay.leaving + stay.departs, LATEST
        yield Rule(part, *comes_before, *leaves_during, LEAVING_BY[stay.comes_by], price)
        yield Rule(part, *comes_during, *leaves_during, DRIVING_THROUGH, price)
        yield Rule(part, *comes_during, *leaves_after, COMING_BY[stay.leaves_by], price)
        if stay.comes_by != stay.leaves_by:
            yield Rule(part, *comes_before, *leaves_after, price=price)

    def _when_full(self, part: int, queue: Sequence[tuple[int, Stay]], length: int) -> list[Rule]:
        """Return a rule for each period in which the others leave too little of a track."""
        changes = [(stay.first, self._lengths[other]) for other, stay in queue]
        changes += [(stay.last + 1, -self._lengths[other]) for other, stay in queue]
        free, rules = self._instance.room.item(part), []
        for (step, change), (until, _) in pairwise(sorted(changes)):
            free -= change
            if free < length and step < until:
                price = self._instance.conflict_price
                rules.append(present(self._instance, part, step, until - 1, price))
        return rules
