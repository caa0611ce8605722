"""The outcome of a search in a planner's words."""

from tusp.exact.explorer import Explorer, Node
from tusp.exact.problem import HELD, MUST_GO_ON, Event
from tusp.exact.zones import ZERO, train_clock
from tusp.model.clock import clock
from tusp.model.scenario import Arrival, Closure, Departure, Stand
from tusp.model.wording import listed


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
    stuck = _stranded(explorer) or (
        f"none gets past {describe(events[explorer.furthest])} and can still finish in time"
    )
    if not ghosts:
        return f"Every way to shunt these trains was tried, and {stuck}."
    followed = [
        event.source.name
        for index, event in enumerate(events)
        if isinstance(event.source, Arrival | Stand) and index not in ghosts
    ]
    return (
        f"Every way to shunt {listed(followed)} was tried, with the other trains out of the "
        f"way except as they arrive and depart, and {stuck}."
    )


def _stranded(explorer: Explorer) -> str | None:
    """Blame a train that cannot go on, if the search always ends with one before the next event."""
    nodes = explorer.furthest_nodes() if not explorer.reading.lenient else []
    last_moments = [(each, node) for node in nodes if (each := _last_moment(explorer, node))]
    if not nodes or len(last_moments) < len(nodes):
        return None
    (time, index), node = max(last_moments, key=lambda each: each[0])
    problem, heading = explorer.problem, node.position.trains[index].heading
    network = problem.network
    ways = network.hops(heading) if problem.step else network.routes(heading)
    ahead = {network.parts[each].name for way in ways for each in way.headings[1:]}
    closed = [
        f"{each.track} is closed until {clock(each.end)}"
        for each in problem.scenario.closures
        if each.track in ahead and each.start <= time + problem.step < each.end
    ]
    stuck = (
        f"in none can {_source(explorer, node, index)} leave {network.parts[heading].name} by "
        f"{clock(time)}, when it may stay there no longer"
    )
    return f"{stuck}, as {listed(closed)}" if closed else f"{stuck}, and still finish in time"


def _last_moment(explorer: Explorer, node: Node) -> tuple[int, int] | None:
    """Return when some train must have gone on for the next event to happen, and which one."""
    problem, event = explorer.problem, explorer.problem.events[explorer.furthest]
    needs_track = isinstance(event.source, Arrival | Closure)
    moments = []
    for index, train in enumerate(node.position.trains):
        if train.waits == MUST_GO_ON and node.zone:
            latest = -node.zone[train_clock(index)][ZERO] - problem.step
            moments += [(latest, index)] if latest < event.time else []
        elif train.waits == HELD and needs_track and train.heading // 2 == event.heading // 2:
            moments.append((event.time, index))
    return min(moments, default=None)


def _source(explorer: Explorer, node: Node, index: int) -> str:
    """Follow a train back to the arrival or standing train that it came from."""
    own = train_clock(index)
    for step, actors, results, renamed in reversed(explorer.changes_to(node)):
        if own not in results:
            own = next(before for before, after in renamed.items() if after == own)
        elif step.event:
            return str(step.detail.source.name)
        else:
            own = actors[min(results.index(own), len(actors) - 1)]
    raise AssertionError("every train comes from an event")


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
