"""The exhaustive search: it finds what exists, and says "impossible" only of what does not."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from tests.check.example import inputs
from tests.command import call
from tests.exact.brute_force import has_plan, tiny, with_rules
from tests.planted import FEATURES, planted
from tests.proofs.cases import EXACT_RULES, night, tight_plan
from tests.shared_data import needs_shared, suite, yard_of
from tusp.check.checker import check
from tusp.exact.budget import Budget
from tusp.exact.distances import Distances
from tusp.exact.explorer import Explorer
from tusp.exact.plans import build_plan
from tusp.exact.portfolio import LENIENT, STRICT, UNTIMED
from tusp.exact.problem import Problem, Reading
from tusp.exact.search import search
from tusp.formats import read_scenario, read_yard
from tusp.model.errors import UnsupportedError
from tusp.model.result import Limits

TIMINGS = ("step", "route")
PATIENT = Limits(seconds=600, nodes=200_000)

SIDING = "track gate: 200m\ntrack 1: 300m park reverse\nswitch s: gate | 1, 2\ntrack 2: 10m"
FIRST_IN_FIRST_OUT = "arrive 0s A: X\narrive 300s B: Y\ndepart 1800s D: X\ndepart 2400s E: Y"


def settle(yard, scenario, timing):
    yard, scenario, _ = inputs(scenario, "", yard=yard)
    result = search(yard, replace(scenario, timing=timing), PATIENT)
    if result.plan:
        assert check(yard, scenario, result.plan).valid
    return result


def small(seed, timing, units):
    rng = random.Random(seed)
    features = {feature for feature in sorted(FEATURES) if rng.random() < 0.5}
    tracks, slack = rng.randint(1, 3), rng.choice([0, 0, 0.1])
    return planted(seed, timing, units=units, tracks=tracks, features=features, slack=slack)


def explorer_of(yard, scenario, reading):
    problem = Problem(yard, scenario, Budget(600))
    return Explorer(problem, reading, Distances(problem))


@pytest.mark.parametrize("timing", TIMINGS)
class TestBothTimings:
    def test_planted_scenarios_are_solved(self, timing):
        for seed in range(20):
            yard, scenario, _ = small(seed, timing, 3)
            result = search(yard, scenario, PATIENT)
            assert result.status == "solved", (seed, result.reason)
            assert check(yard, scenario, result.plan).valid

    def test_the_strict_reading_alone_solves_them_and_needs_no_checker(self, timing):
        for seed in range(25):
            yard, scenario, _ = small(seed, timing, 2)
            explorer = explorer_of(yard, scenario, STRICT)
            changes = explorer.run(PATIENT.nodes)
            assert changes, seed
            assert check(yard, scenario, build_plan(explorer.problem, changes, True)).fault is None

    def test_no_relaxation_refutes_a_planted_plan(self, timing):
        reached = Counter()
        for seed in range(20):
            yard, scenario, plan = small(seed, timing, 5)
            problem = Problem(yard, scenario, Budget(600))
            distances = Distances(problem)
            trains = {index for index, event in enumerate(problem.events) if event.units}
            leaving = {action.train: action.units for action in plan.actions if action.train}
            for train in trains:
                own = {unit.name for unit in problem.events[train].units}
                filled = [
                    1 << slot
                    for event in problem.events
                    if event.slots
                    for slot, unit in zip(event.slots, leaving[event.source.name], strict=True)
                    if unit in own
                ]
                ghosts = frozenset(trains - {train})
                reading = Reading(lenient=True, ghosts=ghosts, probe=sum(filled))
                explorer = Explorer(problem, reading, distances)
                changes = explorer.run(500)
                assert changes or not explorer.exhausted, (seed, train)
                reached[bool(changes)] += 1
        assert reached[True] > 4 * reached[False]

    def test_a_relaxation_reaches_the_end_whenever_the_strict_reading_does(self, timing):
        solved = 0
        for seed in range(100, 160):
            yard, scenario = tiny(seed, timing)
            if explorer_of(yard, scenario, STRICT).run(PATIENT.nodes):
                solved += 1
                for reading in (LENIENT, UNTIMED):
                    assert explorer_of(yard, scenario, reading).run(PATIENT.nodes), (seed, reading)
        assert solved > 10

    def test_it_agrees_with_brute_force(self, timing):
        statuses = Counter()
        for seed in range(10):
            yard, scenario = tiny(seed, timing)
            status = search(yard, scenario, PATIENT).status
            assert status == ("solved" if has_plan(yard, scenario) else "impossible"), seed
            statuses[status] += 1
        assert min(statuses["solved"], statuses["impossible"]) >= 3

    def test_it_agrees_with_brute_force_under_depot_rules(self, timing):
        statuses = Counter()
        for seed in range(100):
            yard, scenario = with_rules(*tiny(seed, timing), seed)
            status = search(yard, scenario, PATIENT).status
            if statuses[status] < 4:
                assert status == ("solved" if has_plan(yard, scenario) else "impossible"), seed
                statuses[status] += 1
            if statuses.total() == 8:
                break
        assert statuses == {"solved": 4, "impossible": 4}

    def test_the_strict_reading_solves_planted_nights_with_depot_rules(self, timing):
        for seed in range(25):
            yard, scenario, _ = tight_plan(seed, timing, (1, 2), EXACT_RULES)
            explorer = explorer_of(yard, scenario, STRICT)
            changes = explorer.run(PATIENT.nodes)
            assert changes, seed
            assert check(yard, scenario, build_plan(explorer.problem, changes, True)).fault is None

    def test_leaving_out_the_idle_trains_refutes_no_plan(self, timing):
        solved = 0
        for seed in range(300):
            yard, scenario = tiny(seed, timing)
            idle = Problem(yard, scenario, Budget(600)).idle
            if idle and explorer_of(yard, scenario, STRICT).run(PATIENT.nodes):
                assert explorer_of(yard, scenario, Reading(ghosts=idle)).run(PATIENT.nodes), seed
                solved += 1
        assert solved >= 10

    def test_idle_units_do_not_hide_a_proof(self, timing):
        yard = SIDING + "\ntrack far: 9000m park reverse\nlink 2 | far"
        idle = "".join(f"\nstand S{n}: Z on far" for n in range(50))
        scenario = f"type Z: 50m\n{FIRST_IN_FIRST_OUT}{idle}\nbar X, Y from far"
        result = settle(yard, scenario, timing)
        assert "Every way to shunt A and B was tried" in result.reason
        assert result.stats["nodes"] < 5000

    def test_a_train_that_cannot_go_on_is_blamed_and_not_the_next_event(self, timing):
        lines = "close 1 0s-900s\narrive 300s A: X\narrive 600s B: Y\ndepart 3600s D: Y"
        reason = settle(SIDING, lines, timing).reason
        stuck = "s by 00:06" if timing == "step" else "gate by 00:10"  # held until B comes
        assert f"in none can A leave {stuck}" in reason
        assert "1 is closed until 00:15" in reason

    def test_one_dead_end_cannot_turn_the_order_round(self, timing):
        result = settle(SIDING, FIRST_IN_FIRST_OUT, timing)
        assert result.status == "impossible"
        assert "the departure of D from gate at 00:30" in result.reason
        assert settle(SIDING.replace("10m", "150m park reverse"), FIRST_IN_FIRST_OUT, timing).plan

    def test_a_train_with_nowhere_to_wait_must_fill_its_time_exactly(self, timing):
        yard = "track gate: 200m\ntrack w: 200m reverse\nlink gate | w"
        scenario = "stand A: X on gate facing b\ndepart {}s D: X"
        once, turn = (180, 60) if timing == "step" else (360, 120)
        statuses = [settle(yard, scenario.format(once + n * turn), timing).status for n in range(3)]
        assert statuses == ["solved", "impossible", "solved"]


@pytest.mark.parametrize(
    "rule", ["buffer 10s", "ready 1min", "pin A on 1 at 3:00", "crew drivers: 1 drive"]
)
def test_a_rule_that_it_does_not_know_is_refused_by_name(rule):
    with pytest.raises(UnsupportedError, match=f"`{rule.split()[0]}`"):
        search(*night(f"arrive 1:00 A: T\ndepart 5:00 D: T\n{rule}"), PATIENT)


def test_an_arrival_is_held_only_when_it_must_be():
    yard = "track gate: 200m\ntrack 1: 300m park\nswitch s: gate | 1, 2\ntrack 2: 10m"
    assert settle(yard, "arrive 0s A: X", "route").plan.cost.held_seconds == 0
    closed = "arrive 0s A: X\nclose 1 0s-300s"
    assert settle(yard, closed, "route").plan.cost.held_seconds == 300
    assert settle(yard, closed, "step").status == "impossible"


def test_order_alone_refutes_an_overfull_yard_in_few_nodes():
    yard = "track gate: 120m reverse\ntrack 1, 2: 220m park reverse\nswitch s: gate | 1, 2"
    scenario = "".join(f"arrive {10 * n}min A{n}: X\n" for n in range(6))
    result = settle(yard, scenario + "depart 1:30 D: X\ndepart 1:45 E: X", "route")
    assert "the arrival of A5" in result.reason
    assert result.stats["nodes"] < 5000


def test_moves_overlap_when_they_must():
    yard = "track gate, far: 200m\ntrack 1, 2: 300m park\nlink gate | 1\nlink 2 | far"
    scenario = "stand P: X on 1 facing a\nstand Q: X on 2 facing b\ndepart 120s D: X\n"
    plan = settle(yard, scenario + "depart 120s E: X via far.b", "route").plan
    assert [action.start for action in plan.actions if action.route] == [0, 0]


def test_under_step_timing_a_full_ring_of_trains_can_go_round():
    yard = "track gate, p, q: 100m park\nlink gate | p\nlink p | q\nlink q | gate"
    stands = "".join(f"stand {t.upper()}: X on {t} facing b\n" for t in ("gate", "p", "q"))
    assert settle(yard, stands + "keep K: X as P on q", "step").plan.cost.steps == 3
    assert settle(yard, stands + "keep K: X as P on q", "route").status == "impossible"


def test_a_slow_unit_may_turn_behind_a_quick_one():
    yard = "track gate: 300m park reverse"
    scenario = """type Slow: 100m reverse 3000s\nstand P: Slow on gate facing b
        stand Q: X on gate facing b\ndepart {}s D: Slow"""
    # Combine behind X (120 s), reverse (120 s), and split with Slow at the head (120 s).
    assert settle(yard, scenario.format(360), "route").plan
    assert settle(yard, scenario.format(359), "route").status == "impossible"


def test_where_a_train_could_circle_for_ever_it_does_not_say_impossible():
    yard = """track gate, far: 200m\ntrack ring: 10m\ntrack back: 0m
        switch s: gate, back | ring\nswitch t: ring | far, back"""
    twice_round = "stand S: X on gate facing b\ndepart 360s D: X via far.b"
    result = settle(yard, twice_round, "route")
    assert result.status == "unknown"
    assert "going round a loop" in result.reason


class TestLimits:
    @pytest.fixture
    def hard(self):
        return planted(2, "step", units=14, tracks=3, slack=0)[:2]

    @pytest.mark.parametrize(
        ("limits", "word"),
        [
            (Limits(seconds=0), "time"),
            (Limits(nodes=1), "node"),
            (Limits(memory_bytes=1), "memory"),
        ],
    )
    def test_a_limit_gives_unknown(self, hard, limits, word):
        result = search(*hard, limits)
        assert (result.status, result.plan, result.interrupted) == ("unknown", None, False)
        assert f"{word} limit" in result.reason

    def test_ctrl_c_gives_unknown(self, hard):
        def interrupt(figures):
            assert figures["nodes"] > 0
            raise KeyboardInterrupt

        result = search(*hard, PATIENT, interrupt)
        assert (result.status, result.interrupted) == ("unknown", True)

    def test_a_large_scenario_is_refused(self):
        yard, scenario, _ = planted(0, units=41, at_once=4, features=())
        with pytest.raises(UnsupportedError, match="at most 40 units"):
            search(yard, scenario, PATIENT)


def test_the_same_input_gives_the_same_plan():
    yard, scenario, _ = small(5, "route", 3)
    assert search(yard, scenario, PATIENT).plan == search(yard, scenario, PATIENT).plan is not None


def test_an_empty_scenario_has_an_empty_plan():
    assert settle(SIDING, "", "route").plan.actions == ()


def test_the_command_line_solves_a_teaching_example():
    assert call("run", "triangle.yard", "triangle.scn", "--algorithm", "exact").returncode == 0


@needs_shared
def test_following_one_train_refutes_a_generated_instance():
    (path,) = suite("generated", "coupled-04-s3")
    yard = read_yard(yard_of(path))
    result = search(yard, read_scenario(path, yard), PATIENT)
    assert result.status == "impossible"
    assert "Every way to shunt 1030" in result.reason
