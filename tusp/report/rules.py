"""The depot rules that a night is planned under, in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from tusp.model.clock import DAY, clock, duration, metres
from tusp.model.scenario import Crew, Scenario
from tusp.model.yard import Yard


def describe_rules(yard: Yard, scenario: Scenario) -> dict[str, list[str]]:
    """Return what each kind of rule says, for the kinds that are in force."""
    found = defaultdict(list)
    for kind, text in (*_yard_rules(yard, scenario), *_scenario_rules(yard, scenario)):
        found[kind].append(text)
    return found


def _yard_rules(yard: Yard, scenario: Scenario) -> Iterator[tuple[str, str]]:
    is_timed = scenario.timing != "step"
    if yard.speed and is_timed:
        yield "Speed", _speed(yard.speed)
    if yard.gap:
        yield "Gap", f"{metres(yard.gap)} for each parked unit"
    tracks = defaultdict(list)
    for part in yard.parts:
        if part.speed and is_timed:
            tracks["Speed", f"{_speed(part.speed)} on"].append(part.name)
        if part.towards:
            tracks["One-way", f"towards {part.towards.upper()} on"].append(part.name)
        if part.wait is not None and not part.park:
            most = f"at most {duration(part.wait)}" if part.wait else "none"
            tracks["Waiting", f"{most} on"].append(part.name)
        if part.name in scenario.gate_tracks and not part.length:
            yield "Open line", part.name
    for (kind, text), names in tracks.items():
        yield kind, f"{text} {_all_of(names)}"


def _scenario_rules(yard: Yard, scenario: Scenario) -> Iterator[tuple[str, str]]:
    if scenario.buffer_seconds:
        yield "Buffer", f"{duration(scenario.buffer_seconds)} behind each move"
    if scenario.ready:
        yield "Ready", f"{duration(scenario.ready)} before departing"
    for each in scenario.departures:
        if each.ready is not None:
            yield "Ready", f"{duration(each.ready)} for {each.name}"
    for order in scenario.task_orders:
        yield "Tasks", f"{order.task} after {order.after}"
    for task in scenario.overlapping:
        yield "Tasks", f"{task} may overlap other work"
    for bar in scenario.bars:
        yield "Barred", f"{_all_of(bar.types)} from {_all_of(bar.tracks)}"
    for pin in scenario.pins:
        yield "Pinned", f"{pin.unit} on {pin.track} at {clock(pin.time)}"
    for crew in scenario.crews:
        yield f"Crew {crew.name}", f"{crew.size} to {describe_crew(crew)}"
    if scenario.crews and yard.walk:
        yield "Walks", f"{duration(yard.walk)} between tracks"
    for walk in yard.walks if scenario.crews else ():
        yield (
            "Walks",
            f"{duration(walk.seconds)} from {_all_of(walk.between)} to {_all_of(walk.to)}",
        )


def describe_crew(crew: Crew) -> str:
    facts = [_all_of(crew.skills)]
    if crew.shift:
        facts.append(f"shift {_period(*crew.shift)}")
    if crew.rest:
        rest = crew.rest
        facts.append(f"break of {duration(rest.seconds)} within {_period(rest.start, rest.end)}")
    return ", ".join(facts)


def _all_of(names: Iterable[str]) -> str:
    return ", ".join(names)


def _period(start: int, end: int) -> str:
    return f"{clock(start % DAY)}\u2013{clock(end % DAY if end - start <= DAY else end)}"


def _speed(metres_an_hour: int) -> str:
    return f"{metres_an_hour / 1000:g} km/h"
