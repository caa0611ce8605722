"""Planted nights without slack, and small nights written out."""

import csv
import random
from dataclasses import replace

from tests.planted import FEATURES, planted
from tests.shared_data import SHARED
from tusp.formats import parse_scenario, parse_yard, read_scenario, read_yard
from tusp.model.visits import Visits
from tusp.proofs import prove_impossible

EXACT_RULES = frozenset({"speed", "gap", "towards", "slip", "open_line", "bar"})

# Under route timing a move between the gate and a siding takes 150 s, and a reversal 120 s.
YARD = """
track gate: 200m reverse
track 1, 2: 300m park reverse
switch s: gate | 1, 2
facility platform: clean on 1
"""
HEADER = "gate gate.a\ntype T: 100m electric\ntype L: 150m\n"


def night(lines, yard=YARD, timing="route"):
    read = parse_yard(yard)
    return read, parse_scenario(f"timing {timing}\n{HEADER}{lines}", read)


def proof(lines, yard=YARD, timing="route", **options):
    return prove_impossible(*night(lines, yard, timing), **options)


def assert_says(found, *pieces):
    assert found is not None
    for piece in pieces:
        assert piece in found


def tight_plan(seed, timing, sizes, rules=()):
    """Plant a night with a random mix of the features and of some rules."""
    rng = random.Random(seed)
    features = [each for each in sorted(FEATURES) if rng.random() < 0.7]
    size = {"units": rng.choice(sizes), "tracks": rng.randint(1, 4)}
    rules = [each for each in sorted(rules) if rng.random() < 0.5]
    yard, scenario, plan = planted(seed, timing, features=features, slack=0, rules=rules, **size)
    return yard, Visits(scenario).scenario, plan


def due_sooner(scenario, rng):
    """Bring the departures forward, so that a plan for the scenario as it was is a late one."""
    departures = [replace(d, time=rng.randint(scenario.start, d.time)) for d in scenario.departures]
    return replace(scenario, departures=tuple(departures))


def release_rows():
    """Return the full nights of the suites, with the moves and bounds that 562d98b found."""
    with (SHARED / "suites" / "release.csv").open() as file:
        return list(csv.DictReader(file))


def release_night(row):
    suite, name = SHARED / "suites" / row["suite"], row["instance"]
    depot, dutch = suite / f"{name.split('-')[0]}.json", SHARED / "yards" / "binckhorst_ns.json"
    yard = read_yard(depot if row["suite"] == "depots" else dutch)
    return yard, read_scenario(suite / f"{name}.json", yard)
