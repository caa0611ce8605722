"""Tiny random yards, and the cheapest plan on them, found by trying every joint step."""

import random
from functools import cache
from itertools import product
from typing import NamedTuple

from tests.cbs.reference import exits, may_step, starts, steps_from
from tusp.formats import parse_scenario, parse_yard

SHAPES = {
    "dead ends": ["switch s: g | p, q"],
    "in a row": ["link g | p", "link p | q"],
    "balloon": ["switch s: g | p, q", "link p | q.b"],
    "passing loop": ["switch s: g | p, q", "switch t: p, q | h", "track h: 100m reverse"],
    "two gates": ["link g | p", "link p | q", "link q | h", "track h: 100m reverse"],
}


def tiny(seed):
    rng = random.Random(seed)
    joints = SHAPES[rng.choice(sorted(SHAPES))]
    lines = [f"track g: {rng.choice(['100m', '100m', '200m park'])} reverse", *joints]
    for name in "pq":
        uses = rng.choice(["park reverse"] * 4 + ["park", "reverse"])
        lines.append(f"track {name}: {rng.choice([100, 160, 200, 300])}m {uses}")
    yard = parse_yard("\n".join(lines))
    gates = ["g.a", "h.b"] if "h" in yard.by_name else ["g.a"]
    lines = ["gate g.a", "type S: 60m", "type L: 100m"]
    for train in range(rng.choice([2, 2, 3])):
        kind, come = rng.choice("SL"), rng.randrange(9)
        leave = come + rng.randrange(3, 14)
        lines.append(f"arrive {come}min A{train}: {kind} via {rng.choice(gates)}")
        lines.append(f"depart {leave}min D{train}: {kind} via {rng.choice(gates)}")
    return yard, parse_scenario("\n".join(lines), yard)


def crowded(seed):
    """Return a night where much happens at once, at both ends of tracks that allow parking."""
    rng = random.Random(seed)
    yard = parse_yard(
        f"track p, q: {rng.choice([160, 220, 300])}m park reverse\n"
        f"track g: 100m reverse\nlink p | q\nlink q | g\n"
        f"facility f: clean on {rng.choice(['p', 'g', 'p, q'])} capacity {rng.choice([1, 1, 2])}"
    )
    gates = ["p.a", "p.a", "p.b", "q.a", "q.b", "g.b"]
    lines, times = ["gate p.a", "type S: 60m", "type L: 100m"], rng.sample(range(4), 3)
    for train, come in enumerate(times):
        kind = rng.choice("SSL")
        unit = kind + rng.choice(["", "", " needs clean 1min", " needs clean 3min"])
        if rng.random() < 0.25:
            come = 0
            lines.append(f"stand A{train}: {unit} on {'pqq'[train]} facing {rng.choice('ab')}")
        else:
            lines.append(f"arrive {come}min A{train}: {unit} via {rng.choice(gates)}")
        leave = come + rng.randrange(2, 8)
        lines.append(f"depart {leave}min D{train}: {kind} via {rng.choice(gates)}")
    return yard, parse_scenario("start 0:00\n" + "\n".join(lines), yard)


class Train(NamedTuple):
    number: int
    place: tuple
    work_left: int  # steps; a unit has one task at most, and the yard one facility
    in_service: bool = False
    serviced_here: bool = False


@cache
def fewest_steps(yard, scenario, *, sharing=True):
    """Return the cost of the cheapest plan, or None. Without `sharing`, a track holds one train.

    A state is the trains on each part, from its A end. Units are never coupled.
    """
    comings = starts(scenario)
    kinds = [unit.type for unit, *_ in comings]
    goals = [exits(yard, scenario, unit) for unit, *_ in comings]
    due = [departure.time // scenario.step for departure in scenario.departures]
    places = sum(facility.capacity for facility in yard.facilities)

    def join(queues, train, end):
        queue = queues.get(train.place[0], ())
        queues[train.place[0]] = (train, *queue) if end == "a" else (*queue, train)

    def outermost(queues, train):
        return queues[train.place[0]][0 if train.place[1] == "a" else -1] == train

    def has_room(name, queue):
        part = yard.by_name[name]
        if part.park and sum(kinds[train.number].length for train in queue) > part.length:
            return False
        return len(queue) <= 1 or (part.park and sharing)

    def choices(queues, train):
        name, left = train.place[0], train.work_left
        if left and any(name in facility.tracks for facility in yard.facilities):
            yield train._replace(work_left=left - 1, in_service=left > 1, serviced_here=True)
        if train.in_service:
            return
        if yard.by_name[name].park or train.serviced_here:
            yield train
        for after in steps_from(yard, train.place):
            if not may_step(yard, kinds[train.number], train.place, after):
                continue
            if after[0] == name:
                yield train._replace(place=after)
            elif outermost(queues, train):
                yield train._replace(place=after, serviced_here=False)

    def joint_steps(queues):
        present = [train for queue in queues.values() for train in queue]
        for chosen in product(*(list(choices(queues, train)) for train in present)):
            steps = list(zip(present, chosen, strict=True))
            hops = {(a.place[0], b.place[0]) for a, b in steps if a.place[0] != b.place[0]}
            serviced = sum(a.work_left != b.work_left for a, b in steps)
            if serviced > places or any(hop[::-1] in hops for hop in hops):
                continue
            following = {}
            for a, b in sorted(steps, key=lambda step: step[0].place[0] != step[1].place[0]):
                join(following, b, "a" if a.place[0] != b.place[0] and b.place[1] == "b" else "b")
            yield following, sum(a.place != b.place for a, b in steps)

    def after_departures(queues, time, waiting):
        if not waiting:
            yield queues
        for departure in waiting:
            for name, queue in queues.items():
                for train in queue:
                    is_there = goals[train.number].get(departure) == (time, train.place)
                    if is_there and not train.work_left and outermost(queues, train):
                        rest = {**queues, name: tuple(each for each in queue if each != train)}
                        yield from after_departures(rest, time, waiting - {departure})

    layer = {(): 0}
    for time in range(max(due) + 1):
        following = {}
        leaving = {departure for departure, step in enumerate(due) if step == time}
        for state, cost in layer.items():
            for queues, steps in joint_steps(dict(state)):
                for number, (unit, step, place, end) in enumerate(comings):
                    if step == time:
                        work = sum(task.seconds for task in unit.tasks) // scenario.step
                        join(queues, Train(number, place, work), end)
                if all(has_room(*item) for item in queues.items()):
                    for rest in after_departures(queues, time, leaving):
                        key = tuple(sorted(item for item in rest.items() if item[1]))
                        following[key] = min(cost + steps, following.get(key, cost + steps))
        layer = following
    return layer.get(())
