"""The stress test on a Dutch-style night of 30 units."""

import runpy
import time

import numpy as np
import pytest

from bench.instances import dutch_instance
from tests.shared_data import SHARED, needs_shared
from tusp import solve
from tusp.delays.stress import stress
from tusp.delays.stress.precedence import Night
from tusp.delays.stress.result import Assumptions
from tusp.delays.stress.sampling import Sample
from tusp.formats import plan_document
from tusp.network.table import Table

pytestmark = pytest.mark.slow  # finding the plan takes seconds
RUNS = 10_000


@pytest.fixture(scope="module")
def solved():
    yard, scenario = dutch_instance(30, 126).load()
    return yard, scenario, solve(yard, scenario, time_limit=120)


def test_building_the_graph(benchmark, solved):
    yard, scenario, result = solved
    graph = benchmark(Night(Table(yard, scenario)).precedence, result.plan)
    assert len(graph.departure) == len(scenario.departures)


def test_playing_a_thousand_runs(benchmark, solved):
    yard, scenario, result = solved
    night = Night(Table(yard, scenario))
    sample = Sample(night, 1000, np.random.default_rng(0), Assumptions())
    assert benchmark(sample.punctuality, night.precedence(result.plan)).mean_late_seconds >= 0


@needs_shared
def test_it_is_fifty_times_as_fast_as_the_reference(solved):
    yard, scenario, result = solved
    places = [{"type": f.name, "simultaneousUsageCount": f.capacity} for f in yard.facilities]
    reference = runpy.run_path(str(SHARED / "tools" / "stress.py"))["stress"]
    stress(yard, scenario, result.plan, runs=1)
    began = time.process_time()
    ours = stress(yard, scenario, result.plan, runs=RUNS)
    between = time.process_time()
    theirs = reference({"facilities": places}, plan_document(result), RUNS)
    ratio = (time.process_time() - between) / (between - began)
    print(f"{ours} against {theirs}: {ratio:.0f} times as fast")
    assert ours.on_time_share == pytest.approx(theirs["on_time_share"], abs=0.03)
    assert ratio >= 50
