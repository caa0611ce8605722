import csv
import json

import pytest

from tests.formats.samples import PLAN_TEXT, SCENARIO, YARD, only_problem, points_at, problems_of
from tests.planted import planted
from tusp.formats import plan_csv, plan_document, plan_json
from tusp.formats.reading import identify
from tusp.formats.spreadsheet import csv_text, plain_cell, safe_cell
from tusp.model.plan import Action, Plan
from tusp.model.result import Result


def read(text):
    return identify(text, "plan.json").plan(YARD, SCENARIO)


def test_the_document_has_the_documented_keys():
    plan = read(PLAN_TEXT)
    document = plan_document(Result("solved", "beam", "route", plan, stats={"search_seconds": 0.5}))
    assert document == {
        **json.loads(PLAN_TEXT),
        "algorithm": "beam",
        "cost": {"moves": 2, "reversals": 1, "steps": 5, "held_seconds": 0},
        "stats": {"search_seconds": 0.5, "compile_seconds": 0.0},
    }
    assert plan.actions[2] == Action("split", 450, 570, ("é", "2"), "52", parts=(("é",), ("2",)))


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_survives_its_file(seed):
    _, _, plan = planted(seed, ("route", "step")[seed % 2])
    result = Result("solved", "planted", plan.timing, plan)
    assert json.loads(plan_json(result)) == plan_document(result)
    assert read(plan_json(result)) == plan


def test_people_and_late_departures_are_in_the_file_and_the_table():
    move = Action("move", 0, 60, ("u",), route=("52", "1", "gate"), by="shunters/2")
    departure = Action("depart", 60, 60, ("u",), "gate", train="D", late=45)
    plan = Plan("section", (move, departure), allow_late=True)
    text = plan_json(Result("solved", "beam", "section", plan))
    document = json.loads(text)
    assert (document["allow_late"], document["cost"]["late_seconds"]) == (True, 45)
    assert [action.get("by") for action in document["actions"]] == ["shunters/2", None]
    assert read(text) == plan
    rows = csv.DictReader(plan_csv(plan).splitlines())
    assert [(row["by"], row["late"]) for row in rows] == [("shunters/2", ""), ("", "45")]
    assert "true or false" in only_problem(read, text.replace("true", '"yes"')).message


def test_a_plan_with_nothing_to_do():
    plan = Plan("step", ())
    assert read(plan_json(Result("solved", "beam", "step", plan))) == plan


def test_only_a_solved_result_has_actions():
    text = plan_json(Result("impossible", "proof", "route", reason="too long"))
    assert json.loads(text)["reason"] == "too long"
    assert not {"actions", "cost"} & json.loads(text).keys()
    assert "holds no plan" in only_problem(read, text).message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("300", '"300"'),
        ("450", "450.0"),
        ('"version": 1', '"version": "1", "note": [1]'),
        ('"52"', "52"),
        ('"move"', '"MOVE"'),
        ('"gate"', "“gate”"),
        (": ", ":\u00a0"),
        ("é", "e\\u0301"),
    ],
)
def test_harmless_spellings(old, new):
    assert read(PLAN_TEXT.replace(old, new)) == read(PLAN_TEXT)


@pytest.mark.parametrize(
    ("old", "new", "line", "at", "words"),
    [
        ('"version": 1', '"version": 2', 1, "2", "reads only version 1"),
        ('"tusp-plan"', '"other"', 1, '"other"', "must be 'tusp-plan'"),
        ('"timing": "route",', "", 1, "{", "'timing' of the plan file is missing"),
        ('"reverse"', '"revers"', 9, '"revers"', "did you mean 'reverse'?"),
        ("1354", "1354.5", 9, "1354.5", "'end' of action 5 must be a whole number"),
        ("1354", "true", 9, "true", "a whole number"),
        ("1354", "NaN", 9, "NaN", "a whole number"),
        ("1354", '"1.000"', 9, '"1.000"', "a whole number"),
        ("1354", "1" + "0" * 30, 9, "1000", "limit of 366 days"),
        ("1354", "1" * 5000, 9, "111", "far too large"),
        ("1354", "1354,5", 9, "5", "decimal point"),
        ('"task": "clean",', "", 7, "{", "'task' of action 4 is missing"),
        ('"task": "clean"', '"task": null', 7, "null", "a name"),
        ('["52", "1", "gate"]', '"52"', 10, '"52"', "a list of one or more names"),
        ('[["é"], ["2"]]', '[["é", "2"]]', 6, "[[", "two lists"),
        ('"enters": "b"', '"enters": "c"', 11, '"c"', "'a' or 'b'"),
        ('"enters": "b"', '"end": 3', 11, '"end"', "given twice"),
        ('"b"}]', '"b"}, 7]', 11, "7", "action 7 must be an object"),
        ('"b"}]', '"b"},]', 11, "", "remove the comma"),
        ('"b"}]}', '"b"', 11, "", "cut off"),
        ('"b"}]}', '"b"}]} {}', 11, "{}", "more follows"),
        ('"b"}', "'b'}", 11, "'b'", "double quotes"),
        ('"actions": [', '"actions": [ // night', 2, "//", "comments"),
    ],
)
def test_a_fault_has_its_place_and_cause(old, new, line, at, words):
    problem = only_problem(read, PLAN_TEXT.replace(old, new))
    assert (problem.file, problem.line) == ("plan.json", line)
    assert points_at(problem).startswith(at)
    assert words in problem.message


def test_several_faulty_actions_are_reported_together():
    problems = problems_of(read, PLAN_TEXT.replace('"route": [', '"path": ['))
    assert [problem.line for problem in problems] == [4, 10]


def test_a_plan_as_a_table():
    text = plan_csv(read(PLAN_TEXT.replace("1400", "90000").replace("1500", "90061")))
    assert text.startswith("\ufeff")
    rows = list(csv.DictReader(text[1:].splitlines()))
    assert (rows[2]["front"], rows[2]["rear"], rows[2]["units"]) == ("é", "2", "é + 2")
    assert {key: value for key, value in rows[5].items() if value} == {
        **{"start": "25:00:00", "end": "25:01:01", "seconds": "61", "action": "move"},
        **{"units": "2", "track": "52", "to": "gate.b", "route": "52 > 1 > gate"},
    }
    assert "read from JSON" in only_problem(read, text[1:]).message


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+2", "@SUM(A1)", "  =1", "\uff1d1"])
def test_a_formula_stays_text(name):
    text = plan_csv(Plan("step", (Action("arrive", 0, 0, (name,), name, train=name),)))
    (row,) = csv.DictReader(text.splitlines())
    assert row["units"] == row["track"] == row["train"] == "'" + name
    assert plain_cell(safe_cell(name)) == name


def test_a_cell_hides_no_escape_and_no_second_cell():
    assert safe_cell("\r=1\x1b[2J").isprintable()
    assert csv_text([["a;=1"]]) == '"a;=1"\n'
