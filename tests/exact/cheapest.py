"""The cost of the cheapest plan, by running the exhaustive search in order of cost."""

import heapq
from collections import defaultdict
from itertools import count

from tusp.exact.budget import Budget
from tusp.exact.distances import Distances
from tusp.exact.explorer import Explorer, Node
from tusp.exact.portfolio import STRICT
from tusp.exact.problem import Position, Problem
from tusp.exact.zones import NOW, ZERO, covers


def least_cost(yard, scenario, nodes):
    """Return the fewest moves, or steps, or None if there is no plan within so many nodes."""
    problem = Problem(yard, scenario, Budget(600))
    explorer = Explorer(problem, STRICT, Distances(problem))
    paid = ("move", "reverse") if problem.step else ("move",)
    serial, expanded = count(), defaultdict(list)
    queue = [(0, 0, 0, Node(Position(), {ZERO: {NOW: problem.start}}))]
    while queue and explorer.nodes < nodes:
        cost, _, _, node = heapq.heappop(queue)
        if node.position.done == problem.all_done:
            return cost
        if any(covers(zone, node.zone) for zone in expanded[node.position]):
            continue
        expanded[node.position].append(node.zone)
        for child in explorer.children(node):
            step = child.option[1]
            if explorer.bound.allows(child.position, child.zone[ZERO]):
                more = len(step.trains) * (step.kind in paid)
                events = child.position.done.bit_count()
                heapq.heappush(queue, (cost + more, -events, next(serial), child))
    return None
