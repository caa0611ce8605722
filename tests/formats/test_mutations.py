"""Whatever is done to a valid file, reading it gives a sound model or a clear error."""

import contextlib
import json
import random
import re
from functools import partial

import pytest

from tests.formats.samples import (
    DEPOT,
    DEPOT_TEXT,
    NIGHT_TEXT,
    PLAN_TEXT,
    SCENARIO,
    SCENARIO_TEXT,
    TABLE_TEXT,
    YARD,
    YARD_TEXT,
)
from tusp.check.checker import check
from tusp.formats import (
    parse_scenario,
    parse_yard,
    plan_csv,
    read_plan,
    read_scenario,
    read_yard,
    scenario_text,
    yard_text,
)
from tusp.formats.robust_rail import location_document, scenario_document
from tusp.model.errors import InputError, UnsupportedError
from tusp.model.plan import Plan
from tusp.model.yard import ENDS, Port
from tusp.network.graph import build_graph

ROUNDS = 300
ODD_TEXT = [
    *'"“”,;:|+-.#/\\\n\r\t\0{}[]\x1b\u0301\u0130\u0131\u017f\u212a²٣\ufeff\u2028',
    *("", " ", "0", "0m", "-1", "1e999", "9" * 30, "99:99", "1h", ".b", "null", '""', "unwired"),
]
BY_UNIT_TEXT = """\
Date,Unit,Class,Arr train,Arrival,Dep train,Departure,Work,Track
17/03/2026,2401.0,M,5A10,2205,5B10,0.25,wash 5min; clean 20 mins,
46098,2402 + 2404,2x M,5A12,0.920139,5B12,2026-03-19T06:15Z,-,
,2403,M,,,5B14,7 AM,,52
timing route
start 21:00
gate gate.a
type M: 70m
"""
ODD_VALUES = [None, True, -1, 0, 0.5, 1e308, 10**30, float("nan"), "", "x", "\ud800", [], [[]], {}]


def use_yard(path):
    yard = read_yard(path)
    for part in yard.parts:
        for end in ENDS:
            for there in part.side(end):
                assert Port(part.name, end) in yard.by_name[there.part].side(there.end)
    build_graph(yard)
    with contextlib.suppress(UnsupportedError):
        assert parse_yard(yard_text(yard)) == yard


def use_scenario(path, yard=YARD):
    scenario = read_scenario(path, yard)
    check(yard, scenario, Plan(scenario.timing, ()))
    if not path.read_bytes().lstrip().startswith(b"{"):
        with contextlib.suppress(UnsupportedError):
            assert parse_scenario(scenario_text(scenario), yard) == scenario


def use_plan(path):
    plan = read_plan(path, YARD, SCENARIO)
    check(YARD, SCENARIO, plan)
    plan_csv(plan).encode()


SAMPLES = {
    "x.yard": (use_yard, YARD_TEXT),
    "x.scn": (use_scenario, SCENARIO_TEXT),
    "depot.yard": (use_yard, DEPOT_TEXT),
    "night.scn": (partial(use_scenario, yard=DEPOT), NIGHT_TEXT),
    "x.csv": (use_scenario, TABLE_TEXT),
    "units.csv": (use_scenario, BY_UNIT_TEXT),
    "plan.json": (use_plan, PLAN_TEXT),
    "location.json": (use_yard, json.dumps(location_document(YARD), indent=1)),
    "scenario.json": (use_scenario, json.dumps(scenario_document(SCENARIO, YARD), indent=1)),
}


def mutate_bytes(text, rng):
    data, at = text.encode(), rng.randrange(len(text))
    return rng.choice([data[:at], data[:at] + rng.randbytes(2) + data[at + 1 :]])


def mutate_words(text, rng):
    words = re.findall(r"\w+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(words))
        words[at] = rng.choice(["", words[at]]) + rng.choice(rng.choice([words, ODD_TEXT]))
    return "".join(words).encode()


def mutate_lines(text, rng):
    lines = text.split("\n")
    lines[rng.randrange(len(lines))] = rng.choice(lines)
    return "\n".join(lines).encode()


def mutate_values(text, rng):
    def slots(value):
        if isinstance(value, dict | list):
            for key in value if isinstance(value, dict) else range(len(value)):
                yield value, key
                yield from slots(value[key])

    document = json.loads(text)
    (holder, key), (other, other_key) = rng.sample(list(slots(document)), 2)
    holder[key] = rng.choice([json.loads(json.dumps(other[other_key])), rng.choice(ODD_VALUES)])
    if rng.random() < 0.2:
        del holder[key]
    return json.dumps(document, indent=1).encode()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mutated_file_is_read_or_clearly_refused(tmp_path, name):
    (use, text), path = SAMPLES[name], tmp_path / name
    suited = mutate_values if name.endswith(".json") else mutate_words
    refusals = []
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        mutate = rng.choice([mutate_bytes, mutate_lines, mutate_words, suited, suited, suited])
        path.write_bytes(mutate(text, rng))
        try:
            use(path)
        except InputError as error:
            refusals.append(error)
    assert ROUNDS // 10 < len(refusals) < ROUNDS
    for error in refusals:
        assert error.problems[0].file == str(path)
        assert not re.search("[\0-\t\v-\x1f\x7f-\x9f\ud800-\udfff]", str(error))
