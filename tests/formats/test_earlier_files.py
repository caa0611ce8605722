"""The files in `earlier` were written by tusp at commit 562d98b, and have to open for ever.

Their names are words that have become keywords since, or that a table now reads in its own way.
"""

from pathlib import Path

import pytest

from tusp.check.checker import check
from tusp.formats import plan_csv, plan_json, read_plan, read_scenario, read_yard, yard_text
from tusp.model.result import Result
from tusp.model.scenario import Closure, Task

FOLDER = Path(__file__).parent / "earlier"
YARD = read_yard(FOLDER / "depot.yard")


def text_of(name):
    return (FOLDER / name).read_text("utf-8")


def test_the_yard_is_read_whole():
    assert [part.name for part in YARD.parts if part.park] == ["speed", "gap", "wait"]
    assert yard_text(YARD) == text_of("depot.yard")
    assert not YARD.warnings


@pytest.mark.parametrize("name", ["night.scn", "night.csv"])
def test_a_scenario_is_read_whole_and_its_plan_is_valid(name):
    scenario = read_scenario(FOLDER / name, YARD)
    assert {unit.name: unit.type.name for unit in scenario.units.values()} == {
        "2401.0": "2x pin",
        "-": "2.0",
        "from": "ready",
    }
    assert scenario.units["from"].tasks == (Task("drive", 600), Task("overlaps", 7200, True))
    assert (scenario.keeps[0].either_way, scenario.keeps[0].place) == (True, 1)
    assert scenario.closures == (Closure("gap", 90_000, 97_200),)
    assert not scenario.warnings
    assert check(YARD, scenario, read_plan(FOLDER / "plan.json", YARD, scenario)).valid


def test_a_plan_without_crews_or_delays_is_written_as_it_was():
    plan = read_plan(FOLDER / "plan.json", YARD, read_scenario(FOLDER / "night.scn", YARD))
    assert plan_json(Result("solved", "beam", "route", plan)) == text_of("plan.json")
    assert plan_csv(plan) == text_of("plan.csv")
