import csv
import io
import zipfile
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import pytest

from tests.formats.samples import (
    DEPOT,
    NIGHT,
    PLAN_TEXT,
    SCENARIO,
    TABLE_TEXT,
    YARD,
    only_problem,
    points_at,
)
from tusp.formats import limits, read_plan, read_scenario, read_yard
from tusp.formats.language.write_scenario import scenario_workbook
from tusp.formats.reading import identify, included_files
from tusp.formats.table import workbook
from tusp.formats.table.workbook import Sheet, plan_workbook, workbook_bytes
from tusp.model.clock import clock
from tusp.model.errors import TuspError

openpyxl = pytest.importorskip("openpyxl")

HEADER = ["event", "time", "train", "units", "as", "needs"]
SETTINGS = [["timing route"], ["start", time(21)], ["gate gate.a"], ["type T: 70m"]]
PLAN = identify(PLAN_TEXT, "plan.json").own_plan()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "night.xlsx"


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    return book


def read(book, path):
    book.save(path)
    return read_scenario(path, YARD)


def test_a_workbook_reads_as_its_csv_does(path):
    rows = [["Week 12"], [], *([None, *row] for row in csv.reader(TABLE_TEXT.splitlines()))]
    scenario = read(book_of(Notes=[["Ask the foreman"]], Night=rows, Empty=[]), path)
    assert (scenario, scenario.warnings) == (SCENARIO, ())


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
@pytest.mark.parametrize(
    ("arrival", "departure"),
    [
        (time(22, 5), time(5, 59, 59, 900_000)),
        (timedelta(hours=22, minutes=5), timedelta(hours=30)),
        (datetime(2026, 3, 17, 22, 5), datetime(2026, 3, 18, 6)),
        (1325 / 1440, 0.25),
        (2205, 600),
    ],
)
def test_every_kind_of_time_cell(path, epoch, arrival, departure):
    book = book_of(Night=[HEADER, ["in", arrival, 1, "T"], ["out", departure, 2, "T"], *SETTINGS])
    book.epoch = epoch
    scenario = read(book, path)
    times = [clock(each.time) for each in (*scenario.arrivals, *scenario.departures)]
    assert (times, scenario.warnings) == (["22:05", "06:00+1"], ())


def test_cells_are_read_as_they_are_shown(path):
    rows = [["date", *HEADER], [date(2026, 3, 17), "in", time(22), 5.0, "T", 7, "wash 1min"]]
    rows += [[None, None, None, None, "T", 2401.0], [date(2026, 3, 18), "out", 1.25, "D", None, 7]]
    book = book_of(Night=[*rows, *SETTINGS])
    page = book["Night"]
    for column in "ABCDG":
        page.merge_cells(f"{column}2:{column}3")
    page["F2"].number_format = page["F4"].number_format = "000"
    page["C4"].number_format = "h:mm"
    scenario = read(book, path)
    (arrival,), (departure,) = scenario.arrivals, scenario.departures
    assert [(unit.name, len(unit.tasks)) for unit in arrival.units] == [("007", 1), ("2401", 1)]
    assert (arrival.name, clock(departure.time), departure.wants[0].unit) == ("5", "06:00+2", "007")


def test_a_formula_that_was_never_calculated_is_not_taken_for_an_empty_cell(path):
    book = book_of(Night=[HEADER, ["in", "22:00", "A", "T", None, '="wash "&"1min"'], *SETTINGS])
    problem = only_problem(read, book, path)
    assert (problem.line, "formula" in problem.message) == (2, True)


def test_a_scenario_chooses_among_sheets(path, tmp_path):
    arrivals = [["Arrival", "Train", "Type"], ["22:00", "A", "T"]]
    departures = [["Departure", "Train", "Type"], ["05:00", "D", "T"]]
    book = book_of(In=arrivals, Out=departures, Old=[*departures, ["06:00", "E", "V"]])
    book["Old"].sheet_state = "hidden"
    assert "the sheets 'In' and 'Out' each hold" in only_problem(read, book, path).message

    night = tmp_path / "night.scn"
    head = 'timing route\nstart 21:00\ngate gate.a\ntype T: 1m\ntrains "night.xlsx" sheet In\n'
    night.write_text(head + 'trains "night.xlsx" sheet "Out"')
    scenario = read_scenario(night, YARD)
    assert [each.name for each in (*scenario.arrivals, *scenario.departures)] == ["A", "D"]
    assert set(included_files(night)) == {str(path)}

    night.write_text(head + 'trains "night.xlsx" sheet out')
    assert "did you mean 'Out'?" in only_problem(read_scenario, night, YARD).message

    book["Old"].sheet_state = "visible"
    book.save(path)
    night.write_text(head + 'trains "night.xlsx" sheet Old')
    problem = only_problem(read_scenario, night, YARD)
    assert (problem.file, problem.line, points_at(problem)) == (f"{path}[Old]", 3, "V")


def test_what_is_no_timetable_is_refused(path, monkeypatch):
    assert "empty" in only_problem(read, book_of(Night=[]), path).message
    assert "no header row" in only_problem(read, book_of(Night=[["x", "y"]]), path).message
    assert "not a yard" in only_problem(read_yard, path).message
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    assert "damaged" in only_problem(read_scenario, path, YARD).message
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook")
    assert "damaged" in only_problem(read_scenario, path, YARD).message
    path.write_bytes(plan_workbook(PLAN, [Sheet("Departures", [HEADER])]))
    assert "this is a plan" in only_problem(read_scenario, path, YARD).message
    assert "read from JSON" in only_problem(read_plan, path, YARD, SCENARIO).message
    monkeypatch.setattr(limits, "CELLS", 90)
    assert "limit of 90 cells" in only_problem(read_scenario, path, YARD).message
    monkeypatch.setattr(limits, "FILE_BYTES", 9000)
    assert "unpacked" in only_problem(read_scenario, path, YARD).message


def test_without_openpyxl_the_extra_is_named(path, monkeypatch):
    book_of(Night=[HEADER]).save(path)
    monkeypatch.setattr(workbook, "find_spec", lambda name: None)
    for use in (lambda: read_scenario(path, YARD), lambda: plan_workbook(PLAN)):
        with pytest.raises(TuspError, match=r"tusp\[xlsx\]"):
            use()


def test_a_scenario_survives_a_workbook(path):
    path.write_bytes(scenario_workbook(NIGHT))
    assert read_scenario(path, DEPOT) == NIGHT


def test_a_plan_has_real_times_and_further_sheets():
    late = replace(PLAN.actions[1], start=90_000, end=90_150, by="shunters/2")
    duties = Sheet("shunters/2", [["job"], ["=1+1"]])
    data = plan_workbook(replace(PLAN, actions=(late,)), [duties, duties])
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert book.sheetnames == ["Plan", "shunters-2", "shunters-2 2"]
    row = dict(zip(*book["Plan"].values, strict=True))
    assert (row["start"], row["seconds"], row["by"]) == (timedelta(hours=25), 150, "shunters/2")
    assert book["shunters-2"].oddHeader.left.text == "shunters/2"
    cell = book["shunters-2"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_any_text_can_be_written():
    data = workbook_bytes([Sheet("'" + "x" * 40, [["a\x1bb", "\ud800", "\uffff"]])])
    (page,) = openpyxl.load_workbook(io.BytesIO(data))
    assert (page.title, next(page.values)) == ("x" * 30, ("a\ufffdb", "\ufffd", "\ufffd"))
