"""The bound on trains kept moving, against every way to move them on a ladder of sidings."""

from itertools import product

import pytest

from tusp.formats import parse_yard
from tusp.model.scenario import Scenario
from tusp.proofs.circulation import Circulation
from tusp.proofs.night import Night

INWARDS, OUTWARDS = 1, -1


def bound(switches, more=""):
    lines = ["track gate: 200m reverse", f"track t{switches + 1}: 200m park reverse", more]
    for n in range(1, switches + 1):
        before, after = f"s{n - 1}" if n > 1 else "gate", "s" if n < switches else "t"
        lines += [f"track t{n}: 200m park reverse", f"switch s{n}: {before} | t{n}, {after}{n + 1}"]
    return Circulation(Night(parse_yard("\n".join(lines)), Scenario("", 0, 0)))


def successors(state, switches):
    """Place 0 is the gate and the others are switches; the sidings give and take any train."""
    options = []
    for place, way in state:
        if place == 0:
            onward = [(1, INWARDS)] if way == INWARDS else []
            options.append([(0, way), (0, -way), *onward])
        elif way == OUTWARDS:
            options.append([(place - 1, way)])
        else:
            options.append([None, (place + 1, way)] if place < switches else [None])
    options += [[None, (place, OUTWARDS)] for place in range(1, switches + 1)]
    for choice in product(*options):
        after = [train for train in choice if train]
        hops = {(old[0], new[0]) for old, new in zip(state, choice, strict=False) if new}
        swapped = any((there, here) in hops for here, there in hops if here != there)
        if not swapped and len({place for place, _ in after}) == len(after):
            yield tuple(sorted(after))


def can_keep_moving(trains, switches):
    layouts = product((0, INWARDS, OUTWARDS), repeat=switches + 1)
    states = [tuple((place, way) for place, way in enumerate(each) if way) for each in layouts]
    graph = {state: set(successors(state, switches)) for state in states if len(state) >= trains}
    while stuck := [state for state, onward in graph.items() if not onward & graph.keys()]:
        for state in stuck:
            del graph[state]
    return bool(graph)


@pytest.mark.parametrize("switches", [1, 2, 3, 4])
def test_the_bound_holds_on_a_ladder(switches):
    assert can_keep_moving(1, switches)
    assert not can_keep_moving(bound(switches).fewest_trains(600) + 1, switches)


def test_a_short_spell_tells_little_or_nothing():
    assert bound(2).fewest_trains(6) is None
    assert bound(2).fewest_trains(8) > bound(2).fewest_trains(600) == 1


def test_a_gate_that_leads_on_is_no_stub():
    assert len(bound(2).parts) == 3  # the gate and both switches
    assert not bound(2, "track far: 200m park\nlink far | gate").parts
