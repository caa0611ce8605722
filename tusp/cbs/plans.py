"""From the paths of a node without conflicts to a plan."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from tusp.cbs.arrays import DURATION, FACILITY, TASK, TRACK
from tusp.cbs.conflicts import RANK
from tusp.cbs.paths import DEPARTURE, Node, places_of, services_of
from tusp.cbs.scope import needed_tasks
from tusp.cbs.state import task_bit
from tusp.cbs.tree import Tree
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import ENDS, End, Port, Yard, other_end


class Place(NamedTuple):
    second: int
    part: str
    facing: End


def build_plan(yard: Yard, scenario: Scenario, tree: Tree, node: Node) -> Plan:
    tree.score(node)  # for each train's rank in the queue that it departs from
    arrivals = [
        Action("arrive", time, time, (each.units[0].name,), each.gate.part, train=each.name)
        for each in scenario.arrivals
        for time in [scenario.round_up(each.time)]
    ]
    departures, shunting = [], list[Action]()
    for train, (unit, path) in enumerate(zip(scenario.units, node.tolist(), strict=True)):
        places = _places(yard, scenario, tree, path)
        shunting += _shunting(yard, unit, places)
        shunting += _services(yard, scenario, tree, unit, path)
        second, track, facing = places[-1]
        name = scenario.departures[tree.store[path + DEPARTURE]].name
        from_exit = tree.sweep.trains[RANK, train] * (1 if facing == "a" else -1)
        departures.append((from_exit, Action("depart", second, second, (unit,), track, train=name)))
    outermost_first = [action for _, action in sorted(departures, key=lambda pair: pair[0])]
    actions = arrivals + outermost_first + shunting
    return Plan("step", tuple(sorted(actions, key=lambda action: action.start)))


def _places(yard: Yard, scenario: Scenario, tree: Tree, path: int) -> list[Place]:
    return [
        Place(
            tree.instance.first_second + time * scenario.step,
            yard.parts[tree.instance.part_of[heading]].name,
            ENDS[heading % 2],
        )
        for time, heading in places_of(tree.store, path)
    ]


def _shunting(yard: Yard, unit: str, places: list[Place]) -> Iterator[Action]:
    """Yield the moves and reversals. Waiting and CBSL's sliding are not actions."""
    for moving, group in groupby(pairwise(places), lambda hop: hop[0].part != hop[1].part):
        hops = list(group)
        if moving:
            start, (before, last) = hops[0][0], hops[-1]
            route = (start.part, *(place.part for _, place in hops))
            enters = other_end(last.facing) if _is_balloon(yard, before, last.part) else None
            yield Action("move", start.second, last.second, (unit,), route=route, enters=enters)
        else:
            for before, after in hops:
                if before.facing != after.facing:
                    yield Action("reverse", before.second, after.second, (unit,), before.part)


def _services(yard: Yard, scenario: Scenario, tree: Tree, unit: str, path: int) -> Iterator[Action]:
    needed = needed_tasks(scenario.units[unit])
    names = {task_bit(number): task.name for number, task in enumerate(needed)}
    for row, step in services_of(tree.store, path):
        service = tree.instance.services[row].tolist()
        start = tree.instance.first_second + step * scenario.step
        yield Action(
            "service",
            start,
            start + service[DURATION] * scenario.step,
            (unit,),
            yard.parts[service[TRACK]].name,
            task=names[service[TASK]],
            facility=yard.facilities[service[FACILITY]].name,
        )


def _is_balloon(yard: Yard, before: Place, track: str) -> bool:
    ahead = yard.by_name[before.part].side(before.facing)
    return all(Port(track, end) in ahead for end in ENDS)
