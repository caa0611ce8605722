"""The depot rules that CBS takes from the table, each at its boundary, and those it refuses."""

from dataclasses import replace

import pytest

from tests.cbs.cases import instance
from tusp.cbs.scope import outside_model
from tusp.cbs.search import search
from tusp.model.errors import UnsupportedError
from tusp.model.result import Limits
from tusp.model.scenario import Bar, Crew, Pin

pytestmark = pytest.mark.parametrize("variant", ["cbsqd", "cbsl"])

ONE_TRAIN = "arrive 0min A: S; depart 20min D: S"
TWO_SIDINGS = "track g: 200m; track p, q, r: 200m park reverse; switch s: g | p, q; link q | r"


def with_part(yard, name, **changes):
    parts = (replace(part, **changes) if part.name == name else part for part in yard.parts)
    return replace(yard, parts=tuple(parts))


def route_in(yard, scenario, variant):
    plan = search(yard, scenario, Limits(nodes=2000), variant=variant).plan
    return plan and next(action.route for action in plan.actions if action.kind == "move")


@pytest.mark.parametrize(("gap", "fits"), [(1000, True), (1001, False)])
def test_each_unit_takes_a_gap(variant, gap, fits):
    yard, scenario = instance(
        "track g: 200m reverse; track p: 171.9m park reverse; link g | p",
        "arrive 0min A: S; arrive 2min B: M; depart 6min C: M; depart 8min D: S",
    )
    assert bool(route_in(replace(yard, gap=gap), scenario, variant)) == fits


@pytest.mark.parametrize(("towards", "siding"), [(None, "p"), ("a", "q"), ("b", "q")])
def test_a_one_way_dead_end_is_of_no_use(variant, towards, siding):
    yard, scenario = instance(TWO_SIDINGS, ONE_TRAIN)
    yard = with_part(with_part(yard, "q", park=False, reverse=False), "p", towards=towards)
    assert route_in(yard, scenario, variant)[2] == siding


@pytest.mark.parametrize("towards", ["a", "b"])
def test_a_one_way_gate_does_not_let_trains_both_in_and_out(variant, towards):
    yard, scenario = instance("track g: 200m park reverse", ONE_TRAIN)
    result = search(with_part(yard, "g", towards=towards), scenario, Limits(), variant=variant)
    assert result.status == "impossible"


@pytest.mark.parametrize(("barred", "siding"), [("p", "q"), ("q", "p")])
def test_a_barred_track_is_avoided(variant, barred, siding):
    yard, scenario = instance(TWO_SIDINGS, ONE_TRAIN)
    assert route_in(yard, replace(scenario, bars=(Bar(("S",), (barred,)),)), variant)[2] == siding


@pytest.mark.parametrize(("gates", "reaches"), [("g, h", True), ("h, g", False)])
def test_a_single_slip_lacks_one_curve(variant, gates, reaches):
    yard, scenario = instance(
        f"track g, h, q: 200m; track p: 200m park reverse; english x: {gates} | p, q", ONE_TRAIN
    )
    assert bool(route_in(with_part(yard, "x", kind="slip"), scenario, variant)) == reaches


def test_the_open_line_holds_a_train_of_any_length(variant):
    yard, scenario = instance(TWO_SIDINGS, ONE_TRAIN)
    assert route_in(with_part(yard, "g", length=0), scenario, variant)[0] == "g"
    assert not route_in(with_part(yard, "g", length=1), scenario, variant)


def test_other_rules_are_refused_by_name(variant):
    yard, scenario = instance(TWO_SIDINGS, ONE_TRAIN)
    assert "`wait`" in outside_model(with_part(yard, "g", wait=60), scenario)
    for name, change in {
        "`ready`": {"ready": 60},
        "`pin`": {"pins": (Pin("A", "p", 600),)},
        "`crew`": {"crews": (Crew("shunters", 1, ("drive",)),)},
        "section timing": {"timing": "section"},
    }.items():
        with pytest.raises(UnsupportedError, match=f"{variant} cannot.*{name}"):
            search(yard, replace(scenario, **change), Limits(), variant=variant)
