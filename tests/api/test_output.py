"""Writing, showing and tabulating from Python."""

import csv
import json
import re
from dataclasses import replace
from html.parser import HTMLParser
from importlib import import_module

import pytest

import tusp
from tests.api.test_builders import NIGHT_TEXT, YARD
from tests.command import ROOT

SIDINGS = tusp.read_yard("sidings.yard")
NIGHT = replace(tusp.read_scenario("sidings.scn", SIDINGS), timing="route")


@pytest.fixture(scope="module")
def result():
    return tusp.solve(SIDINGS, NIGHT, algorithm="exact")


@pytest.mark.parametrize("suffix", [".scn", ".CSV", ".xlsx"])
def test_a_yard_and_a_scenario_come_back_from_their_files(tmp_path, suffix):
    night = tusp.parse_scenario(NIGHT_TEXT, YARD)
    tusp.write_yard(tmp_path / "depot.yard", YARD)
    tusp.write_scenario(tmp_path / f"night{suffix}", YARD, night)
    assert tusp.read_yard(tmp_path / "depot.yard") == YARD
    assert tusp.read_scenario(tmp_path / f"night{suffix}", YARD) == night


def test_an_export_warns_of_what_it_loses(tmp_path):
    with pytest.warns(UserWarning, match="depot.json") as caught:
        tusp.write_yard(tmp_path / "depot.json", YARD)
    assert any("gap" in str(each.message) for each in caught)
    assert set(YARD.by_name) <= set(tusp.read_yard(tmp_path / "depot.json").by_name)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", ["tusp", "robust-rail"])
def test_a_plan_comes_back_from_its_file(tmp_path, result, form):
    tusp.write_plan(tmp_path / "plan.json", SIDINGS, NIGHT, result.plan, format=form)
    verdict = tusp.check(SIDINGS, NIGHT, tusp.read_plan(tmp_path / "plan.json", SIDINGS, NIGHT))
    assert (verdict.valid, verdict.cost) == (True, result.plan.cost)


def test_a_result_without_a_plan_says_why_in_a_plan_file_only(tmp_path):
    short = replace(NIGHT, arrivals=NIGHT.arrivals[1:])
    result = tusp.solve(SIDINGS, short)
    tusp.write_plan(tmp_path / "plan.json", SIDINGS, short, result)
    assert json.loads((tmp_path / "plan.json").read_text())["reason"] == result.reason
    assert repr(result).startswith("<Result: impossible, by proofs: ")
    with pytest.raises(tusp.TuspError, match="only if its status is 'solved'"):
        tusp.write_plan(tmp_path / "plan.csv", SIDINGS, short, result)


def test_nothing_is_written_under_a_wrong_name_or_from_an_invalid_plan(tmp_path, result):
    cut_short = replace(result.plan, actions=result.plan.actions[:-1])
    for write, complaint in [
        (lambda: tusp.write_yard(tmp_path / "y.scn", SIDINGS), "must end in .yard or .json"),
        (lambda: tusp.write_yard(SIDINGS, tmp_path / "y.yard"), "name comes first"),
        (lambda: tusp.write_plan(tmp_path / "p.json", SIDINGS, NIGHT, cut_short), "is invalid"),
        (lambda: tusp.show(SIDINGS, NIGHT, result).save(tmp_path / "p.svg"), "cannot replay"),
    ]:
        with pytest.raises(tusp.TuspError, match=complaint):
            write()
    assert list(tmp_path.iterdir()) == []


def test_pandas_takes_the_rows_and_they_agree_with_the_csv_file(tmp_path, result):
    table = pytest.importorskip("pandas").DataFrame(result.plan.rows())
    assert (table.action == "move").sum() == result.plan.cost.moves
    assert table.start.dtype.kind == "i"
    tusp.write_plan(tmp_path / "plan.csv", SIDINGS, NIGHT, result)
    written = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    for column in ("seconds", "action", "units", "track", "to", "route", "train"):
        assert [row[column] for row in written] == list(map(str, table[column]))


def test_reprs_are_short(result):
    moves = result.plan.cost.moves
    assert repr(result) == f"<Result: solved, by exact: {moves} moves>"
    assert repr(result.plan) == f"<Plan: {len(result.plan.actions)} actions, {moves} moves>"
    assert all(len(repr(each)) < 120 for each in (SIDINGS, NIGHT, tusp.show(SIDINGS)))


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def test_a_notebook_gets_the_whole_page_in_a_frame_of_its_own(tmp_path, result):
    yard = replace(SIDINGS, name='"><script>')
    view = tusp.show(yard, NIGHT, result)
    view.save(tmp_path / "page.html")
    [(tag, attributes)] = Tags(view._repr_html_()).found
    assert (tag, attributes["srcdoc"]) == ("iframe", (tmp_path / "page.html").read_text("utf-8"))
    assert yard._repr_html_() == tusp.show(yard)._repr_html_()


def test_the_fields_that_the_manual_calls_public_exist():
    modules = [import_module(f"tusp.model.{name}") for name in ("yard", "scenario", "plan")]
    section = (ROOT / "docs" / "api.md").read_text("utf-8").partition("\n## Fields")[2]
    classes = {name.lower(): kind for each in modules for name, kind in vars(each).items()}
    rows = re.findall(r"(?m)^\| (?:An? )?`?([\w ]+?)`? \| (`.*) \|$", section)
    assert len(rows) > 20
    for title, fields in rows:
        name = {"type": "unittype", "rest": "break"}.get(title, title.replace(" ", ""))
        kind = classes[name.lower()]
        assert set(re.findall(r"\w+", fields)) <= {*kind.__annotations__, *vars(kind)}, title
