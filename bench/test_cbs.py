"""Array building, each kernel, compilation and whole solves of conflict-based search."""

import os
import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from bench.timing import cpu_seconds
from tests.cbs import scalar_sweep
from tests.cbs.cases import generated, hard_night, instance, ladder, night
from tests.cbs.reference import Reference
from tusp.cbs import astar, paths
from tusp.cbs.arrays import build_instance
from tusp.cbs.branching import Constraint
from tusp.cbs.conflicts import find_conflicts
from tusp.cbs.constraints import WHOLE_TRACK
from tusp.cbs.search import search, warm_up
from tusp.cbs.tree import Tree
from tusp.cbs.variants import VARIANTS
from tusp.formats import read_scenario, read_yard
from tusp.model.result import Limits
from tusp.network.graph import part_numbers
from tusp.network.jit import uncached_kernel
from tusp.network.table import Table

NODES = 10_000


@pytest.fixture(autouse=True)
def _compiled():
    warm_up()


@pytest.fixture(params=["kleine_binckhorst", "1000_parts"])
def sized(request):
    if request.param == "1000_parts":
        return instance(ladder(500), "arrive 0:00 A: S; depart 24:00 D: S")
    return hard_night()


def root_of(variant):
    tree = Tree(*hard_night(), VARIANTS[variant], Limits.memory_bytes)
    return tree, np.array([tree.first_path(train) for train in range(8)])


def test_building_the_table(benchmark, sized):
    assert len(benchmark(Table, *sized).room) == len(sized[0].parts)


def test_building_the_instance(benchmark, sized):
    assert benchmark(build_instance, Table(*sized), VARIANTS["cbsqd"]).serves.any(axis=1).all()


@pytest.mark.parametrize("variant", ["cbsq", "cbsl"])
@pytest.mark.parametrize("barred", [(), ("906b", "52")], ids=["free", "barred"])
def test_the_astar_kernel_against_plain_python(benchmark, variant, barred):
    (yard, scenario), (tree, node), midnight = hard_night(), root_of(variant), 120
    reference = Reference(yard, scenario, 0, exact=variant == "cbsl")
    for track in barred:
        part = part_numbers(yard)[track]
        cell = midnight * tree.instance.cells_a_step + part
        node = tree.child(node, Constraint(0, cell, 0, WHOLE_TRACK, part))
        reference.barred[midnight, track].append((0, WHOLE_TRACK))
    path = node.item(0)

    def find_path():
        return astar.find_path(tree.instance, tree.work, tree.store, 0, path, astar.NONE)

    assert benchmark(find_path) == astar.FOUND
    assert tree.store[path + paths.COST] == reference.cheapest()
    if benchmark.enabled:
        ratio = cpu_seconds(reference.cheapest, 5) / cpu_seconds(find_path, 500)
        benchmark.extra_info["times_plain_python"] = round(ratio)
        assert ratio >= 50


@pytest.mark.parametrize("variant", ["cbsq", "cbsl", "cbs-simple"])
def test_the_conflict_kernel(benchmark, variant):
    tree, root = root_of(variant)
    assert benchmark(tree.score, root).conflicts > 0


@pytest.mark.parametrize("variant", ["cbsqd", "cbsqd-plus"], ids=["on one track", "spread out"])
@pytest.mark.parametrize("trains", [8, 16, 32])
def test_the_vectorized_sweep_against_the_scalar_one(benchmark, trains, variant):
    tree = Tree(*generated(trains, 1), VARIANTS[variant], Limits.memory_bytes)
    root, rows = np.zeros(trains, np.int64), scalar_sweep.build_sweep(trains)
    for train in range(trains):
        root[train] = tree.first_path(train, root)

    def vectorized():
        return find_conflicts(tree.sweep, tree.store, root, 1)

    def scalar():
        return scalar_sweep.find_conflicts(tree.instance, rows, tree.store, root)

    assert benchmark(vectorized) == scalar()
    if benchmark.enabled:
        rounds = [[cpu_seconds(each, 200, 1) for each in (scalar, vectorized)] for _ in range(25)]
        slow, fast = np.min(rounds, axis=0)
        benchmark.extra_info["microseconds"] = round(fast * 1e6, 1)
        benchmark.extra_info["times_scalar"] = round(slow / fast, 2)
        assert slow / fast >= (3 if trains == 32 else 1)


def test_the_checks_of_order_and_length_are_vector_instructions():
    """Numba shows no assembly for cached code, so this compiles the sweep again."""
    tree, root = root_of("cbsq")
    kernel = uncached_kernel(find_conflicts.py_func)
    assert kernel(tree.sweep, tree.store, root, 1) == tuple(tree.score(root))
    [assembly] = kernel.inspect_asm().values()
    for x86_or_arm in (r"pcmpeqd|cmeq\S*\s+v", r"pcmp(gt|lt|nle)d|cmgt\S*\s+v", r"paddq|uaddl"):
        assert re.search(x86_or_arm, assembly)


@pytest.mark.parametrize("trains", [8, 20])
def test_cbsqd_plus(benchmark, trains):
    assert benchmark(search, *generated(trains, 1), Limits(), variant="cbsqd-plus").plan


@pytest.mark.parametrize("variant", ["cbsqd", "cbsq", "cbsl"])
def test_high_level_nodes_at_eight_trains(benchmark, variant):
    def run():
        return search(*hard_night(), Limits(nodes=NODES), variant=variant)

    assert benchmark.pedantic(run, rounds=5).stats["nodes"] == NODES
    tracemalloc.start()
    try:
        run()
        node_bytes = tracemalloc.get_traced_memory()[1] / NODES
    finally:
        tracemalloc.stop()
    benchmark.extra_info["bytes_a_node"] = round(node_bytes)
    assert node_bytes < 1000
    if benchmark.enabled:
        rate = benchmark.extra_info["nodes_a_second"] = round(NODES / cpu_seconds(run, 1))
        assert rate >= 10_000


def test_the_example(benchmark):
    yard = read_yard("kleine_binckhorst.yard")
    assert benchmark(search, yard, read_scenario("s8.scn", yard), Limits()).status == "solved"
    if benchmark.enabled:
        assert benchmark.stats["min"] < 1


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_whole_solve(benchmark, variant):
    case = night("ML", "LM") if variant == "cbsq-parkscore" else night("MLSM", "SMML")
    assert benchmark(search, *case, Limits(), variant=variant).status == "solved"


@pytest.mark.parametrize("cache", ["empty", "filled"])
def test_compiling_or_loading_the_kernels(benchmark, tmp_path, cache):
    command = [sys.executable, "-c", "import tusp.cbs.search as cbs; cbs.warm_up()"]
    environment = os.environ | ({"TUSP_CACHE_DIR": str(tmp_path)} if cache == "empty" else {})
    options, rounds = {"env": environment, "check": True}, 1 if cache == "empty" else 5
    before = os.times().children_user
    benchmark.pedantic(subprocess.run, (command,), options, rounds=rounds)
    assert any(tmp_path.rglob("*.nbc")) == (cache == "empty")
    if benchmark.enabled:
        seconds = benchmark.extra_info["cpu_seconds"] = (os.times().children_user - before) / rounds
        assert seconds < (30 if cache == "empty" else 1.5)
