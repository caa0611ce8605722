"""Quickest journeys over an empty yard: the one shortest-path routine outside the kernels.

A journey is a chain of moves and reversals. Its nodes are headings twice over: node `h` is a train
that rolls through heading `h`, and node `headings + h` is one that stands there.
"""

from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from tusp.network.table import PASS, STOP, TURN, Table

NO_JOURNEY = 1 << 80
NO_NODE = -1


class Prices(NamedTuple):
    """What a journey pays, part by part. `NO_JOURNEY` forbids a thing."""

    enter: Sequence[int]
    stop: Sequence[int]
    turn: Sequence[int]
    leave: Sequence[int]  # for starting a move there


class Journeys(NamedTuple):
    """The cheapest journeys from some places or, searching backwards, to them."""

    price: list[int]  # [nodes]
    via: list[int]  # [nodes] the next node towards those places, or `NO_NODE`
    order: list[int]  # the nodes that were reached, cheapest first

    def standing(self, heading: int) -> int:
        """Return the price for a train that stands at a heading."""
        return self.price[len(self.price) // 2 + heading]


def prices_for(
    allows: Iterable[int],
    enter: Iterable[int],
    leave: Iterable[int],
    turn: int,
    forbidden: int = NO_JOURNEY,
) -> Prices:
    """Price what a train is allowed, from `Table.allows`, and add `forbidden` for all else."""
    bits = [int(each) for each in allows]
    entering = zip(enter, bits, strict=True)
    return Prices(
        enter=[int(price) + (0 if may & PASS else forbidden) for price, may in entering],
        stop=[0 if may & STOP else forbidden for may in bits],
        turn=[turn + (0 if may & TURN else forbidden) for may in bits],
        leave=[int(price) for price in leave],
    )


def in_seconds(table: Table, allows: Iterable[int], reversal: int) -> Prices:
    """Price a journey by the time that it takes."""
    return prices_for(allows, table.seconds.tolist(), table.leave_seconds.tolist(), reversal)


def cheapest_journeys(
    table: Table, places: Iterable[int], prices: Prices, *, backwards: bool = False
) -> Journeys:
    """Run Dijkstra's algorithm from trains that stand at some headings, or backwards to them."""
    part_of, size = table.part_of, len(table.part_of)
    enter, stop, turn, leave = prices

    def after(node: int) -> Iterator[tuple[int, int]]:
        heading = node % size
        part, stands = part_of[heading], node >= size
        yield (node ^ 1, turn[part]) if stands else (size + node, stop[part])
        for onward in table.ahead[heading]:
            yield onward, enter[part_of[onward]] + (leave[part] if stands else 0)

    def before(node: int) -> Iterator[tuple[int, int]]:
        part = part_of[node % size]
        if node >= size:
            yield node ^ 1, turn[part]
            yield node - size, stop[part]
            return
        for earlier in table.behind[node]:
            yield earlier, enter[part]
            if stop[part_of[earlier]] < NO_JOURNEY:
                yield size + earlier, enter[part] + leave[part_of[earlier]]

    neighbours = before if backwards else after
    price, via, order = [NO_JOURNEY] * (2 * size), [NO_NODE] * (2 * size), []
    queue = [(0, size + heading) for heading in sorted(set(places))]
    for _, node in queue:
        price[node] = 0
    while queue:
        paid, node = heappop(queue)
        if paid == price[node]:
            order.append(node)
            for neighbour, more in neighbours(node):
                if paid + more < price[neighbour]:
                    price[neighbour], via[neighbour] = paid + more, node
                    heappush(queue, (paid + more, neighbour))
    return Journeys(price, via, order)
