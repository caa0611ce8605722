"""Reading and checking at the largest usual size, and how that grows at ten times the size."""

import json

import pytest

from bench.timing import cpu_seconds
from tests.formats.large import ladder_text, visits_plan, visits_text
from tusp.check.checker import check
from tusp.formats import (
    parse_scenario,
    parse_yard,
    plan_json,
    read_scenario,
    read_yard,
    robust_rail,
)
from tusp.formats.language.write_scenario import scenario_csv
from tusp.formats.reading import identify
from tusp.model.result import Result

USUAL = 1000  # parts, and units in two weeks
FORMATS = ("yard", "location", "scn", "csv", "robust-rail-scenario", "plan", "robust-rail-plan")


def job(form, size):
    """Return a function that reads one file of this size and, if it is a plan, checks it."""
    if form == "yard":
        text = ladder_text(size)
        return lambda: parse_yard(text)
    yard = parse_yard(ladder_text(size))
    if form == "location":
        text = json.dumps(robust_rail.location_document(yard), indent=1)
        return lambda: parse_yard(text)
    if form == "scn":
        text = visits_text(size)
        return lambda: parse_scenario(text, yard)
    scenario, plan = parse_scenario(visits_text(size), yard), visits_plan(size)
    if form == "csv":
        text = scenario_csv(scenario)
    elif form == "robust-rail-scenario":
        text = json.dumps(robust_rail.scenario_document(scenario, yard), indent=1)
    elif form == "plan":
        text = plan_json(Result("solved", "planted", "route", plan))
    else:
        text = json.dumps(robust_rail.plan_document(plan, yard, scenario), indent=1)
    if form.endswith("plan"):
        return lambda: check(yard, scenario, identify(text, "").plan(yard, scenario)).valid
    return lambda: parse_scenario(text, yard)


def test_read_the_example(benchmark):
    scenario = benchmark(lambda: read_scenario("s8.scn", read_yard("kleine_binckhorst.yard")))
    assert len(scenario.units) == 8


@pytest.mark.parametrize("form", FORMATS)
def test_read(benchmark, form):
    assert benchmark.pedantic(job(form, USUAL), rounds=3, warmup_rounds=1)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMATS)
def test_growth_is_linear(benchmark, form):
    usual, large = cpu_seconds(job(form, USUAL), rounds=3), job(form, 10 * USUAL)
    assert large()
    tenfold = benchmark.pedantic(cpu_seconds, (large,), {"rounds": 2}, rounds=1)
    benchmark.extra_info.update(usual=usual, tenfold=tenfold)
    print(f"\n{form}: {usual:.2f} s, tenfold {tenfold:.2f} s, ratio {tenfold / usual:.1f}")
    assert tenfold < 20 * usual  # quadratic growth would give 100
