"""Times, dates, layouts and titles of timetables, as people and spreadsheets make them."""

import pytest

from tests.formats.samples import YARD, only_problem, points_at
from tests.shared_data import SHARED, needs_shared
from tusp.formats import parse_scenario, read_scenario, read_yard
from tusp.model.clock import clock

SETTINGS = "timing route\nstart 21:00\ngate gate.a\ntype T: 70m\ntype U: 90m\n"


@pytest.fixture
def read(tmp_path):
    def read(table, lines=""):
        (tmp_path / "t.csv").write_text(table, "utf-8")
        (tmp_path / "s.scn").write_text(f'{SETTINGS}trains "t.csv"\n{lines}', "utf-8")
        return read_scenario(tmp_path / "s.scn", YARD)

    return read


def times_of(scenario):
    return " ".join(clock(each.time) for each in (*scenario.arrivals, *scenario.departures))


def visit(arrival, departure, titles="time"):
    return f"event;{titles};train;units\narrive;{arrival};A;T\ndepart;{departure};D;T\n"


def same_as(lines):
    return parse_scenario(f'scenario "s"\n{SETTINGS}{lines}', YARD)


@pytest.mark.parametrize(
    ("arrival", "departure"),
    [
        ("2205", "0600"),
        ("2205", "600"),
        ("2205.0", '="0600"'),
        ("22h05", "6u00"),
        ("22:05 Uhr", "06:00 h"),
        ("22,05", "6,00"),
        ("10:05 p.m.", "6 AM"),
        ("22:05:00.000", "06:00:00"),
        ("0.920138888888889", "0.25"),
        ("0,9201", "1,25"),
        ("2026-03-17 22:05", "18/03/2026 06:00"),
        ("2026-03-17T22:05:00+01:00", "2026-03-18T06:00:00+01:00"),
        ("3/17/26 10:05 PM", "3/18/26 6:00 AM"),
        ("01.04.2026 22:05", "2.4.26 6:00"),
        ("Tue 17 Mar 2026 22:05", "March 18, 2026, 06:00"),
        ("31-dec-25 22:05", "1. Januar 2026 06:00"),
        ("46098.920138889", "46099.25"),
        ("2026-03-17 22:05", "2026-03-17 30:00"),
    ],
)
def test_a_time_is_read_however_it_is_written(read, arrival, departure):
    scenario = read(visit(arrival, departure))
    assert (times_of(scenario), scenario.warnings) == ("22:05 06:00+1", ())


def test_a_lone_fraction_gets_a_warning_with_both_readings(read):
    scenario = read(visit("22:00", "0.25"))
    assert times_of(scenario) == "22:00 00:25+1"
    (warning,) = scenario.warnings
    assert "read as 00:25" in warning.message
    assert "it is 06:00" in warning.message
    assert (warning.line, points_at(warning)) == (3, "0.25;D;T")


@pytest.mark.parametrize(
    ("arrival", "departure", "expected"),
    [("22.05", "0.25", "22:05 00:25+1"), ("0.875", "0.25", "21:00 06:00+1")],
)
def test_the_rest_of_the_column_settles_a_fraction(read, arrival, departure, expected):
    scenario = read(visit(arrival, departure))
    assert (times_of(scenario), scenario.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("arrival", "departure", "lines", "expected", "warning"),
    [
        ("2026-03-20;22:05", "2026-03-23;05:40", "", "22:05 05:40+3", ""),
        ("20260320;22:05", "20260321;23:00", "", "22:05 23:00+1", ""),
        ("46098;00:30", "46099;05:40", "", "00:30+1 05:40+2", ""),
        ("2026-03-20;22:05", ";23:00", "", "22:05 23:00", ""),
        ("2026-03-20;22:05", "2026-03-20;05:40", "", "22:05 05:40+1", "all trains have one date"),
        ("03/04/2026;22:05", "05/04/2026;05:40", "", "22:05 05:40+2", "read day-first"),
        ("04/03/2026;22:05", "04/05/2026;05:40", "", "22:05 05:40+2", "read month-first"),
        ("03/04/2026;22:05", "04/04/2026;05:40", "dates month-first", "22:05 05:40+31", ""),
        ("Fri;22:05", "Sat;05:40", "", "22:05 05:40+1", "holds no date"),
    ],
)
def test_dates_are_used(read, arrival, departure, lines, expected, warning):
    scenario = read(visit(arrival, departure, "date;time"), lines)
    assert times_of(scenario) == expected
    assert [warning in each.message for each in scenario.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("table", "line", "words"),
    [
        (visit("01/02/2026 22:05", "02/03/2026 05:40"), 2, "'dates day-first' or"),
        (visit("2026-03-17 20:50", "2026-03-18 05:40"), 2, "before the scenario starts at 21:00"),
        (visit("2026-03-17 22:05", "2062-03-18 05:40"), 3, "366 days from the first, 2026-03-17"),
        (visit("2026-03-28 22:05+01:00", "2026-03-29 05:40+02:00"), 3, "another time zone"),
        (visit("17/03;22:05", "2026-03-18;05:40", "date;time"), 2, "'17/03' is not a date"),
        (visit("2026-03-17 22:05", "2026-03-20 05:40") + "in;23:00;B;T", 4, "needs a date"),
    ],
)
def test_a_doubtful_date_is_refused(read, table, line, words):
    problem = only_problem(read, table)
    assert problem.line == line
    assert words in problem.message


def test_a_train_that_runs_daily_is_named_with_its_date(read):
    rows = [f"in,2026-03-{day} 22:05,5A10,T" for day in (17, 18)]
    arrivals = read("\n".join(["event,time,train,units", *rows])).arrivals
    assert [each.name for each in arrivals] == ["5A10", "5A10 2026-03-18"]


@pytest.mark.parametrize("units", ["2x T + U", "2 \u00d7 T+U", "T x2 + U", "T + T + 1*U"])
def test_a_count_before_a_type(read, units):
    scenario = read(f"event,time,train,units,as\nin,22:00,A,{units},1 + 2 + 3")
    assert scenario == same_as("arrive 22:00 A: T as 1 + T as 2 + U as 3")


def test_a_type_that_looks_like_a_count_or_a_number_is_itself(read):
    table = "event,time,train,units\nin,22:00,A,2xT + 2.0"
    units = read(table, 'type 2xT: 1m\ntype "2.0": 1m').arrivals[0].units
    assert [unit.type.name for unit in units] == ["2xT", "2.0"]


BY_UNIT = """\
1,T,5A10,22:05,5B10,05:40,2,clean 10min,
2,U,5A10,22:05,5B11,06:00,3,,
3,T,,,5B10,05:40,1,,53
4,T,5A12,23:00,-,-,,,
"""


@pytest.mark.parametrize(
    "header",
    [
        "Unit,Class,Arr headcode,Arr time,Dep headcode,Dep time,Dep position,Work,Track",
        "Treinstel,Type,Trein in,Aankomsttijd,Trein uit,Vertrek,Positie vertrek,Werk,Spoor",
        "Rame,Série,Train à l'arrivée,Heure d'arrivée,Train au départ,Départ,Position,Tâche,Voie",
        "Unit,Class,Arrival,,Departure,,,Work,\n,,Train,Time,Train,Time,Position,,Track",
    ],
)
def test_one_row_for_each_unit(read, header):
    scenario = read(f"{header}\n{BY_UNIT}")
    arrival = "T as 1 needs clean 10min + U as 2"
    assert scenario == same_as(
        f"stand S1: T as 3 on 53\narrive 22:05 5A10: {arrival}\narrive 23:00 5A12: T as 4\n"
        "depart 05:40 5B10: T as 3 + T as 1\ndepart 06:00 5B11: U as 2"
    )
    assert not scenario.warnings


def test_the_one_date_of_a_unit_is_that_of_its_arrival(read):
    table = "date,unit,type,in,out\n2026-03-17,1,T,22:00,05:00\n2026-03-18,1,T,21:30,23:00"
    assert times_of(read(table)) == "22:00 21:30+1 05:00+1 23:00+1"


def test_an_error_in_a_later_unit_of_a_train_points_at_its_row(read):
    problem = only_problem(read, "event,time,train,type,unit\nin,22:00,A,T,1\nin,22:00,A,V,2")
    assert (problem.line, points_at(problem)) == (3, "V,2")


def test_a_row_repeated_by_mistake_does_not_lengthen_its_train(read):
    problem = only_problem(read, "event,time,train,type\nin,22:00,A,T\nin,22:00,A,T")
    assert "already has an arrival named 'A'" in problem.message


POLISH = "Rozkład\nRodzaj;Godzina;Pociąg;Skład;Uwagi\nPrzyjazd;22:05;A;T;x\n"
MAPPING = (
    "column Rodzaj as event\ncolumn godzina as time\ncolumn Pociąg as train\n"
    "column Skład as units\ncolumn Uwagi as ignored\nevent Przyjazd as arrive"
)


def test_unknown_titles_are_listed_with_the_way_to_map_them(read):
    problem = only_problem(read, POLISH)
    assert problem.line == 2
    assert "'Rodzaj', 'Godzina', 'Pociąg', 'Skład' and 'Uwagi'" in problem.message
    assert 'column "Rodzaj" as event' in problem.message


def test_a_scenario_maps_any_title(read):
    scenario = read(POLISH, MAPPING)
    assert (scenario, scenario.warnings) == (same_as("arrive 22:05 A: T"), ())
    problem = only_problem(read, POLISH, f"{MAPPING}\ncolumn x as tiem")
    assert "did you mean 'time'?" in problem.message


def test_a_mapped_title_outranks_a_plain_one_and_that_any_other(read):
    table = "event,time,Plan,train,units,class,arrival\nin,23:00,22:05,A,T,first,late"
    scenario = read(table, "column Plan as time")
    assert scenario == same_as("arrive 22:05 A: T")
    assert [each.message.split("'")[1] for each in scenario.warnings] == [
        "time",
        "class",
        "arrival",
    ]


def test_a_column_that_only_looks_like_one_of_ours_is_ignored_aloud(read):
    scenario = read("event,time,train,units,Job,Ready\nin,22:05,A,T,J12,21:00")
    assert scenario == same_as("arrive 22:05 A: T")
    assert [each.message.split("'")[1] for each in scenario.warnings] == ["Job", "Ready"]


def test_a_note_below_the_trains_is_ignored_aloud(read):
    (warning,) = read(visit("22:05", "05:40") + "\nPrinted on 17 March").warnings
    assert (warning.line, "ignored" in warning.message) == (5, True)


@needs_shared
@pytest.mark.parametrize(
    ("case", "expected"),
    {
        "arr-dep": "22:05 22:15 05:40+1",
        "date-column": "22:05 05:40+3",
        "dates": "22:05 05:40+1",
        "fraction": "22:00 00:25+1",
        "headers": "22:05 05:40+1",
        "hhmm": "22:05 05:40+1",
        "task-header": "22:05",
        "unit-number": "22:00 22:20 23:40 05:30+1 06:05+1",
        "unit-returns": "21:05 23:50 22:00 05:00+1",
        "wide": "22:05 05:40+1",
    }.items(),
)
def test_tables_that_an_earlier_release_misread(case, expected):
    folder = SHARED / "faults" / "tables" / f"csv-{case}"
    scenario = read_scenario(folder / "s.scn", read_yard(folder / "y.yard"))
    assert times_of(scenario) == expected
    assert len(scenario.warnings) == (case == "fraction")
