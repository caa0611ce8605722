"""Array building, each kernel, compilation and whole solves of the beam search."""

import os
import subprocess
import sys

import pytest

from bench.large import day_traffic, fan_yard
from tusp.beam.compile_problem import compile_problem
from tusp.beam.kernels.replay import new_replayer, replay
from tusp.beam.local_search import LocalSearch
from tusp.beam.matching import first_matching
from tusp.beam.search import search, warm_up
from tusp.beam.trial import Path, Trial, equal_priorities, run_trial
from tusp.beam.weights import IMPROVING, Breadth, Weights
from tusp.formats import read_scenario, read_yard
from tusp.model.result import Limits


@pytest.fixture
def _compiled():
    warm_up()


def example(name):
    yard = read_yard("kleine_binckhorst.yard")
    return yard, read_scenario(name, yard)


def largest():
    return fan_yard(250), day_traffic(1000, 250, task_share=0.5)


def one_trial(width):
    problem = compile_problem(*example("service.scn")).problem
    start = Path(first_matching(problem))
    return problem, Trial(start, 0, Breadth(width), Weights(), equal_priorities(problem))


@pytest.mark.usefixtures("_compiled")
class TestCompiled:
    @pytest.mark.parametrize(
        "case", [lambda: example("service.scn"), largest], ids=["night", "large"]
    )
    def test_building_the_arrays_and_ways(self, benchmark, case):
        yard, scenario = case()
        assert len(benchmark(compile_problem, yard, scenario).units) == len(scenario.units)

    def test_the_sweep_kernel(self, benchmark):
        outcome = benchmark(run_trial, *one_trial(width=16), lambda: False)
        assert outcome.path.complete
        if benchmark.enabled:
            benchmark.extra_info["states_a_second"] = outcome.states / benchmark.stats["min"]

    def test_the_replay_kernel(self, benchmark):
        problem, trial = one_trial(width=16)
        path = run_trial(problem, trial, lambda: False).path
        assert benchmark(
            lambda: replay(problem, new_replayer(problem, path.slot_of), path.steps, True)
        )

    def test_the_repair_kernel(self, benchmark):
        problem, trial = one_trial(width=16)
        path = run_trial(problem, trial, lambda: False).path

        def improve():
            local_search = LocalSearch(problem, path, IMPROVING)
            assert local_search.run(10_000, lambda: False)
            return local_search.best()

        assert benchmark(improve).price <= path.price

    @pytest.mark.parametrize("name", ["night36.scn", "service.scn"])
    def test_a_whole_solve(self, benchmark, name):
        assert benchmark(search, *example(name), Limits()).status == "solved"

    def test_a_thousand_units_on_a_thousand_parts(self, benchmark):
        assert benchmark.pedantic(search, (*largest(), Limits(600))).status == "solved"


@pytest.mark.slow
def test_compiling_everything_that_auto_needs(benchmark, tmp_path):
    code = "import tusp.beam.search as b, tusp.cbs.search as c; b.warm_up(); c.warm_up()"
    options = {"env": os.environ | {"TUSP_CACHE_DIR": str(tmp_path)}, "check": True}
    benchmark.pedantic(subprocess.run, ([sys.executable, "-c", code],), options)
    assert any(tmp_path.rglob("*.nbc"))
    if benchmark.enabled:
        assert benchmark.stats["min"] < 60
