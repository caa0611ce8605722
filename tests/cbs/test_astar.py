import random
from itertools import pairwise

import numpy as np
import pytest

from tests.cbs.cases import instance, night, planted_in_model
from tests.cbs.reference import Reference
from tusp.cbs import astar, paths
from tusp.cbs.branching import Constraint
from tusp.cbs.constraints import WHOLE_TRACK
from tusp.cbs.state import POSITION_SHIFT, time_and_heading
from tusp.cbs.tree import Tree
from tusp.cbs.variants import VARIANTS, Conflicts
from tusp.model.yard import ENDS


def tree_for(yard, scenario, variant="cbsq"):
    return Tree(yard, scenario, VARIANTS[variant], 2**30)


def cost(tree, node, train=0):
    return None if node is None else tree.store[node[train] + paths.COST]


def states(tree, path):
    packed = tree.store[path + paths.STATES : tree.store[path + paths.SERVICES]].tolist()
    return [(*time_and_heading(state), state >> POSITION_SHIFT) for state in packed]


def cell(tree, time, column):
    return time * tree.instance.cells_a_step + column


def obstruct(rng, yard, scenario, tree, reference, train, path):
    """Put the same random constraint in the way of the kernel's path and of the reference."""
    graph, offset = tree.instance, tree.instance.first_second // scenario.step

    def place(heading):
        part = yard.parts[graph.part_of[heading]]
        lanes = np.flatnonzero(graph.part_of[::2] == graph.part_of[heading]).tolist()
        return part.name, ENDS[heading % 2], lanes.index(heading // 2)

    hops = list(pairwise(states(tree, path)))
    waits = [hop for hop in hops if hop[0][1] == hop[1][1]]
    (time, heading, position), (until, target, _) = rng.choice(rng.choice([waits or hops, hops]))
    part, choice = int(graph.part_of[heading]), rng.random()
    if choice < 0.1:
        departure = tree.store.item(path + paths.DEPARTURE)
        del reference.exits[departure]
        return Constraint(train, cell(tree, tree.instance.horizon, departure), 0, WHOLE_TRACK, part)
    if choice < 0.5 and graph.part_of[target] != part:
        first = graph.first_edge[heading]
        edge = first + graph.edge_target[first:].tolist().index(target)
        reference.barred_hops.add((time + offset, place(heading), place(target)))
        return Constraint(train, cell(tree, time, len(graph.room) + edge), 0, WHOLE_TRACK, part)
    time, low, high = rng.randrange(time, until), 0, WHOLE_TRACK
    if reference.exact and yard.parts[part].park:
        low = position + rng.randrange(0, reference.kind.length, 10_000)
        high = low + rng.choice([1, 10_000, 60_000])
    reference.barred[time + offset, yard.parts[part].name].append((low, high))
    return Constraint(train, cell(tree, time, part), low, high, part)


@pytest.mark.parametrize("name", ["cbsq", "cbsq-parkscore", "cbsl"])
def test_the_kernel_finds_the_cost_that_the_reference_does(name):
    variant, outcomes = VARIANTS[name], []
    for seed in range(25):
        yard, scenario, _ = planted_in_model(seed)
        rng, tree = random.Random(seed), tree_for(yard, scenario, name)
        root = np.array([tree.first_path(train) for train in range(len(scenario.units))])
        for train in range(len(root)):
            exact = variant.conflicts == Conflicts.LOCATION
            reference = Reference(
                yard, scenario, train, parking_cost=variant.parking_cost, exact=exact
            )
            node = root
            assert cost(tree, node, train) == reference.cheapest()
            for _ in range(6):
                if node is None or len(states(tree, node[train])) == 1:
                    break
                barrier = obstruct(rng, yard, scenario, tree, reference, train, node[train])
                node = tree.child(node, barrier)
                assert cost(tree, node, train) == reference.cheapest(), (seed, train)
                outcomes.append(node is None)
    assert outcomes.count(True) > 20
    assert outcomes.count(False) > 100


SIDING = "track g: 200m reverse; track p: 300m park reverse; link g | p"
ONE_TRAIN = "arrive 0min A: S; depart 20min D: S"


def test_parking_is_free_and_setting_back_is_not():
    tree = tree_for(*instance(SIDING, ONE_TRAIN))
    path = tree.first_path(0)
    assert [time for time, *_ in states(tree, path)] == [0, 1, 18, 19, 20]
    assert cost(tree, [path]) == 3


def test_a_constraint_at_the_goal_is_obeyed():
    tree = tree_for(*instance(SIDING, ONE_TRAIN))
    root = np.array([tree.first_path(0)])
    assert tree.child(root, Constraint(0, cell(tree, 20, 0), 0, WHOLE_TRACK, 0)) is None


def test_a_train_slides_just_past_a_constraint_and_no_sooner_than_it_must():
    tree = tree_for(*instance(SIDING, ONE_TRAIN), "cbsl")
    root = np.array([tree.first_path(0)])
    node = tree.child(root, Constraint(0, cell(tree, 5, 1), 0, 100_000, 1))
    assert [(t, at) for t, _, at in states(tree, node[0])][1:4] == [(1, 0), (4, 0), (5, 100_000)]
    assert cost(tree, node) == 3


def test_a_search_that_outgrows_its_workspace_starts_again_with_more():
    yard, scenario = night("S", "S")
    roomy, tight = tree_for(yard, scenario), tree_for(yard, scenario)
    tight.work = astar.build_workspace(tight.instance, tight.work.cells, visits=2)
    assert states(tight, tight.first_path(0)) == states(roomy, roomy.first_path(0))
    assert len(tight.work.visits) > 2


def test_branches_that_ask_the_same_question_share_one_path():
    tree = tree_for(*night("SM", "SM"))
    root = np.array([tree.first_path(0), tree.first_path(1)])
    first, second = tree.conflicts(root)[1][0]
    one_way = tree.child(tree.child(root, first), second)
    assert one_way.tolist() == tree.child(tree.child(root, second), first).tolist()
