"""The outcome of a search in a planner's words."""

from tusp.exact.explorer import Explorer
from tusp.exact.problem import Event
from tusp.model.clock import clock
from tusp.model.scenario import Arrival, Closure, Departure, Stand


def proof(explorer: Explorer) -> str:
    """Say what an exhausted search has shown."""
    events, ghosts = explorer.problem.events, explorer.reading.ghosts
    slot = explorer.bound.first_unfilled()
    if slot:
        place = f"for {slot.request.name}" if slot.request else "to be parked by the end"
        return (
            f"No unit of type {slot.want.type.name} can be ready {place} at {clock(slot.time)} "
            "unless another place goes without one, even if each train that comes in has the "
            "yard to itself between the arrivals and departures."
        )
    stuck = f"none gets past {describe(events[explorer.furthest])} and can still finish in time"
    if not ghosts:
        return f"Every way to shunt these trains was tried, and {stuck}."
    followed = [
        event.source.name
        for index, event in enumerate(events)
        if isinstance(event.source, Arrival | Stand) and index not in ghosts
    ]
    return (
        f"Every way to shunt {' and '.join(followed)} was tried, with the other trains out of the "
        f"way except as they arrive and depart, and {stuck}."
    )


def describe(event: Event) -> str:
    match event.source:
        case Arrival(name=name, gate=gate):
            what = f"the arrival of {name} on {gate.part}"
        case Departure(name=name, gate=gate):
            what = f"the departure of {name} from {gate.part}"
        case Stand(name=name, track=track):
            what = f"{name} standing on {track}"
        case Closure(track=track):
            what = f"the closing of {track}"
        case None:
            what = "the end of the scenario"
    return f"{what} at {clock(event.time)}"
