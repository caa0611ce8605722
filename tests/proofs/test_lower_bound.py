"""No plan is cheaper than the bound, and on plain nights the cheapest plan meets it."""

import random

import pytest

from tests.exact.brute_force import tiny
from tests.exact.cheapest import least_cost
from tests.planted import RULES
from tests.proofs.cases import (
    EXACT_RULES,
    YARD,
    due_sooner,
    night,
    release_night,
    release_rows,
    tight_plan,
)
from tests.shared_data import needs_shared
from tusp.model.scenario import TIMINGS
from tusp.proofs.lower_bound import lower_bound

STAY = "arrive 1:00 A: T\ndepart 5:00 D: T\n"
WASHER = YARD + "facility washer: wash on 2"
HEADSHUNT = "track gate, neck: 200m reverse\ntrack 1: 300m park reverse\nswitch s: gate, 1 | neck"
TWO_GATES = """track gate, far: 200m reverse\ntrack 1, 2: 300m park
    switch s: gate | 1, 2\nswitch t: 1, 2 | far"""


@pytest.mark.parametrize(
    ("lines", "yard", "moves"),
    [
        ("", YARD, 0),
        (STAY, YARD, 0),  # it can be held on the gate, and turn round there
        (STAY + "arrive 2:00 B: L", YARD, 3),
        ("arrive 1:00 A: T needs clean 5min\ndepart 5:00 D: T", YARD, 2),
        ("arrive 1:00 A: T needs clean 5min optional\ndepart 5:00 D: T", YARD, 0),
        ("arrive 1:00 A: T + T\ndepart 5:00 D: T\ndepart 6:00 E: T", YARD, 3),
        ("arrive 1:00 A: T", HEADSHUNT, 2),
        ("arrive 1:00 A: T\ndepart 5:00 D: T via far.b", TWO_GATES, 1),
        ("arrive 1:00 A: T\narrive 2:00 B: L\ndepart 5:00 D: T via far.b", TWO_GATES, 2),
        ("arrive 1:00 A: T needs clean 5min, wash 5min\ndepart 5:00 D: T", WASHER, 4),
        ("stand S: T on 1\nstand R: L on 2\nkeep K: T on 2", YARD, 2),
    ],
)
def test_the_cheapest_plan_meets_the_bound(lines, yard, moves):
    case = night(lines, yard)
    assert lower_bound(*case) == least_cost(*case, 100_000) == moves


def test_a_train_goes_through_in_one_move_only_if_both_gates_are_free():
    lines = (
        "arrive 1:00 A: T\narrive 2:00 B: L\ndepart {} D: L via far.b\ndepart 5:00 E: T via far.b"
    )
    assert lower_bound(*night(lines.format("3:00"), TWO_GATES)) == 3
    assert lower_bound(*night(lines.format("3:00"), TWO_GATES), allow_late=True) == 2


def test_units_share_a_move_only_as_far_as_the_tracks_are_long():
    yard = """track gate: 100m\ntrack 1: 200m park reverse\ntrack 2: 900m park reverse
        link gate | 1\nlink 1 | 2\nfacility platform: clean on 1\nfacility washer: wash on 2"""
    lines = "".join(f"arrive {n}:00 A{n}: T needs clean 5min, wash 5min\n" for n in range(1, 7))
    assert lower_bound(*night(lines, yard)) == 6 + 3
    assert lower_bound(*night(lines, yard.replace("200m", "199.999m"))) == 6 + 6
    assert lower_bound(*night(lines, yard + "\ngap 1m")) == 6 + 6


def test_units_that_do_not_all_fit_at_their_facility_must_move_on():
    yard = "track gate: 100m\ntrack 1: 100m park reverse\ntrack 2: 900m park reverse\n"
    yard += "link gate | 1\nlink 1 | 2\nfacility platform: clean on 1"
    lines = "".join(f"arrive {n}:00 A{n}: T needs clean 5min\n" for n in range(1, 5))
    # As the last arrives, only one of the other three can be on the platform.
    assert lower_bound(*night(lines, yard)) == 4 + 2


def test_steps_count_reversals_and_detours():
    lines = "arrive 1:00 A: T needs clean 5min{}\ndepart 5:00 D: T"
    for tasks, steps in (("", 5), (", wash 5min", 5)):
        case = night(lines.format(tasks), WASHER, "step")
        assert steps == lower_bound(*case) <= least_cost(*case, 100_000)
    case = night("arrive 1:00 A: T", HEADSHUNT, "step")
    assert lower_bound(*case) == least_cost(*case, 100_000) == 5


@pytest.mark.parametrize("timing", TIMINGS)
def test_planted_plans_under_every_rule(timing):
    met = 0
    for seed in range(100):
        yard, scenario, plan = tight_plan(seed, timing, (1, 1, 2, 3, 5, 8), RULES)
        cost = plan.cost.steps if timing == "step" else plan.cost.moves
        bound = lower_bound(yard, scenario)
        late = lower_bound(yard, due_sooner(scenario, random.Random(seed)), allow_late=True)
        assert max(bound, late) <= cost, seed
        met += bound == cost
    assert met >= 5


@pytest.mark.parametrize("timing", ["route", "step"])
def test_against_the_cheapest_plans_of_small_nights(timing):
    cases = [tiny(seed, timing) for seed in range(60)]
    cases += [tight_plan(seed, timing, (1, 2), EXACT_RULES)[:2] for seed in range(20)]
    pairs = [(lower_bound(*case), least_cost(*case, 1500)) for case in cases]
    known = [(bound, cost) for bound, cost in pairs if cost is not None]
    assert all(bound <= cost for bound, cost in known)
    assert sum(0 < bound == cost for bound, cost in known) >= 10


@needs_shared
def test_the_known_plans_of_full_nights():
    for row in release_rows():
        bound, known = lower_bound(*release_night(row)), row["moves_improve_10"] or row["moves"]
        assert int(row["lower_bound"]) <= bound <= int(known or bound), row["instance"]
