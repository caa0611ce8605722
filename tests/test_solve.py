import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.command import environment
from tests.planted import planted
from tusp import Result, TuspError, check, read_scenario, read_yard, solve
from tusp.cbs.scope import AUTO_VARIANT as CBS
from tusp.cbs.variants import Variant
from tusp.formats import parse_scenario, parse_yard
from tusp.model.errors import UnsupportedError
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Crew, Stand, Unit, UnitType
from tusp.study.generate import Traffic, generate

BINCKHORST = read_yard("kleine_binckhorst.yard")
YARD = parse_yard("track g: 100m reverse\ntrack p: 100m park reverse\nlink g | p")
ONE_TRAIN = "gate g.a\ntype t: 50m\narrive 0:00 A: t\ndepart 1:00 D: t\n"
SCENARIO = parse_scenario(ONE_TRAIN, YARD)


def plan_with(reversals):
    """Valid for an odd number, and dearer the higher that is."""
    turns = [Action("reverse", 60 * n, 60 * n + 60, ("A",), "p") for n in range(1, reversals + 1)]
    actions = (
        Action("arrive", 0, 0, ("A",), "g", train="A"),
        Action("move", 0, 60, ("A",), route=("g", "p")),
        *turns,
        Action("move", 3540, 3600, ("A",), route=("p", "g")),
        Action("depart", 3600, 3600, ("A",), "g", train="D"),
    )
    return Plan("step", actions)


@pytest.fixture
def searches(monkeypatch):
    """Stand-ins for the searches: each gives a plan, nothing, or an error, and notes its limits."""
    limits_of = {}

    def install(**answers):
        for package, name in (("cbs", CBS), ("beam", "beam"), ("exact", "exact")):

            def search(yard, scenario, limits, progress, name=name, package=package, **_):
                limits_of.setdefault(name, []).append(limits)
                answer = answers.get(package)
                if isinstance(answer, BaseException):
                    raise answer
                if callable(answer):
                    answer = answer(scenario, limits)
                if answer == "impossible":
                    return Result("impossible", name, "step", reason="no way")
                status, stats = "solved" if answer else "unknown", {"search_seconds": 0.25}
                return Result(
                    status, name, "step", answer, "" if answer else f"{name} failed", stats
                )

            module = SimpleNamespace(search=search)
            monkeypatch.setitem(sys.modules, f"tusp.{package}.search", module)
        return limits_of

    return install


def test_auto_leaves_the_example_to_cbsqd():
    scenario = read_scenario("s8.scn", BINCKHORST)
    result = solve(BINCKHORST, scenario)
    assert (result.algorithm, result.stats["tried"]) == (CBS, [CBS])
    assert check(BINCKHORST, scenario, result.plan).valid


def test_auto_hands_what_cbs_cannot_do_in_a_moment_to_the_beam(monkeypatch):
    failing = SimpleNamespace(search=lambda *_, **__: Result("unknown", CBS, "step"))
    monkeypatch.setitem(sys.modules, "tusp.cbs.search", failing)
    scenario = generate(BINCKHORST, Traffic(15), 1)
    result = solve(BINCKHORST, scenario)
    assert (result.status, result.stats["tried"]) == ("solved", [CBS, "beam"])
    assert solve(BINCKHORST, scenario).plan == result.plan


def test_auto_plans_every_feature():
    yard, scenario, _ = planted(1, "route", slack=1)
    result = solve(yard, scenario)
    assert (result.status, result.stats["tried"]) == ("solved", ["beam"])


def test_cbsqd_gets_fewer_nodes_the_dearer_they_are(searches):
    limits = searches()

    def nodes(units, hours):
        limits.clear()
        solve(BINCKHORST, generate(BINCKHORST, Traffic(units, stay=hours * 3600), 1))
        return limits[CBS][0].nodes or 0  # none: only as a last resort

    assert nodes(4, 1) > nodes(12, 1) > nodes(12, 48) > nodes(28, 1) == 0


def test_a_proof_ends_it_before_any_search(searches):
    limits = searches()
    result = solve(YARD, parse_scenario(ONE_TRAIN + "depart 2:00 E: t", YARD))
    assert (result.status, result.plan, limits) == ("impossible", None, {})
    assert "E" in result.reason


def test_a_plan_that_the_checker_refuses_never_comes_out(searches):
    searches(cbs=plan_with(2), beam=plan_with(1))
    refused = solve(YARD, SCENARIO, algorithm=CBS)
    assert (refused.status, refused.plan) == ("unknown", None)
    assert "checker refused" in refused.reason
    assert solve(YARD, SCENARIO).plan == plan_with(1)


@pytest.mark.parametrize(
    ("beam", "winner"), [(plan_with(1), "beam"), (plan_with(3), CBS), (None, CBS)]
)
def test_improving_keeps_the_cheaper_plan_and_the_time_of_the_first(searches, beam, winner):
    limits = searches(cbs=plan_with(3), beam=beam)
    result = solve(YARD, SCENARIO, improve=10, threads=3, seed=7)
    assert (result.status, result.algorithm) == ("solved", winner)
    assert result.stats["search_seconds"] == pytest.approx(
        0.25 + result.stats["proof_seconds"], 1e-4
    )
    [given] = limits["beam"]
    assert (given.seconds + given.improve_seconds, given.threads, given.seed) == (10, 3, 7)


def test_auto_improves_on_a_plan_from_cbsqd_with_the_real_beam():
    scenario = generate(BINCKHORST, Traffic(6), 3)
    first = solve(BINCKHORST, scenario)
    better = solve(BINCKHORST, scenario, improve=2, threads=1)
    assert (first.stats["tried"], better.stats["tried"]) == ([CBS], [CBS, "beam"])
    assert "rejected" not in better.stats
    assert check(BINCKHORST, scenario, better.plan).valid
    assert better.stats["lower_bound"] <= better.plan.cost.steps <= first.plan.cost.steps


@pytest.mark.parametrize(("bound", "tried"), [(2, [CBS, "beam"]), (3, [CBS])])
def test_a_plan_that_meets_the_lower_bound_is_not_improved(searches, monkeypatch, bound, tried):
    searches(cbs=plan_with(1))
    monkeypatch.setattr(sys.modules["tusp.solve.run"], "lower_bound", lambda *_, **__: bound)
    result = solve(YARD, SCENARIO, improve=10)
    assert (result.stats["lower_bound"], result.stats["tried"]) == (bound, tried)


def test_ctrl_c_while_improving_keeps_the_plan(searches):
    searches(cbs=plan_with(3), beam=KeyboardInterrupt())
    result = solve(YARD, SCENARIO, improve=10)
    assert (result.plan, result.interrupted) == (plan_with(3), True)


def test_the_searches_share_one_time_limit_and_the_beam_explains_a_failure(searches):
    limits = searches()
    result = solve(YARD, SCENARIO, time_limit=5)
    assert result.stats["tried"] == [CBS, *["beam", "exact"] * 3, CBS]
    assert 5 > limits[CBS][0].seconds > limits["exact"][-1].seconds
    assert [each.nodes is None for each in limits["beam"]] == [False, False, True]
    assert (result.status, result.reason) == ("unknown", "beam failed")


def test_auto_passes_over_a_limit_of_cbsqd_but_reports_one_of_the_beam(searches):
    searches(cbs=UnsupportedError("too wide"), beam=plan_with(1))
    assert solve(YARD, SCENARIO).algorithm == "beam"
    searches(beam=UnsupportedError("too long"), exact=UnsupportedError("too many"))
    with pytest.raises(UnsupportedError, match="too long"):
        solve(YARD, replace(SCENARIO, timing="route"))


def test_auto_proves_a_small_night_impossible_without_using_up_its_time():
    text = "gate g.a\ntype t: 60m\n" + "".join(
        f"arrive {n}:00 A{n}: t\ndepart {n + 5}:00 D{n}: t as A{n}\n" for n in (1, 2)
    )
    dead_end = parse_yard("track g: 100m reverse\ntrack p: 120m park reverse\nlink g | p")
    result = solve(dead_end, parse_scenario("timing route\n" + text, dead_end))
    assert (result.status, result.stats["tried"]) == ("impossible", ["beam", "exact"])


def test_a_held_arrival_from_a_glance_does_not_end_the_search(searches):
    actions = (
        Action("arrive", 0, 30, ("A",), "g", train="A"),
        Action("move", 30, 150, ("A",), route=("g", "p")),
        Action("reverse", 150, 270, ("A",), "p"),
        Action("move", 3480, 3600, ("A",), route=("p", "g")),
        plan_with(1).actions[-1],
    )
    searches(exact=Plan("route", actions))
    result = solve(YARD, replace(SCENARIO, timing="route"))
    assert result.plan.cost.held_seconds == 30
    assert result.stats["tried"] == ["beam", "exact", "beam", "exact", "beam"]


def test_a_variant_object_is_an_algorithm():
    assert solve(YARD, SCENARIO, algorithm=Variant("mine", match_first=True)).algorithm == "mine"


@pytest.mark.parametrize(
    "option",
    [
        *({"algorithm": "best"}, {"algorithm": None}, {"time_limit": -1}, {"time_limit": "5"}),
        *({"improve": float("nan")}, {"threads": 0}, {"seed": 1.5}, {"on_plan": True}),
    ],
)
def test_a_senseless_option_is_refused_by_name(option):
    with pytest.raises(TuspError, match=next(iter(option))):
        solve(YARD, SCENARIO, **option)


def test_searches_see_each_visit_as_a_unit_and_the_user_sees_real_names(searches):
    [arrival], [departure] = SCENARIO.arrivals, SCENARIO.departures
    named = replace(departure, wants=(replace(departure.wants[0], unit="A"),))
    twice = replace(
        SCENARIO,
        arrivals=(arrival, replace(arrival, name="B", time=7200)),
        departures=(named, replace(departure, name="E", time=10_800)),
        end=10_800,
    )

    def both_visits(scenario, limits):
        [_, second] = scenario.units
        again = [
            replace(a, start=a.start + 7200, end=a.end + 7200, units=(second,))
            for a in plan_with(1).actions
        ]
        again[0], again[-1] = replace(again[0], train="B"), replace(again[-1], train="E")
        plan = Plan("step", (*plan_with(1).actions, *again))
        limits.on_plan(plan)
        return plan

    searches(beam=both_visits)
    seen = []
    result = solve(YARD, twice, algorithm="beam", on_plan=seen.append)
    assert {action.units for action in result.plan.actions} == {("A",)}
    assert seen == [result.plan]


@pytest.mark.parametrize("algorithm", [CBS, "exact"])
def test_a_search_is_never_given_a_rule_that_it_does_not_honour(searches, algorithm):
    limits = searches()
    staffed = replace(SCENARIO, crews=(Crew("shunters", 1, ("drive",)),))
    with pytest.raises(UnsupportedError, match=f"{algorithm} cannot plan .*crews"):
        solve(YARD, staffed, algorithm=algorithm)
    solve(YARD, staffed)
    assert set(limits) == {"beam"}


def test_idle_units_do_not_keep_auto_from_a_short_exact_search(searches):
    kind = UnitType("idle", 1000)
    idle = [Stand(f"S{n}", (Unit(f"S{n}", kind),), "p", "a") for n in range(20)]
    searches(exact="impossible")
    result = solve(YARD, replace(SCENARIO, stands=tuple(idle), types=(*SCENARIO.types, kind)))
    assert (result.status, result.stats["tried"]) == ("impossible", ["beam", "exact"])


def test_auto_tries_every_search_before_it_gives_up_with_time_left(searches):
    searches()
    result = solve(BINCKHORST, generate(BINCKHORST, Traffic(28), 1))
    assert result.stats["tried"] == ["beam", "exact", CBS]


def test_a_proof_that_needs_punctual_trains_does_not_end_a_search_for_late_ones(searches):
    limits = searches(exact="impossible")
    result = solve(YARD, SCENARIO, allow_late=True)
    assert (result.status, result.stats["tried"]) == ("unknown", [CBS, "beam", "exact", "beam"])
    assert [each.allow_late for each in (*limits["beam"], *limits["exact"])] == [True, True, False]
    rushed = parse_scenario("timing route\n" + ONE_TRAIN.replace("1:00", "0:01"), YARD)
    assert solve(YARD, rushed).algorithm == "proofs"
    assert solve(YARD, rushed, allow_late=True).stats["tried"] == ["beam"]
    with pytest.raises(UnsupportedError, match="exact cannot let departures leave late"):
        solve(YARD, SCENARIO, algorithm="exact", allow_late=True)


@pytest.mark.parametrize("allow_late", [False, True])
def test_a_plan_allows_lateness_only_if_the_user_did(searches, allow_late):
    searches(cbs=replace(plan_with(1), allow_late=not allow_late))
    assert solve(YARD, SCENARIO, allow_late=allow_late).plan.allow_late == allow_late


def test_every_search_is_told_of_an_export(searches):
    limits = searches()
    solve(YARD, SCENARIO, for_export=True)
    assert {each.for_export for given in limits.values() for each in given} == {True}


def test_the_callback_sees_only_valid_plans_that_are_better_and_can_stop_the_search(searches):
    def offering(scenario, limits):
        return next(plan for plan in map(plan_with, (9, 5, 4, 3, 1)) if limits.on_plan(plan))

    def stop_at_three(plan):
        seen.append(plan.cost.reversals)
        return plan.cost.reversals == 3

    limits, seen = searches(cbs=plan_with(7), beam=offering), []
    result = solve(YARD, SCENARIO, improve=10, on_plan=stop_at_three)
    assert (seen, result.plan, result.interrupted) == ([7, 5, 3], plan_with(3), False)
    limits.clear()
    assert solve(YARD, SCENARIO, improve=10, on_plan=lambda plan: True).plan == plan_with(7)
    assert "beam" not in limits


def test_running_out_of_memory_while_improving_keeps_the_plan(searches):
    searches(cbs=plan_with(3), beam=MemoryError())
    assert solve(YARD, SCENARIO, improve=10).plan == plan_with(3)
    assert "out of memory" in solve(YARD, SCENARIO, algorithm="beam").reason


def test_solve_works_in_a_thread_that_outlives_the_main_thread():
    program = """
import threading, tusp

def plan():
    threading.main_thread().join()
    yard = tusp.read_yard("sidings.yard")
    scenario = tusp.read_scenario("sidings.scn", yard)
    for algorithm in ("cbsqd", "beam"):
        print(tusp.solve(yard, scenario, algorithm=algorithm, threads=2).status)

threading.Thread(target=plan).start()
"""
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["solved", "solved"], "")


def test_the_exact_search_finishes_what_cbs_can_prove_only_for_uncoupled_units():
    yard = parse_yard("track g: 120m\ntrack p: 220m park reverse\nlink g | p")
    trains = "arrive 1:00 A: x\narrive 1:20 B: y\ndepart 5:00 D: x\ndepart 5:20 E: y"
    night = parse_scenario(f"gate g.a\ntype x: 100m\ntype y: 100m\n{trains}", yard)
    assert solve(yard, night, algorithm="cbsq-optimal").status == "impossible"
