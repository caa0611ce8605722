import json
import re
from pathlib import Path

import pytest

from tests.formats.large import ladder_text, visits_text
from tests.formats.samples import SCENARIO, YARD, only_problem
from tusp.formats import limits, parse_scenario, parse_yard, read_yard, scenario_text, yard_text
from tusp.formats.language.write_scenario import scenario_csv
from tusp.formats.robust_rail import location_document, scenario_document
from tusp.model.clock import DAY

HEAD = "gate gate.a\ntype T: 70m\n"


def scenario_of(text):
    return parse_scenario(text, YARD)


def test_the_limits_allow_ten_times_the_largest_use():
    yard = parse_yard(ladder_text(10_002))
    scenario = parse_scenario(visits_text(10_100), yard)
    assert len(yard.parts) > 10_000
    assert len(scenario.units) > 10_000
    assert scenario.end > 140 * DAY


def test_the_manual_states_the_limits_in_force():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text("utf-8")
    counts = (limits.LINES, limits.TEXT_CHARACTERS, limits.PARTS, limits.UNITS, limits.NESTING)
    counts += (limits.CELLS, limits.BARRED, limits.PEOPLE, limits.FASTEST // 1000)
    for figure in (*counts, limits.HORIZON // DAY, limits.FILE_BYTES // 10**6):
        assert f"| {figure:,}" in page


@pytest.mark.parametrize("write", [yard_text, lambda yard: json.dumps(location_document(yard))])
def test_the_part_limit_is_exact_in_every_format(monkeypatch, write):
    text, count = write(YARD), len(parse_yard(write(YARD)).parts)
    monkeypatch.setattr(limits, "PARTS", count)
    parse_yard(text)
    monkeypatch.setattr(limits, "PARTS", count - 1)
    assert only_problem(parse_yard, text).message == f"too many parts: the limit is {count - 1}"


@pytest.mark.parametrize(
    "write", [scenario_text, scenario_csv, lambda each: json.dumps(scenario_document(each, YARD))]
)
@pytest.mark.parametrize(("limit", "size"), [("UNITS", 4), ("HORIZON", SCENARIO.end)])
def test_scenario_limits_are_exact_in_every_format(monkeypatch, write, limit, size):
    text = write(SCENARIO)
    monkeypatch.setattr(limits, limit, size)
    scenario_of(text)
    monkeypatch.setattr(limits, limit, size - 1)
    assert "limit" in only_problem(scenario_of, text).message


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (parse_yard, "track " + ",".join(map(str, range(20_001))) + ":1m", "many parts"),
        (parse_yard, "track a: 1m" + "\n" * 200_001, "many lines"),
        (parse_yard, "track a: 1m #" + "x" * 200_000, "characters on one line"),
        (parse_yard, "track a: 1m" + ("\n#" + "x" * 100_000) * 100, "many characters"),
        (parse_yard, f"track {'x' * 201}: 1m", "200 characters"),
        (parse_yard, "track a: 100.001km", "100 km"),
        (parse_yard, f"track a: {'9' * 100_000}m", "100 km"),
        (parse_yard, "track a: 1m\npace track 61min", "3600 s"),
        (parse_yard, f"track a: 1m\nfacility f: t on a capacity {'9' * 5000}", "too large"),
        (parse_yard, '{"trackParts": ' + "[" * 1_000_000, "32 levels"),
        (scenario_of, HEAD + "stand S: " + "+".join("T" * 20_001) + " on 52", "many units"),
        (scenario_of, HEAD + "arrive 8785:00 A: T", "366 days"),
        (scenario_of, HEAD + f"arrive 1:00+{'9' * 5000} A: T", "366 days"),
        (scenario_of, HEAD + "arrive 1:00 A: T needs wash 8784h, clean 1s", "366 days"),
    ],
    ids=lambda value: re.sub(r"\W+", " ", str(getattr(value, "__name__", value))[:24]),
)
def test_past_a_limit_the_refusal_is_one_short_message(read, text, words):
    problem = only_problem(read, text)
    assert words in problem.message
    assert len(str(problem)) < 700


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (parse_yard, "bumper\n" * 20_001),
        (parse_yard, json.dumps({"trackParts": [0] * 20_001})),
        (scenario_of, "arrive\n" * 20_001),
        (scenario_of, json.dumps({"in": [], "out": [0] * 20_001})),
    ],
    ids=["yard", "location", "scn", "json scenario"],
)
def test_too_many_entries_are_refused_before_any_is_read(read, text):
    assert "too many" in only_problem(read, text).message


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "100 MB" in only_problem(read_yard, tmp_path / "huge.json").message


def test_brackets_inside_names_are_not_nesting():
    location = location_document(YARD)
    location["trackParts"][0]["name"] = name = '\\"' + "[" * 50
    assert name in parse_yard(json.dumps(location)).by_name
