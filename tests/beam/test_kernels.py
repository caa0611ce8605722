"""The kernels that find ways and routes, against plain searches over the model."""

import heapq
import random

import numpy as np
import pytest

from tests.planted import YARD_FEATURES, planted
from tusp.beam.compile_problem import compile_problem
from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.problem import NEVER, NO_WAY
from tusp.beam.kernels.replay import CURRENT, new_replayer, replay
from tusp.beam.kernels.routes import NODE_SHIFT, STANDING, describe_train, find_routes
from tusp.beam.kernels.state import ANYWHERE, state_at
from tusp.beam.matching import first_matching
from tusp.beam.trial import Path
from tusp.model.yard import ENDS, Port, other_end
from tusp.network.jit import uncached_kernel
from tusp.network.reference import by_reference


@uncached_kernel
def heap_sort(keys, heap, order):
    for item in range(len(keys)):
        push(heap, keys[item], item)
    for at in range(len(keys)):
        order[at] = pop(heap)


@uncached_kernel
def label_routes(problem, replayer, track):
    arrays, work = by_reference(problem), by_reference(replayer)
    state = state_at(work.store, CURRENT)
    describe_train(arrays, state, work.router, track, 0, 1)
    work.router.trip.turns_first = False
    find_routes(arrays, state, work.router, work.deadlines)


def single_moves(yard, track, end, occupied=(), electric=False):
    """Yield (track, facing, seconds, parking tracks passed) for each move from a track's end."""
    origin = Port(track, end)
    open_ = [
        (origin, port, yard.seconds_on(track), 0, ()) for port in yard.by_name[track].side(end)
    ]
    while open_:
        left, entered, seconds, passes, seen = open_.pop()
        part, facing = yard.by_name[entered.part], other_end(entered.end)
        if (left, entered) in seen or part.kind == "bumper" or (electric and not part.wired):
            continue
        seconds += yard.seconds_on(part.name)
        if part.is_track:
            yield part.name, facing, seconds, passes
        if part.name not in occupied:
            state = seconds, passes + part.park, (*seen, (left, entered))
            open_ += [(Port(part.name, facing), on, *state) for on in yard.onward(left, entered)]


def tracks_of(yard):
    return [part for part in yard.parts if part.is_track]


def test_the_heap_sorts():
    keys = np.array([random.Random(n).randrange(50) for n in range(200)])
    order = np.zeros(200, np.int64)
    heap_sort(keys, np.zeros(201, np.int64), order)
    assert order.tolist() == sorted(range(200), key=lambda item: keys[item])


def easiest_way(yard, unit, start, gate, worth):
    """Return the least seconds plus `worth` for each track passed and three for each move."""
    heap, done = [(0, start)], set()
    while heap:
        effort, port = heapq.heappop(heap)
        if port == gate:
            return effort
        if port in done:
            continue
        done.add(port)
        for track, facing, seconds, passes in single_moves(yard, *port, electric=unit.electric):
            part = yard.by_name[track]
            for end in (ENDS if part.reverse else [facing]) if part.length >= unit.length else []:
                heapq.heappush(heap, (effort + seconds + worth * (3 + passes), Port(track, end)))
    return None


@pytest.mark.parametrize("seed", range(25))
def test_ways_to_the_gate_are_the_easiest(seed):
    yard, scenario, _ = planted(seed, features=YARD_FEATURES | {"unwired"})
    compiled = compile_problem(yard, scenario)
    problem, unit, gate = compiled.problem, compiled.units[0].type, scenario.departures[0].gate
    worth = int(problem.network.rules["move_seconds"] + 1)
    ways = problem.ways[problem.units[0]["profile"], problem.slots[0]["target"], 0]
    for number, track in enumerate(tracks_of(yard)):
        for end in range(2 if track.length >= unit.length and track.wired >= unit.electric else 0):
            seconds, moves, passes = ways[2 * number + end][["seconds", "moves", "passes"]].tolist()
            found = seconds + worth * (3 * moves + passes) if moves < NO_WAY else None
            assert found == easiest_way(yard, unit, Port(track.name, ENDS[end]), gate, worth)


def test_routes_reach_the_tracks_that_a_plain_search_does():
    compared = 0
    for seed in range(60):
        yard, scenario, _ = planted(seed, features=YARD_FEATURES | {"standing"})
        if not scenario.stands:
            continue
        compiled = compile_problem(yard, scenario)
        problem, stand = compiled.problem, scenario.stands[0]
        names = [track.name for track in tracks_of(yard)]
        replayer = new_replayer(problem, first_matching(problem))
        replay(problem, replayer, Path(replayer.matching.slot_of).steps, False)
        replayer.deadlines[:] = NEVER, NEVER, NEVER
        trip = replayer.router.trip
        trip["start_by"], trip["finish_by"], trip["corridor"] = NEVER, NEVER, ANYWHERE
        label_routes(problem, replayer, names.index(stand.track))

        found = {}
        for node in replayer.router.stops[: trip["stops"]]:
            label, heading = replayer.router.labels[node], node >> NODE_SHIFT
            if label["moves"] == 1 and not node & STANDING:
                name = names[problem.network.headings[heading]["track"]]
                found[name, ENDS[heading & 1]] = label["elapsed"]
        used = dict.fromkeys(names, 0)
        for each in scenario.stands:
            used[each.track] += each.units[0].type.length
        quickest = {}
        occupied = {each.track for each in scenario.stands}
        for name, facing, seconds, _ in single_moves(yard, stand.track, "a", occupied):
            room = yard.by_name[name].length - used[name]
            if name == stand.track or room >= stand.units[0].type.length:
                quickest[name, facing] = min(seconds, quickest.get((name, facing), NEVER))
        # A way with a turn may beat a very long one without.
        assert found.items() <= quickest.items()
        assert all(place in found for place, seconds in quickest.items() if seconds < 600)
        compared += len(found)
    assert compared > 50
