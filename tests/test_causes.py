"""When no plan is found, the cause that is named is the one that was built into the night."""

import json
import sys
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from tests.causes import (
    CROSSING,
    FAN,
    HEAD,
    NIGHTS,
    TWO_CLEANS,
    cleaning,
    explain,
    explained,
    failed,
    night,
)
from tests.command import call
from tests.planted import RULES, planted
from tusp import capacity, check, fewest, parse_scenario, parse_yard, read_yard, solve
from tusp.formats.validation import valid_inputs
from tusp.model.result import Limits, Result
from tusp.model.scenario import TIMINGS
from tusp.solve.causes import easings_of, look_for_causes, trials
from tusp.solve.export import solve_for_export
from tusp.solve.run import Run

DEGREES = ["slight", "moderate", "large"]


def changes(result):
    return {each["kind"]: each["change"] for each in result.stats["causes"]}


@pytest.mark.parametrize("kind", NIGHTS)
def test_the_cause_that_was_built_in_is_named(kind):
    result, expected = explained(kind), NIGHTS[kind][2]
    assert (result.status, result.plan) == ("unknown", None)
    assert changes(result).get(kind) == expected
    assert expected in result.reason


@pytest.mark.parametrize("kind", ["task", "headway", "closure", "pin", "bar", "one-way", "room"])
def test_what_is_innocent_is_not_blamed(kind):
    assert list(changes(explained(kind))) == [kind]
    assert explained(kind).stats["easings_tried"] > 1


def test_the_mildest_change_comes_first_and_nothing_is_called_proved():
    result = explained("hours")
    assert [each["degree"] for each in result.stats["causes"]] == DEGREES
    assert result.stats["causes"][0]["subject"] == "platform"
    places = [result.reason.index(change) for change in changes(result).values()]
    assert places == sorted(places)
    assert "no proof" in result.reason
    assert "impossible" not in result.reason.lower()


def test_a_task_is_left_out_for_no_more_units_than_need_be():
    assert changes(explained("places"))["task"].endswith("for 1 of its 2 units (A1)")


def test_with_two_causes_no_single_change_is_said_to_help():
    result = explain(*night("bar", "arrive 7:00 A3: t\ndepart 7:01 D3: t\n"))
    assert result.stats["causes"] == []
    assert "without finding a plan" in result.reason


def test_a_bar_is_lifted_from_no_more_tracks_than_need_be():
    yard = parse_yard(FAN)
    result = explain(yard, parse_scenario(HEAD + CROSSING + "bar t, u from 2, 3\n", yard))
    assert changes(result)["bar"] == "t and u may use 2"


def test_with_two_causes_the_easing_that_gets_furthest_is_named():
    stuck = "arrive 7:00 A3: t needs clean 5min\ndepart 9:00 D3: t\nclose 1 06:00-09:00\n"
    yard = parse_yard(NIGHTS["bar"][0] + "facility platform: clean on 1\n")
    scenario = parse_scenario(HEAD + NIGHTS["bar"][1] + stuck, yard)
    with patch.object(trials, "prove_impossible", return_value=None):
        result = explain(yard, scenario)
    assert result.stats["causes"] == []
    assert result.reason.endswith("furthest, through 5 of 6, if t and u may use 2.")


def test_a_plan_that_makes_no_use_of_its_easing_solves_the_night():
    yard = parse_yard(cleaning("capacity 2"))
    scenario = parse_scenario(HEAD + TWO_CLEANS + "bar u from 3\n", yard)
    seen = []
    run = Run(yard, scenario, Limits(), on_plan=seen.append)
    run.best = failed(*night("places")).best  # as if the search had been unlucky
    look_for_causes(run, Limits(nodes=50_000), None)
    result = run.result("beam")
    assert (result.status, result.reason, result.partial) == ("solved", "", None)
    assert check(yard, scenario, result.plan).valid
    assert seen == [result.plan]


def test_ctrl_c_keeps_what_has_been_found():
    def interrupt(figures):
        if figures["with_a_plan"]:
            raise KeyboardInterrupt

    run = failed(*night("hours"))
    with pytest.raises(KeyboardInterrupt):
        look_for_causes(run, Limits(nodes=50_000), interrupt)
    assert changes(run.best) == {"hours": "facility platform never closes"}


def test_with_late_trains_allowed_no_departure_is_blamed():
    run = failed(*night("task"), seconds=0.2, allow_late=True)
    look_for_causes(run, Limits(allow_late=True), None)
    assert list(changes(run.best)) == ["task"]


def test_the_partial_plan_has_the_real_names_of_units_that_return():
    yard = parse_yard(cleaning())
    visits = "arrive 1:00 A: t as 7\ndepart 2:00 D: t as 7\narrive 3:00 B: t as 7"
    scenario = parse_scenario(HEAD + visits + " needs clean 60min\ndepart 3:50 E: t\n", yard)
    result = explain(yard, scenario)
    assert [a.train for a in result.partial.actions if a.train] == ["A", "D", "B"]
    assert {a.units for a in result.partial.actions} == {("7",)}
    assert changes(result)["departure"] == "E leaves 30 min later, at 04:20"


def every(easings):
    for easing in easings:
        yield easing
        yield from every(easing.milder)


@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize("seed", range(3))
def test_an_easing_makes_a_valid_night_that_differs(seed, timing):
    yard, scenario, _ = planted(seed, timing, rules=RULES)
    easings = list(every(easings_of(yard, scenario, scenario.end, False)))
    assert len(easings) > 10
    for easing in easings:
        if easing.kind not in ("departure", "headway"):  # a unit may have to return
            assert valid_inputs(*easing.applied_to(yard, scenario)) != (yard, scenario), (
                easing.change
            )


@pytest.fixture
def budgets(monkeypatch):
    """A beam that gives up at once. Returns the seconds that each of its searches was given."""
    seconds, failure = [], failed(*night("places")).best

    def search(yard, scenario, limits, progress):
        seconds.append(limits.seconds)
        return replace(failure, stats={**failure.stats, "nodes": 0})

    unknown = Result("unknown", "exact", "route")
    monkeypatch.setitem(sys.modules, "tusp.beam.search", SimpleNamespace(search=search))
    monkeypatch.setitem(
        sys.modules, "tusp.exact.search", SimpleNamespace(search=lambda *_: unknown)
    )
    return seconds


def solvable(more=""):
    yard = parse_yard(cleaning("capacity 2"))
    return yard, parse_scenario(HEAD + TWO_CLEANS + more, yard)


def test_a_tenth_of_the_time_is_kept_and_is_used_as_soon_as_the_search_gives_up(budgets):
    result = solve(*solvable(), algorithm="beam", time_limit=1000)
    assert 850 < budgets[0] <= 900
    assert all(50 < seconds <= 100 for seconds in budgets[1:])
    assert result.stats["easings_tried"] >= len(budgets) - 1 > 0
    assert (result.stats["causes"], result.stats["tried"]) == ([], ["beam"])
    assert "without finding a plan" in result.reason


@pytest.mark.parametrize("option", [{"explain": False}, {"for_export": True}])
def test_without_an_explanation_the_search_has_all_the_time(budgets, option):
    result = solve(*solvable(), algorithm="beam", time_limit=1000, **option)
    assert len(budgets) == 1
    assert budgets[0] > 950
    assert "causes" not in result.stats


@pytest.mark.parametrize(
    "study",
    [
        lambda: fewest(*solvable("crew cleaners: 2 clean\n"), "cleaners", time_limit=0.3),
        lambda: solve_for_export(*solvable(), time_limit=0.3),
        lambda: capacity(read_yard("sidings.yard"), 2, instances=1, time_limit=0.3),
    ],
    ids=["fewest", "export", "capacity"],
)
def test_studies_do_not_pay_for_explanations(budgets, monkeypatch, study):
    asked = []
    module = sys.modules["tusp.solve.causes"]
    monkeypatch.setattr(module, "look_for_causes", lambda *given: asked.append(given))
    study()
    assert budgets
    assert asked == []


def test_run_reports_the_cause_everywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys.modules["tusp.solve"], "Limits", partial(Limits, nodes=20_000))
    (tmp_path / "y.yard").write_text(NIGHTS["bar"][0])
    (tmp_path / "n.scn").write_text(HEAD + NIGHTS["bar"][1])
    arguments = ("run", "y.yard", "n.scn", "--algorithm", "beam")
    done = call(*arguments, "-o", "plan.json", "--html", "night.html")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert (done.returncode, document["status"], "actions" in document) == (1, "unknown", False)
    assert document["reason"].startswith("A plan is found if t and u may use 2.")
    assert document["reason"] in done.stdout
    assert [each["kind"] for each in document["stats"]["causes"]] == ["bar"]
    assert "t and u may use 2" in (tmp_path / "night.html").read_text("utf-8")
    assert "may use" not in call(*arguments, "--no-explain").stdout
