import csv
import json

import openpyxl
import pytest

from tests.command import call, tusp
from tests.formats.large import ladder_text, visits_plan, visits_text
from tests.shared_data import SHARED, needs_shared, suite
from tusp.formats import plan_json, read_plan, read_scenario, read_yard
from tusp.model.result import Result

PLAN = visits_plan(2)
CONTEXT = ("--yard", "y.yard", "--scenario", "s.scn")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "y.yard").write_text(ladder_text(6))
    (tmp_path / "s.scn").write_text(visits_text(2))
    (tmp_path / "p.json").write_text(plan_json(Result("solved", "beam", "route", PLAN)))
    return tmp_path


def convert(*arguments):
    done = call("convert", *arguments)
    assert done.returncode == 0, done.stderr
    return done


def test_a_yard_goes_to_json_and_back(folder):
    assert tusp("convert", "kleine_binckhorst.yard", "k.json", cwd=folder).returncode == 0
    assert len(json.loads((folder / "k.json").read_text())["trackParts"]) == 72
    convert("k.json", "k.YARD")
    before, after = read_yard("kleine_binckhorst.yard"), read_yard("k.YARD")
    assert (after.by_name, after.facilities) == (before.by_name, before.facilities)


def test_a_scenario_goes_through_a_table_and_back(folder):
    convert("service.scn", "t.csv", "--yard", "kleine_binckhorst.yard")
    convert("t.csv", "t.scn", "--yard", "kleine_binckhorst.yard")
    yard = read_yard("kleine_binckhorst.yard")
    assert read_scenario("t.scn", yard) == read_scenario("service.scn", yard)


def test_a_plan_goes_to_robust_rail_and_back(folder):
    convert("p.json", "theirs.json", *CONTEXT)
    assert "taskType" in json.loads((folder / "theirs.json").read_text())["actions"][0]
    convert("theirs.json", "ours.json", *CONTEXT)
    yard = read_yard("y.yard")
    assert json.loads((folder / "ours.json").read_text())["format"] == "tusp-plan"
    assert read_plan("ours.json", yard, read_scenario("s.scn", yard)) == PLAN


def test_a_converted_plan_fits_the_converted_yard_and_scenario(folder):
    convert("y.yard", "y.json")
    convert("s.scn", "s.json", "--yard", "y.yard")
    convert("p.json", "theirs.json", *CONTEXT)
    done = call("check", "y.json", "s.json", "theirs.json")
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_plan_needs_nothing_else_to_become_a_table(folder):
    convert("p.json", "p.csv")
    rows = list(csv.DictReader((folder / "p.csv").read_text().splitlines()))
    assert [row["action"] for row in rows] == [action.kind for action in PLAN.actions]


def test_an_invalid_plan_is_not_passed_on(folder):
    (folder / "s.scn").write_text(visits_text(3))
    done = call("convert", "p.json", "out.json", *CONTEXT)
    assert (done.returncode, "A2" in done.stderr) == (1, True)
    assert not (folder / "out.json").exists()


def test_what_the_language_would_refuse_is_written_with_a_warning(folder, monkeypatch):
    refused = visits_text(2).replace("clean", "paint")
    monkeypatch.setattr("tusp.api.contents.scenario_text", lambda _: refused)
    assert "t.scn:" in convert("s.scn", "t.scn", "--yard", "y.yard").stderr
    assert "needs paint 10min" in (folder / "t.scn").read_text()


def test_a_scenario_and_a_plan_become_workbooks(folder):
    convert("s.scn", "s.xlsx", "--yard", "y.yard")
    yard = read_yard("y.yard")
    assert read_scenario("s.xlsx", yard).arrivals == read_scenario("s.scn", yard).arrivals
    convert("p.json", "p.xlsx")
    assert openpyxl.load_workbook("p.xlsx").active.max_row == 1 + len(PLAN.actions)


def test_tracks_are_joined_unless_the_scenario_names_them(folder):
    (folder / "row.yard").write_text("track p, q, r: 100m park\nlink p | q\nlink q | r")
    (folder / "row.scn").write_text("type T: 50m\nstand S: T on r facing a")
    done = tusp("convert", "row.yard", "one.yard", "--join-tracks", cwd=folder)
    assert "p now includes q, r" in done.stdout
    convert("row.yard", "two.yard", "--join-tracks", "--scenario", "row.scn")
    assert [part.length for part in read_yard("two.yard").parts] == [200_000, 100_000]


def test_staff_are_read_only_on_request(folder):
    convert("y.yard", "y.json")
    location = json.loads((folder / "y.json").read_text())
    ids = {part["name"]: part["id"] for part in location["trackParts"]}
    walk = {"fromTrackPartId": ids["t0"], "toTrackPartId": ids["t1"], "distanceInSeconds": 180}
    (folder / "y.json").write_text(json.dumps(location | {"distanceEntries": [walk]}))
    for options, seconds in (((), 0), (("--staff",), 180)):
        convert("y.json", "back.yard", *options)
        assert read_yard("back.yard").walk_seconds("t0", "t1") == seconds


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("s.scn", "out.json"), "add --yard"),
        (("p.json", "out.json", "--yard", "y.yard"), "--scenario SCENARIO"),
        (("y.yard", "out.scn"), "must end in .yard or .json"),
        (("y.yard", "out.json", "--format", "tusp"), "does not go with a yard"),
        (("p.json", "p.csv", "--join-tracks"), "goes with a yard"),
        (("y.yard", "y.yard"), "also an input"),
        (("y.yard", "gone/out.json"), "no folder"),
        (("s.scn", "out.json", "--yard", "s.scn"), "a scenario, not a yard"),
        (("none.yard", "out.json"), "no such file"),
    ],
)
def test_mistakes_write_nothing(folder, arguments, words):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = call("convert", *arguments)
    assert done.returncode == 2
    assert words in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@needs_shared
def test_robust_rail_files_still_fit_each_other_after_a_round_trip(folder):
    location, instance = SHARED / "yards" / "kleine_binckhorst.json", suite("night", "coupled-*")[0]
    convert(location, "k.yard")
    convert("k.yard", "k.json")
    convert(instance, "n.scn", "--yard", "k.json")
    convert("n.scn", "n.json", "--yard", "k.yard")
    before = read_scenario(instance, read_yard(location))
    after = read_scenario("n.json", read_yard(location))
    assert (after.arrivals, after.departures) == (before.arrivals, before.departures)
