"""Random edits of a night that is being worked to a plan. None of them touches the past.

Each takes a random generator, the yard, the scenario, the plan and the time at which it becomes
known. It returns the edited scenario, or None if there is nothing of its kind to edit then.
"""

from dataclasses import replace

from tusp.check.checker import trace
from tusp.model.clock import HOUR, MINUTE
from tusp.model.scenario import Closure, Task, Unit


def _to_come(trains, at):
    return [train for train in trains if train.time >= at]


def _swapped(trains, old, *new):
    return tuple(each for train in trains for each in (new if train is old else [train]))


def _with_unit(scenario, name, change):
    def changed(train):
        return replace(train, units=tuple(change(u) if u.name == name else u for u in train.units))

    arrivals, stands = (tuple(map(changed, each)) for each in (scenario.arrivals, scenario.stands))
    return replace(scenario, arrivals=arrivals, stands=stands)


def late_train(rng, yard, scenario, plan, at):
    if not (trains := _to_come(scenario.arrivals, at)):
        return None
    train = rng.choice(trains)
    late = replace(train, time=min(train.time + rng.randint(10, 40) * MINUTE, scenario.end))
    return replace(scenario, arrivals=_swapped(scenario.arrivals, train, late))


def early_train(rng, yard, scenario, plan, at):
    if not (trains := _to_come(scenario.arrivals, at + MINUTE)):
        return None
    train = rng.choice(trains)
    early = replace(train, time=max(at, train.time - rng.randint(5, 20) * MINUTE))
    return replace(scenario, arrivals=_swapped(scenario.arrivals, train, early))


def cancelled_departure(rng, yard, scenario, plan, at):
    if not (trains := _to_come(scenario.departures, at + HOUR // 2)):
        return None
    return replace(scenario, departures=_swapped(scenario.departures, rng.choice(trains)))


def extra_train(rng, yard, scenario, plan, at):
    like = rng.choice(scenario.arrivals or [None])
    if like is None or at + HOUR >= scenario.end:
        return None
    name, time = f"extra-{at}", rng.randrange(at, scenario.end - HOUR)
    extra = replace(like, name=name, time=time, units=(Unit(name, like.units[0].type),))
    return replace(scenario, arrivals=(*scenario.arrivals, extra))


def turned_train(rng, yard, scenario, plan, at):
    """A train comes in with its units in the opposite order."""
    if not (trains := [each for each in _to_come(scenario.arrivals, at) if len(each.units) > 1]):
        return None
    train = rng.choice(trains)
    turned = replace(train, units=train.units[::-1])
    return replace(scenario, arrivals=_swapped(scenario.arrivals, train, turned))


def closed_track(rng, yard, scenario, plan, at):
    """A parking track that no train is on, or on its way to or over, closes for some hours."""
    frames = [frame for frame in trace(yard, scenario, plan).frames if frame.time <= at]
    queues = {part: queue for frame in frames for part, queue in frame.parts.items()}
    busy = {part for each in plan.actions if each.start <= at <= each.end for part in each.route}
    taken = busy | scenario.gate_tracks | {part for part, queue in queues.items() if queue}
    if not (free := [part.name for part in yard.parts if part.park and part.name not in taken]):
        return None
    closure = Closure(rng.choice(free), at, at + rng.randint(60, 180) * MINUTE)
    return replace(scenario, closures=(*scenario.closures, closure))


def extra_task(rng, yard, scenario, plan, at):
    """A unit that does not leave within two hours needs a task that the yard offers."""
    lengths = {task.name: task.seconds for unit in scenario.units.values() for task in unit.tasks}
    offered = dict.fromkeys(task for facility in yard.facilities for task in facility.tasks)
    leaving = [a for a in plan.actions if a.kind == "depart" and a.start < at + 2 * HOUR]
    gone = {unit for action in leaving for unit in action.units}
    begun = {(unit, a.task) for a in plan.actions if a.start < at for unit in a.units}
    choices = [
        (unit.name, Task(task, lengths.get(task, 15 * MINUTE)))
        for unit in scenario.units.values()
        for task in offered
        if unit.name not in gone and (unit.name, task) not in begun
        if all(each.name != task for each in unit.tasks)
    ]
    if not choices:
        return None
    name, task = rng.choice(choices)
    return _with_unit(scenario, name, lambda unit: replace(unit, tasks=(*unit.tasks, task)))


def longer_task(rng, yard, scenario, plan, at):
    """A service that is under way, or else one to come, takes longer."""
    services = [action for action in plan.actions if action.task and action.end > at]
    if not services:
        return None
    service = rng.choice([each for each in services if each.start < at] or services)
    more = rng.randint(2, 15) * MINUTE

    def longer(unit):
        tasks = (
            replace(t, seconds=t.seconds + more * (t.name == service.task)) for t in unit.tasks
        )
        return replace(unit, tasks=tuple(tasks))

    units = [unit for unit in service.units if longer(scenario.units[unit]) != scenario.units[unit]]
    return _with_unit(scenario, units[0], longer) if units else None
