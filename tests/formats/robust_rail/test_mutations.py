"""Whatever is done to a Robust-Rail file, it is read soundly or refused clearly."""

import copy
import json
import random

import pytest

from tests.formats.test_mutations import ODD_VALUES
from tests.planted import planted
from tusp.check.checker import check
from tusp.formats import parse_scenario, parse_yard
from tusp.formats.reading import identify
from tusp.formats.robust_rail import location_document, plan_document, scenario_document
from tusp.model.errors import InputError
from tusp.network.graph import build_graph
from tusp.proofs import prove_impossible

ROUNDS = 40


def slots(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from slots(value[key])


def mutate(document, rng):
    every = list(slots(document))
    holder, key = rng.choice(every)
    alike = [other[k] for other, k in every if k == key]
    match rng.randrange(5):
        case 0:
            del holder[key]
        case 1:
            holder[key] = copy.deepcopy(rng.choice(ODD_VALUES))
        case 2 if isinstance(holder, list):
            holder.insert(key, copy.deepcopy(holder[key]))
        case _:
            holder[key] = copy.deepcopy(rng.choice(alike))


def use(location, night, moves):
    yard = parse_yard(location, "location.json")
    build_graph(yard)
    scenario = parse_scenario(night, yard, "scenario.json")
    proof = prove_impossible(yard, scenario)
    json.dumps([location_document(yard), scenario_document(scenario, yard)])
    plan = identify(moves, "plan.json").plan(yard, scenario)
    if check(yard, scenario, plan).valid:
        assert proof is None
        plan_document(plan, yard, scenario)


@pytest.mark.parametrize("victim", range(3), ids=["location", "scenario", "plan"])
@pytest.mark.parametrize("seed", range(6))
def test_no_traceback(victim, seed):
    yard, scenario, plan = planted(seed, "route", units=5, tracks=3)
    files = location_document(yard), scenario_document(scenario, yard)
    files += (plan_document(plan, yard, scenario) | {"schemaVersion": 1 + seed % 3},)
    texts, rng, problems = [json.dumps(each) for each in files], random.Random(seed), []
    for _ in range(ROUNDS):
        document = json.loads(texts[victim])
        for _ in range(rng.choice([1, 1, 3])):
            mutate(document, rng)
        try:
            use(*texts[:victim], json.dumps(document), *texts[victim + 1 :])
        except InputError as error:
            problems += error.problems
    assert problems
    assert all(each.file.endswith(".json") and each.message for each in problems)
