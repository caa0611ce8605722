"""Depot rules for a planted night. It shares no code with the checker or a search.

Some rules shape the plan, and are chosen before it is played. The others are fitted to the finished
plan, as tightly as the slack allows.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

from tusp.model.clock import HOUR, MINUTE
from tusp.model.scenario import Bar, Pin, TaskOrder
from tusp.model.yard import ENDS, Facility

RULES = frozenset(
    {
        "speed",  # not under step timing
        "gap",
        "towards",
        "wait",
        "slip",
        "open_line",
        "buffer",  # not under step timing
        "ready",
        "after",
        "overlaps",
        "bar",
        "pin",
        "returns",
        "crews",
    }
)
SPEEDS = (9_000, 15_000, 25_000)  # metres an hour
GAPS = (500, 1_000, 1_440)  # the longest unit and its gap fit the room that a yard has for each
DEPOT_TASKS = ("charge", "sand")


def ruled_yard(rng, yard, gates, rules, timing):
    """Return the yard with the rules that shape the plan."""
    parts = dict(yard.by_name)
    for name, part in yard.by_name.items():
        if "slip" in rules and part.kind == "english":
            parts[name] = replace(part, kind="slip")
        if "speed" in rules and timing != "step" and part.is_track and rng.random() < 0.3:
            parts[name] = replace(part, speed=rng.choice(SPEEDS))
    for gate in gates if "open_line" in rules else ():
        if not parts[gate.part].park and rng.random() < 0.8:
            parts[gate.part] = replace(parts[gate.part], length=0, reverse=False, speed=None)
    yard = replace(yard, parts=tuple(parts.values()))
    if "speed" in rules and timing != "step" and rng.random() < 0.7:
        yard = replace(yard, speed=rng.choice(SPEEDS))
    if "gap" in rules:
        yard = replace(yard, gap=rng.choice(GAPS))
    if rules & {"after", "overlaps"}:
        parking = [part.name for part in yard.parts if part.park]
        tracks = tuple(rng.sample(parking, (len(parking) + 1) // 2))
        depot = Facility("depot", DEPOT_TASKS, tracks, capacity=rng.randint(2, 3))
        yard = replace(yard, facilities=(*yard.facilities, depot))
    return yard


def ruled_scenario(rng, scenario, yard, rules):
    """Return a scenario, as yet without trains, with the rules that shape the plan."""
    tasks = sorted({task for facility in yard.facilities for task in facility.tasks})
    if "buffer" in rules and scenario.timing != "step":
        scenario = replace(scenario, buffer=rng.choice([1, 20, 45, 150]))
    if "ready" in rules:
        scenario = replace(scenario, ready=rng.choice([45, 2 * MINUTE, 5 * MINUTE]))
    if "after" in rules:
        ranked = rng.sample(tasks, len(tasks))
        pairs = [(task, after) for n, task in enumerate(ranked) for after in ranked[:n]]
        chosen = [pair for pair in pairs if set(pair) == set(DEPOT_TASKS) or rng.random() < 0.4]
        scenario = replace(scenario, task_orders=tuple(TaskOrder(*pair) for pair in chosen))
    if "overlaps" in rules:
        chosen = [task for task in tasks if task == DEPOT_TASKS[0] or rng.random() < 0.25]
        scenario = replace(scenario, overlapping=tuple(chosen))
    return scenario


def as_slow_as(part, seconds, yard):
    """Return a track that was cut short, with a speed at which it takes as long as before."""
    if not (part.is_track and (part.speed or yard.speed)):
        return part
    if replace(yard, parts=(part,)).seconds_on(part.name) == seconds:
        return part
    return replace(part, speed=-(-part.length * HOUR // (seconds * 1000)))


@dataclass
class Stay:
    """A unit's time on one track."""

    unit: str
    track: str
    start: int
    end: int
    longest_stand: int = 0  # between two actions, beyond what `ready` allows


def stays_in(scenario, plan):
    ready = {each.name: scenario.ready_seconds(each) for each in scenario.departures}
    found, present, free = [], {}, {}

    def begin(unit, track, time):
        present[unit], free[unit] = Stay(unit, track, time, scenario.end), time
        found.append(present[unit])

    for stand in scenario.stands:
        for unit in stand.units:
            begin(unit.name, stand.track, scenario.start)
    for action in plan.actions:
        for unit in action.units:
            if action.kind == "arrive":
                begin(unit, action.track, action.start)
            stay, stood = present[unit], action.start - free[unit]
            if action.kind != "depart" or stood > ready[action.train]:
                stay.longest_stand = max(stay.longest_stand, stood)
            free[unit] = max(free[unit], action.end)
            if action.kind in ("move", "depart"):
                stay.end = action.start
            if action.kind == "move":
                begin(unit, action.route[-1], action.end)
    return found


def with_waits(rng, yard, stays, pause):
    longest = {}
    for stay in stays:
        if not yard.by_name[stay.track].park:
            longest[stay.track] = max(longest.get(stay.track, 0), stay.longest_stand)
    waits = {track: most + pause() for track, most in longest.items() if most or rng.random() < 0.5}
    return replace(yard, parts=tuple(replace(p, wait=waits.get(p.name)) for p in yard.parts))


def with_one_way_tracks(rng, yard, directions):
    """`directions` has the ends towards which trains ran on each part."""

    def towards(part):
        used = sorted(directions[part.name])
        if part.kind != "track" or len(used) > 1 or rng.random() > (0.8 if used else 0.2):
            return None
        return used[0] if used else rng.choice(ENDS)

    return replace(yard, parts=tuple(replace(p, towards=towards(p)) for p in yard.parts))


def with_bars(rng, yard, scenario, plan, slack):
    """Without slack, a type is barred from every track that the plan does not take it to."""
    used = defaultdict(set)
    for stand in scenario.stands:
        for unit in stand.units:
            used[unit.type.name].add(stand.track)
    for action in plan.actions:
        for unit in action.units:
            used[scenario.units[unit].type.name].update(action.route or [action.track])
    bars = []
    for name, own in used.items():
        unused = [part.name for part in yard.parts if part.is_track and part.name not in own]
        if tracks := tuple(track for track in unused if rng.random() >= slack / 2):
            bars.append(Bar((name,), tracks))
    return replace(scenario, bars=tuple(bars))


def with_pins(rng, yard, scenario, stays, slack):
    """Without slack, a pin is at the first or the last moment of a stay."""
    parked = [stay for stay in stays if yard.by_name[stay.track].park]
    pins = []
    for stay in rng.sample(parked, min(len(parked), rng.randint(1, 3))):
        margin = int(min(slack, 1) * (stay.end - stay.start) / 2)
        time = rng.choice([stay.start + margin, stay.end - margin])
        pins.append(Pin(stay.unit, stay.track, time))
    return replace(scenario, pins=tuple(dict.fromkeys(pins)))


def with_returns(rng, scenario, plan):
    """Let arriving units be those of the same type that left before, under their names."""
    leaving = {action.train: action.units for action in plan.actions if action.kind == "depart"}
    gone = [(each.time, unit) for each in scenario.departures for unit in leaving[each.name]]
    name_of, returning = {unit: unit for unit in scenario.units}, set()
    for arrival in scenario.arrivals:
        for unit in arrival.units:
            earlier = [
                name
                for time, name in gone
                if time < arrival.time
                and name not in returning
                and scenario.units[name].type == unit.type
            ]
            if earlier and rng.random() < 0.8:
                returning.add(name := rng.choice(earlier))
                name_of[unit.name] = name_of[name]

    def renamed(units):
        return tuple(name_of[unit] for unit in units)

    def wants(request, units):
        return tuple(
            replace(want, unit=name_of[unit] if want.unit or unit in returning else None)
            for want, unit in zip(request.wants, units, strict=True)
        )

    scenario = replace(
        scenario,
        arrivals=tuple(
            replace(each, units=tuple(replace(u, name=name_of[u.name]) for u in each.units))
            for each in scenario.arrivals
        ),
        departures=tuple(replace(d, wants=wants(d, leaving[d.name])) for d in scenario.departures),
        keeps=tuple(
            replace(k, wants=tuple(replace(w, unit=name_of.get(w.unit)) for w in k.wants))
            for k in scenario.keeps
        ),
        pins=tuple(replace(pin, unit=name_of[pin.unit]) for pin in scenario.pins),
    )
    actions = [
        replace(action, units=renamed(action.units), parts=tuple(map(renamed, action.parts)))
        for action in plan.actions
    ]
    return scenario, replace(plan, actions=tuple(actions))
