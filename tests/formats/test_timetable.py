import csv
import io

import pytest

from tests.formats.samples import (
    SCENARIO,
    TABLE_TEXT,
    YARD,
    only_problem,
    points_at,
    problems_of,
)
from tusp.formats import parse_scenario, read_scenario
from tusp.formats.reading import included_files
from tusp.model.scenario import Task

HEAD = "event,time,train,units,needs,track\ngate,gate.a\ntype T: 70m\nstart,0:00\n"


def parse(text):
    return parse_scenario(text, YARD, "x.csv")


def saved(delimiter=",", change=list, **options):
    stream = io.StringIO()
    rows = [row + [""] * (8 - len(row)) for row in csv.reader(TABLE_TEXT.splitlines())]
    csv.writer(stream, delimiter=delimiter, **options).writerows(map(change, rows))
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        TABLE_TEXT,
        saved(";"),
        saved("\t"),
        "sep=;\n" + saved(";").replace("69.36m", "69,36 m"),
        saved(quoting=csv.QUOTE_ALL),
        saved(change=lambda row: [f" {cell} " for cell in row]),
        saved(change=lambda row: ["", *row]),
        saved(change=lambda row: [*row[::-1], ""]),
        "Start of the night, week 12;;;\n;;;\n\n" + saved(";").replace("\n", "\n;;;\n"),
        "start,18:00\n" + TABLE_TEXT.replace("start,18:00\n", ""),
        TABLE_TEXT.replace("keep,", TABLE_TEXT.split("\n")[0] + "\n# kept\nKEEP,"),
        TABLE_TEXT.replace("event,time,train,units", "Kind,Time (h:mm),Name,TYPE"),
        TABLE_TEXT.replace("arrive", "Arrival").replace("depart", "Departure"),
        TABLE_TEXT.replace("22:05", "10:05:00 PM").replace("05:40", "5:40 am"),
        TABLE_TEXT.replace("22:05", "22.05").replace("05:40", "29:40:00"),
        TABLE_TEXT.replace("10min, wash", "10min,\nwash"),
        TABLE_TEXT.replace("10min, wash", "10 minutes\nwash"),
        TABLE_TEXT.replace("10min, wash", "10 mins; wash"),
        f"```csv\n{TABLE_TEXT}```",
        TABLE_TEXT.replace("2401,", "2.401E+03,").replace("keep", "\uff4b\uff45\uff45\uff50"),
        TABLE_TEXT.replace("arrive", "Arr.").replace("depart", "D"),
        TABLE_TEXT.replace("2401", "2401.0").replace(",52,", ",52.0,"),
        TABLE_TEXT.replace(",,,,", ",-,-,n/a,").replace("2401 +", "2401 + -"),
        TABLE_TEXT.replace("SLT-4,2401,", ",2401,"),
        TABLE_TEXT.replace("SLT-4,2401,", "2401,,"),
        TABLE_TEXT.replace("needs", "Task").replace(",as,", ",Unit no.,") + "Total,,6,8",
        TABLE_TEXT.replace("train,units", '"Train\nnumber",Class'),
        *(
            TABLE_TEXT.replace("event,time,train,units,as,needs,track", titles)
            .replace("arrive", arrive)
            .replace("depart", depart)
            for titles, arrive, depart in [
                ("Soort,Tijd,Treinnr.,Materieel,Treinstel,Taken,Spoor", "Aankomst", "Vertrek"),
                ("An/Ab,Uhrzeit,Zug-Nr.,Baureihe,Fahrzeug,Aufgaben,Gleis", "Ankunft", "ab"),
                ("Sens,Heure,N° du train,Matériel,Rame,Tâches,Voie", "Arrivée", "DÉPART"),
            ]
        ),
    ],
)
def test_a_table_reads_as_the_same_scenario_in_text(text):
    scenario = parse(text)
    assert scenario == SCENARIO
    assert not scenario.warnings


def test_columns_may_come_in_any_order_and_others_are_ignored_aloud():
    scenario = parse(
        "Train;route;Type;Event;Track\nIC 7;late;SLT 4;stand;côté lavage\n" + 'type "SLT 4": 1m'
    )
    assert (scenario.stands[0].name, scenario.stands[0].track) == ("IC 7", "côté lavage")
    assert "'route' is ignored" in scenario.warnings[0].message


def test_a_name_in_another_code_page_and_a_table_without_trains_get_a_warning():
    name = "Ночной".encode("cp1251").decode("cp1252")
    (warning,) = parse(f"{HEAD}timing route\narrive,1:00,{name},T").warnings
    assert (points_at(warning), "save the file as UTF-8" in warning.message) == (f"{name},T", True)
    assert "no trains" in parse("event,time,train,units").warnings[0].message


def test_one_list_of_tasks_is_for_every_unit():
    units = parse(HEAD + "arrive,12:10 AM,A,T + T,wash 1min").arrivals[0].units
    assert [unit.tasks for unit in units] == [(Task("wash", 60),)] * 2


@pytest.mark.parametrize(
    ("row", "at", "words"),
    [
        ("arive,1:00,A,T", "arive", "did you mean 'arrive'?"),
        (",1:00,A,T", ",", "no event"),
        ("arrive,,A,T", ",A", "a value under 'time'"),
        ("arrive,0.92,A,T", "0.92", "not a time"),
        ("arrive,31/02/2024 22:05,A,T", "31/02", "no date '31/02/2024'"),
        ("arrive,2024-02-01,A,T", "2024", "needs a time"),
        ("arrive,1:00,3.77E+05,T", "3.77", "cut this number short"),
        ("arrive,22.3,A,T", "22.3", "more than one time"),
        ("arrive,2275,A,T", "2275", "up to 59"),
        ("arrive,#REF!,A,T", "#REF!", "formula in this cell has no value"),
        ("#N/A,1:00,A,T", "#N/A", "formula in this cell has no value"),
        ("przyjazd,1:00,A,T", "przy", 'event "przyjazd" as arrive'),
        ("tpye U: 1m", "tpye", "unknown event"),
        ("arrive,1:00,A,U", "U", "no unit type 'U'"),
        ("arrive,1:00,A,T,wash,54.b", "wash", "10min or 90s, but the cell ends"),
        ("arrive,1:00,A,T,wash 1min + +", "wash", "this cell is for 3"),
        ("arrive,1:00,A,T,wash 1min #2,54.b", "wash", "'#'"),
        ("arrive,1:00,A,T,,gat.a", "gat", "did you mean 'gate'?"),
        ("arrive,1:00,A,T,,gate.a,oops", "oops", "more cells than the header"),
        ("stand,1:00,S,T,,52", "1:00", "has no time"),
        ("stand,,S,T", "", "a value under 'track'"),
    ],
)
def test_an_error_points_at_its_cell(row, at, words):
    problem = only_problem(parse, HEAD + row)
    assert (problem.file, problem.line, problem.source) == ("x.csv", 5, row)
    assert words in problem.message
    assert points_at(problem).startswith(at)


def test_an_open_quote_does_not_swallow_rows():
    problem = only_problem(parse, HEAD + 'arrive,1:00,"A,T\narrive,2:00,B,T\narrive,3:00,C",T\n')
    assert (problem.line, problem.message) == (5, "a quote on this row is never closed")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("arrive,1:00,A,T", "no header row"),
        ("time,train,units", "no column 'event'"),
        ("event,time,train,units,type", "two columns give the units"),
    ],
)
def test_faulty_headers(text, words):
    assert words in only_problem(parse, text).message


def test_a_scenario_takes_its_trains_from_a_table_beside_it(tmp_path):
    lines = TABLE_TEXT.splitlines()
    (tmp_path / "trains.csv").write_text("\n".join(lines[:7]), "utf-16")
    settings = "\n".join(lines[7:]).replace(",", " ") + '\ntrains "trains.csv"'
    (tmp_path / "night.scn").write_text(settings, "utf-8")
    assert read_scenario(tmp_path / "night.scn", YARD) == SCENARIO
    assert included_files(tmp_path / "night.scn") == [str(tmp_path / "trains.csv")]

    (tmp_path / "trains.csv").write_text(lines[0] + '\narrive,1:00,A,Tram\ntrains "trains.csv"')
    problems = problems_of(read_scenario, tmp_path / "night.scn", YARD)
    assert [(p.file, p.line) for p in problems] == [
        (str(tmp_path / "trains.csv"), n) for n in (2, 3)
    ]

    (tmp_path / "trains.csv").unlink()
    problem = only_problem(read_scenario, tmp_path / "night.scn", YARD)
    assert (problem.line, "no such file" in problem.message) == (9, True)
