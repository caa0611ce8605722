"""How many exports the model of Robust-Rail's evaluator accepts, for scenarios like their own."""

from collections import Counter

import pytest

from tests.formats.robust_rail import benchmark
from tests.formats.robust_rail.evaluator import RefusedError, evaluate
from tusp.formats.robust_rail import plan_document, read_location, read_scenario
from tusp.solve.export import solve_for_export

SCENARIOS, SECONDS = 300, 20


@pytest.mark.slow
def test_the_evaluator_accepts_97_percent_of_the_exports():
    location = benchmark.location()
    yard, outcomes = read_location(location), Counter()
    for seed in range(SCENARIOS):
        night = benchmark.scenario(seed, location["trackParts"])
        scenario, warnings = read_scenario(night, yard), []
        planned_on, result = solve_for_export(yard, scenario, time_limit=SECONDS, threads=1)
        if result.plan is None:
            outcomes[result.status] += 1
            continue
        document = plan_document(result.plan, planned_on, scenario, warnings)
        try:
            evaluate(location, night, document)
        except RefusedError:
            assert warnings, f"scenario {seed} is refused without a warning"
            outcomes["refused"] += 1
        else:
            outcomes["accepted"] += 1
    print(dict(outcomes))
    assert outcomes["accepted"] >= 0.97 * (outcomes["accepted"] + outcomes["refused"]) > 0
