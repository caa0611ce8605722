"""Tiny random yards, and the cheapest plan on them, found by trying every joint step."""

import random
from functools import cache
from itertools import product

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


@cache
def fewest_steps(yard, scenario, *, sharing=True):
    """Return the cost of the cheapest plan, or None. Without `sharing`, a track holds one train.

    A state is the trains on each part from its A end, each as (number, place).
    """
    trains = starts(scenario)
    kinds = [unit.type for unit, *_ in trains]
    goals = [exits(yard, scenario, unit) for unit, *_ in trains]
    due = [departure.time // scenario.step for departure in scenario.departures]

    def join(queues, train, place, end):
        queue = queues.get(place[0], ())
        entry = ((train, place),)
        queues[place[0]] = entry + queue if end == "a" else queue + entry

    def outermost(queues, train, place):
        return queues[place[0]][0 if place[1] == "a" else -1][0] == train

    def has_room(name, queue):
        part = yard.by_name[name]
        if part.park and sum(kinds[train].length for train, _ in queue) > part.length:
            return False
        return len(queue) <= 1 or (part.park and sharing)

    def joint_steps(queues):
        present = [entry for queue in queues.values() for entry in queue]
        choices = [
            [
                after
                for after in steps_from(yard, place)
                if may_step(yard, kinds[train], place, after)
                and (after[0] == place[0] or outermost(queues, train, place))
            ]
            + [place] * yard.by_name[place[0]].park
            for train, place in present
        ]
        for chosen in product(*choices):
            steps = [(*entry, after) for entry, after in zip(present, chosen, strict=True)]
            hops = {(place[0], after[0]) for _, place, after in steps if place[0] != after[0]}
            if any(hop[::-1] in hops for hop in hops):
                continue
            following = {}
            for train, place, after in sorted(steps, key=lambda step: step[1][0] != step[2][0]):
                by_a = after[0] != place[0] and after[1] == "b"
                join(following, train, after, "a" if by_a else "b")
            yield following, sum(place != after for _, place, after in steps)

    def after_departures(queues, time, waiting):
        if not waiting:
            yield queues
        for departure in waiting:
            for name, queue in queues.items():
                for train, place in queue:
                    if goals[train].get(departure) == (time, place) and outermost(
                        queues, train, place
                    ):
                        rest = {**queues, name: tuple(e for e in queue if e[0] != train)}
                        yield from after_departures(rest, time, waiting - {departure})

    layer = {(): 0}
    for time in range(max(due) + 1):
        following = {}
        leaving = {departure for departure, step in enumerate(due) if step == time}
        for state, cost in layer.items():
            for queues, steps in joint_steps(dict(state)):
                for train, (_, step, place, end) in enumerate(trains):
                    if step == time:
                        join(queues, train, place, end)
                if all(has_room(*item) for item in queues.items()):
                    for rest in after_departures(queues, time, leaving):
                        key = tuple(sorted(item for item in rest.items() if item[1]))
                        following[key] = min(cost + steps, following.get(key, cost + steps))
        layer = following
    return layer.get(())
