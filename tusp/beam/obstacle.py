"""Saying how far a search got, and what stopped it."""

from tusp.beam.compile_problem import Compiled
from tusp.beam.trial import Path
from tusp.model.clock import clock
from tusp.model.scenario import Arrival, Closure, Departure, Pin


def name_event(compiled: Compiled, layer: int) -> str:
    if layer >= len(compiled.happenings):
        return f"the end at {clock(compiled.table.scenario.end)}"
    event = compiled.happenings[layer]
    if isinstance(event, Closure):
        return f"the closure of {event.track} at {clock(event.start)}"
    if isinstance(event, Pin):
        return f"the pin of {event.unit} on {event.track} at {clock(event.time)}"
    kind, members = (
        ("arrival", event.units) if isinstance(event, Arrival) else ("departure", event.wants)
    )
    types = " + ".join(member.type.name for member in members)
    return f"{kind} {event.name} ({types}) at {clock(event.time)} on {event.gate.part}"


def stopping_point(compiled: Compiled, layer: int) -> dict[str, int | str]:
    """Return the first event that the search did not get past, as JSON values."""
    trains = [isinstance(each, Arrival | Departure) for each in compiled.happenings]
    time, track = compiled.table.scenario.end, ""
    if layer < len(trains):
        event = compiled.happenings[layer]
        time = event.start if isinstance(event, Closure) else event.time
        track = event.track if isinstance(event, Closure | Pin) else event.gate.part
    counts = {"passed": sum(trains[:layer]), "trains": sum(trains)}
    return {"event": name_event(compiled, layer), "time": time, "track": track, **counts}


def describe_obstacle(compiled: Compiled, furthest: Path, is_stuck: bool) -> str:
    trains = [isinstance(each, Arrival | Departure) for each in compiled.happenings]
    passed = sum(trains[: furthest.layer])
    done = f"The search got through {passed} of {sum(trains)} arrivals and departures"
    event = name_event(compiled, furthest.layer)
    if not is_stuck:
        return f"{done} before it was stopped."
    if furthest.layer >= len(trains):
        return f"{done}, but could not have every remaining unit serviced and in place by {event}."
    stopper = compiled.happenings[furthest.layer]
    if isinstance(stopper, Closure):
        return f"{done}, but could not clear the track for {event}."
    if isinstance(stopper, Pin):
        return f"{done}, but could not have the unit in place for {event}."
    lacking = "place" if isinstance(stopper, Arrival) else "train in time"
    return f"{done}, but found no {lacking} for {event}."
