"""What the timetable has in store for each track, as the estimate wants to know it."""

from tusp.beam.kernels.problem import ARRIVAL, DEPARTURE, NEVER, BeamProblem
from tusp.beam.kernels.randomness import mix, share_of
from tusp.beam.kernels.steps import GATE_LOOKAHEAD
from tusp.beam.kernels.workspace import Workspace
from tusp.network.jit import helper
from tusp.network.records import NONE, Records

EASY_LOAD = 0.7  # demand, as a share of a facility's tracks, that needs no clearing of them
MOST_ARRIVALS = 2


@helper
def look_ahead(problem: BeamProblem, layer: int, prospects: Records) -> None:
    for track in range(len(prospects)):
        prospect = prospects[track]
        prospect.closes, prospect.next_slot, prospect.arrivals = NEVER, NEVER, 0
    for index in problem.closures:
        closure = problem.events[index]
        if index >= layer and closure.track != NONE:
            prospect = prospects[closure.track]
            prospect.closes = min(prospect.closes, closure.closes)
    for event in problem.events[layer : layer + GATE_LOOKAHEAD]:
        if event.kind == ARRIVAL:
            prospect = prospects[event.track]
            prospect.arrivals = min(prospect.arrivals + 1, MOST_ARRIVALS)
        elif event.kind == DEPARTURE:
            prospect = prospects[event.track]
            prospect.next_slot = min(prospect.next_slot, event.first)


@helper
def weigh_tracks(problem: BeamProblem, work: Workspace, demand: Records) -> None:
    """Mark the tracks that should be kept clear while there is much servicing to do."""
    services, weights, now = problem.services, work.weights, work.prospects[0]
    busiest = 0.0
    for track in range(len(now)):
        now[track].wanted = 0.0
    for offer in services.offers:
        load = demand[offer.task].length / services.room[offer.task]
        now[offer.track].wanted = min(max(now[offer.track].wanted, load - EASY_LOAD), 1.0)
        busiest = max(busiest, min(load, 1.0))
    for track in range(len(now)):
        chance = share_of(mix(mix(work.breadth.seed, track), 1))
        wanted = (
            now[track].wanted
            + weights.headshunt_share * problem.network.tracks[track].hub * busiest
        )
        for ahead in range(2):
            prospect = work.prospects[ahead, track]
            prospect.wanted, prospect.noise = wanted, weights.track_noise * chance
