"""Tiny scenarios, and a search that tries every action at every minute and asks the checker."""

import random
from dataclasses import replace
from itertools import pairwise

from tusp.check.checker import trace
from tusp.formats import parse_yard
from tusp.model.plan import Action, Plan
from tusp.model.scenario import (
    Arrival,
    Bar,
    Closure,
    Departure,
    Keep,
    Scenario,
    Stand,
    Task,
    Unit,
    UnitType,
    Want,
)
from tusp.model.yard import ENDS, Facility, Port

TICK = 60

# Every time is a whole number of ticks, so if there is a plan, there is one on the ticks.
LAYOUTS = (
    "link g | p\nlink p | q",
    "switch s: g | p, q",
    "switch s: g | p, w\nlink w | q",
    "link g | w\nswitch s: w | p, q",
    "link g | p\nlink p | w\nlink w | q",
    "switch s: g | p.a, p.b\nlink q | w",
    "english s: g, w | p, q",
)


def tiny(seed, timing):
    rng = random.Random(seed)
    layout = rng.choice(LAYOUTS)
    yard = parse_yard(
        f"track g: 200m reverse {'park' * (rng.random() < 0.2)}\n"
        f"track p: {rng.choice([100, 200, 200])}m park reverse\n"
        f"track q: {rng.choice([100, 200])}m park {'reverse' * (rng.random() < 0.8)}\n"
        f"track w: {rng.choice([50, 200, 200])}m reverse\n{layout}\n"
    )
    hours = ((rng.randint(0, 5) * TICK, rng.randint(6, 12) * TICK),) * (rng.random() < 0.3)
    shop = Facility("shop", ("clean",), tuple(rng.sample("pqw", 2)), 1, hours)
    yard = replace(yard, switch_pace=0, facilities=(shop,))
    types = [
        UnitType(name, 100_000, rng.randint(1, 2) * TICK, 0, TICK, TICK) for name in ("X", "Y")
    ]
    units = [
        Unit(f"u{n}", rng.choice(types), (Task("clean", 2 * TICK),) * (rng.random() < 0.25))
        for n in range(2)
    ]
    gate, stands, arrivals = Port("g", "a"), [], []
    trains = [units] if rng.random() < 0.3 else [[unit] for unit in units]
    for number, (train, time) in enumerate(zip(trains, rng.sample(range(6), 2), strict=False)):
        if rng.random() < 0.3:
            track = rng.choice("ppqqg")
            stands.append(Stand(f"S{number}", tuple(train), track, rng.choice(ENDS)))
        else:
            arrivals.append(Arrival(f"A{number}", time * TICK, tuple(train), gate))
    wants = [Want(unit.type, rng.choice([None, unit.name])) for unit in rng.sample(units, 2)]
    trains = [wants] if rng.random() < 0.3 else [[want] for want in wants]
    departures, keeps = [], []
    for number, train in enumerate(trains):
        if rng.random() < 0.7:
            exit_ = Port("q", "b") if rng.random() < 0.15 else gate
            departures.append(
                Departure(f"D{number}", rng.randint(4, 12) * TICK, tuple(train), exit_)
            )
        elif rng.random() < 0.6:
            keeps.append(Keep(f"K{number}", tuple(train), rng.choice("pq")))
    closes = rng.randint(0, 10) * TICK
    closure = Closure(rng.choice("pqwg"), closes, closes + rng.randint(1, 3) * TICK)
    lists = (types, arrivals, departures, stands, keeps, [closure] * (rng.random() < 0.3))
    return yard, Scenario("tiny", 0, 12 * TICK, *map(tuple, lists), timing=timing)


def with_rules(yard, scenario, seed):
    """Add some of the rules that the exhaustive search takes, keeping every time on the ticks."""
    rng = random.Random(seed)
    changes = {name: {} for name in "gpqw"}
    if rng.random() < 0.4:
        changes[rng.choice("pqw")]["towards"] = rng.choice(ENDS)
    if rng.random() < 0.4:
        name = rng.choice("pqw")  # two ticks from end to end
        changes[name]["speed"] = yard.by_name[name].length * 30 // 1000
    if rng.random() < 0.3 and "g" in scenario.gate_tracks - {s.track for s in scenario.stands}:
        changes["g"] |= {"length": 0, "park": False, "reverse": False}
    kinds = {"english": rng.choice(["english", "slip"])}
    parts = tuple(
        replace(part, kind=kinds.get(part.kind, part.kind), **changes.get(part.name, {}))
        for part in yard.parts
    )
    bars = (Bar((rng.choice("XY"),), (rng.choice("pqw"),)),) * (rng.random() < 0.4)
    return replace(yard, parts=parts, gap=rng.choice([0, 0, 1])), replace(scenario, bars=bars)


def has_plan(yard, scenario):
    seen, stack = set(), [(scenario.start, ())]
    while stack:
        now, actions = stack.pop()
        replay = trace(yard, scenario, Plan(scenario.timing, actions))
        fault = replay.verdict.fault
        if fault is None:
            return True
        if sum(frame.action is not None for frame in replay.frames) < len(actions):
            continue
        queues = {}
        for frame in replay.frames:
            if frame.time <= now:
                queues.update(frame.parts)
        state = _state(now, queues, actions)
        if state in seen:
            continue
        seen.add(state)
        stack += [(now, (*actions, action)) for action in _actions(yard, scenario, now, queues)]
        if now < fault.time:
            stack.append((now + TICK, actions))
    return False


def _state(now, queues, actions):
    trains = frozenset(
        (part, tuple(replace(train, busy_until=max(train.busy_until, now)) for train in queue))
        for part, queue in queues.items()
        if queue
    )
    under_way = frozenset(action for action in actions if action.end > now)
    events = frozenset(action.train for action in actions if action.train)
    moves_and_services = [action for action in actions if action.kind in ("move", "service")]
    last = {unit: action.kind for action in moves_and_services for unit in action.units}
    return now, trains, under_way, events, frozenset(u for u in last if last[u] == "service")


def _actions(yard, scenario, now, queues):
    def action(kind, seconds, units, track="", **fields):
        return Action(kind, now, now + seconds, units, track, **fields)

    for arrival in scenario.arrivals:
        if arrival.time == now:
            units = tuple(unit.name for unit in arrival.units)
            for held in range(0, scenario.end - now + 1, TICK):
                yield action("arrive", held, units, arrival.gate.part, train=arrival.name)
    for track, queue in queues.items():
        for train in (each for each in queue if each.busy_until <= now):
            units = train.units
            types = [scenario.units[unit].type for unit in units]
            yield action("reverse", scenario.reversal_seconds(types), units, track)
            for departure in (each for each in scenario.departures if each.time == now):
                yield action("depart", 0, units, track, train=departure.name)
            for cut in range(1, len(units)):
                yield action("split", TICK, units, track, parts=(units[:cut], units[cut:]))
            if any(train.tasks):
                seconds = 2 * TICK * sum(map(len, train.tasks))
                yield action("service", seconds, units, track, task="clean")
            for route, enters in _routes(yard, Port(track, train.facing), (track,)):
                steps = (len(route) - 1) * TICK
                seconds = steps if scenario.timing == "step" else sum(map(yard.seconds_on, route))
                yield action("move", seconds, units, route=route, enters=enters)
        for pair in pairwise(queue):
            for front, rear in (pair, pair[::-1]):
                parts = (front.units, rear.units)
                yield action("combine", TICK, sum(parts, ()), track, parts=parts)


def _routes(yard, leaving, route):
    """Yield the routes to every track in sight. No layout has a crossing or a ring."""
    for name, end in yard.by_name[leaving.part].side(leaving.end):
        if yard.by_name[name].kind == "track":
            yield (*route, name), end
        yield from _routes(yard, Port(name, "b" if end == "a" else "a"), (*route, name))
