"""The `sheets` command."""

from pathlib import Path

import pytest

from tests.command import call
from tests.report.depot import SCENARIO, YARD, depot
from tusp.formats import plan_json
from tusp.model.result import Result


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("y.yard").write_text(YARD)
    Path("s.scn").write_text(SCENARIO)
    Path("p.json").write_text(plan_json(Result("solved", "beam", "section", depot()[2])))


def sheets(*arguments):
    return call("sheets", "y.yard", "s.scn", "p.json", *arguments)


@pytest.mark.parametrize("time", ["00:30", "24:30", "00:30+1", "24h 30min"])
def test_it_prints_every_sheet(time):
    done = sheets("--at", time)
    assert done.returncode == 0
    for title in ("Stabling at 00:30+1", "Departures", "Duty of shunters/1", "Duty of cleaners/1"):
        assert title in done.stdout


def test_it_writes_one_table_as_csv():
    assert sheets("--only", "duties", "-o", "d.csv").returncode == 0
    assert "cleaners/1,23:15:00,23:25:00,service,a,r1,,clean" in Path("d.csv").read_text()


def test_it_writes_a_workbook():
    openpyxl = pytest.importorskip("openpyxl")
    assert sheets("-o", "s.xlsx").returncode == 0
    book = openpyxl.load_workbook("s.xlsx")
    assert len(book.sheetnames) == 4
    assert [cell.value for cell in book["Departures"][2]][:4] == ["D", "a", "M", "r1"]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["--at", "soon"], "is not a time"),
        (["--at", "1:75"], "go up to 59"),
        (["--at", "21:00"], "outside the scenario"),
        (["-o", "s.csv"], "--only"),
        (["-o", "s.pdf"], "tusp show"),
    ],
)
def test_bad_usage_is_explained_and_writes_nothing(arguments, says):
    done = sheets(*arguments)
    assert (done.returncode, says in done.stderr) == (2, True), done.stderr
    assert len(list(Path().iterdir())) == 3


def test_there_are_no_duties_without_a_crew_and_no_sheets_of_an_invalid_plan():
    Path("s.scn").write_text(SCENARIO[: SCENARIO.index("crew")])
    assert "has no crew" in sheets("--only", "duties").stderr
    Path("s.scn").write_text(SCENARIO.replace("ready 1min", "ready 2min"))
    done = sheets()
    assert (done.returncode, done.stdout) == (1, "")
    assert "crew rule" in done.stderr
