import random
import re

import pytest

from tests.formats.samples import YARD, YARD_TEXT, only_problem, points_at, problems_of
from tusp.formats import parse_yard
from tusp.formats.language import parsing
from tusp.model.clock import HOUR
from tusp.model.yard import Facility, Part, Port

BASE = "track g, p, q: 100m park\nswitch s: g | p, q\n"


def ports(*texts):
    return tuple(Port(*text.split(".")) for text in texts)


def test_every_statement_reaches_the_model():
    assert (YARD.name, YARD.track_pace, YARD.switch_pace) == ("Dépôt Süd", 45, 20)
    parts = YARD.by_name
    assert parts["53"] == Part("53", "track", ports("2.b"), ports("3.a"), 387_500, True, True)
    assert parts["55"] == Part("55", "track", ports("2.b"), (), 200_000, True, True, wired=False)
    assert parts["1"] == Part("1", "switch", ports("gate.b"), ports("1_2.a", "52.a"))
    assert parts["entry"] == Part("entry", "bumper", (), ports("gate.a"))
    assert not parts["gate"].park
    assert not parts["1_2"].is_track
    assert YARD.facilities == (
        Facility("platform", ("clean", "check"), ("52", "53"), 2, ((22 * HOUR, 30 * HOUR),)),
        Facility("washer", ("wash",), ("côté lavage",)),
    )
    assert not YARD.warnings


def test_defaults():
    yard = parse_yard(BASE, "folder/north.yard")
    assert (yard.name, yard.track_pace, yard.switch_pace) == ("north", 60, 30)


def test_the_order_of_statements_does_not_matter():
    lines = YARD_TEXT.splitlines()
    random.Random(1).shuffle(lines)
    assert parse_yard("\n".join(lines)).by_name == YARD.by_name


def test_a_crossing_joins_first_to_first_and_second_to_second():
    yard = parse_yard("track p, q, r, s: 1m\ncrossing X: p, q | r, s")
    assert yard.onward(Port("p", "b"), Port("X", "a")) == ports("r.a")
    assert yard.onward(Port("s", "a"), Port("X", "b")) == ports("q.b")


def test_links_and_written_ends():
    parts = parse_yard("track p, q, r: 1m\nlink p | q\nlink q | r.B").by_name
    assert (parts["q"].a, parts["q"].b, parts["r"].b) == (ports("p.b"), ports("r.b"), ports("q.b"))


def test_a_balloon_loop():
    parts = parse_yard("track g, loop: 1m\nswitch s: g | loop, loop.b").by_name
    assert parts["s"].b == ports("loop.a", "loop.b")
    assert parts["loop"].a == parts["loop"].b == ports("s.b")


@pytest.mark.parametrize(
    ("second", "end"), [("s | q, r", "a"), ("q, r | s", "b"), ("q, r | s.b", "b")]
)
def test_switches_touch_at_the_side_where_each_names_the_other(second, end):
    parts = parse_yard(f"track g, p, q, r: 1m\nswitch s: g | p, t\nswitch t: {second}").by_name
    assert parts["s"].b == ports("p.a", f"t.{end}")
    assert parts["t"].side(end) == ports("s.b")


def test_two_switches_that_touch_twice():
    parts = parse_yard("track p, q: 1m\nswitch s: t | t, p\nswitch t: s | s, q").by_name
    assert (parts["s"].a, parts["s"].b) == (ports("t.b"), ports("t.a", "p.a"))


@pytest.mark.parametrize(
    "name",
    ["park", "track", "on", "480m", "a", "-", "Путь_3", "線路1", "पटरी", "ทางที่", "unwired"],
)
def test_keywords_are_not_reserved_and_any_script_will_do(name):
    yard = parse_yard(f"track {name}: 1m park\nbumper b: {name} |\nfacility on: on on {name}")
    assert yard.facilities[0].tracks == (name,)
    assert yard.by_name["b"].a == (Port(name, "b"),)


def test_quotes_hold_any_text():
    yard = parse_yard('track "a # b: c\\", "say ""hi""": 1m # comment')
    assert list(yard.by_name) == ["a # b: c\\", 'say "hi"']


@pytest.mark.parametrize(
    ("text", "millimetres"),
    [
        *[("480m", 480_000), ("480 M", 480_000), ("0,48km", 480_000), ("69.36m", 69_360)],
        *[
            ("108.559m", 108_559),
            ("108.561m", 108_561),
            ("10.0005m", 10_001),
            ("1.005km", 1_005_000),
        ],
    ],
)
def test_lengths_are_exact(text, millimetres):
    assert parse_yard(f"track 1,2:{text}").by_name["2"].length == millimetres


@pytest.mark.parametrize(
    ("clause", "periods"),
    [
        ("", [(0, 48)]),
        ("open 22:00-06:00", [(0, 6), (22, 30), (46, 48)]),
        ("open 06:00 \u2013 06:00", [(0, 48)]),
        ("open 1h-2h, 8.00-9.00", [(1, 2), (8, 9), (25, 26), (32, 33)]),
        ("open 22:00-06:00 once", [(22, 30)]),
    ],
)
def test_opening_hours(clause, periods):
    (facility,) = parse_yard(f"{BASE}facility f: wash on p {clause}").facilities
    assert facility.open_periods(48 * HOUR) == [(a * HOUR, b * HOUR) for a, b in periods]


@pytest.mark.parametrize(
    ("line", "at", "words"),
    [
        ("trak r: 1m", "trak", "did you mean 'track'?"),
        ("hello there", "hello", "a line begins with bumper, crossing"),
        ("track r 1m", "1m", "expected ':' or ','"),
        ("track r: 100", "100", "needs a unit: write 100m"),
        ("track r: 100ft", "100ft", "needs a unit"),
        ("track r: -5m", "-5m", "cannot be negative"),
        ("track r: 1.200,5m", "1.200", "thousands separator"),
        ("track r: 1m prak", "prak", "did you mean 'park'?"),
        ("track spoor 7: 1m", "7", "double quotes"),
        ("track a/b: 1m", "/b", "double quotes"),
        ("track 'r': 1m", "'r'", "double quotes"),
        ('track "r: 1m', '"r', "never closed"),
        ('track "": 1m', '""', "cannot be empty"),
        ("track r; t: 1m", ";", "a list takes ','"),
        ("track r:  # later", "  #", "the line ends"),
        ("track p: 1m", "p", "line 1 already has a part named 'p'"),
        ("pace track 1s track 2s", "2s", "already gives the track pace"),
        ("pace track 0.5s", "0.5s", "whole number of seconds"),
        ("bumper b: p | q", "b:", "one neighbour in all"),
        ("bumper b: pp |", "pp", "did you mean 'p'?"),
        ("bumper b: | p", "p", "A end of track 'p' is used twice: line 2"),
        ("bumper b: s |", "s |", "line 2 does not name 'b'"),
        ("bumper b: b |", "b |", "its own neighbour"),
        ("bumper b: p.c |", "c", "'a' or 'b'"),
        ("switch t: p | q", "t:", "did you mean 'link'?"),
        ("switch t: p | a, b, c", "t:", "1 on the left and 3 on the right"),
        ("english t: p, q | g", "t:", "two neighbours on each side"),
        ("crossing t: p | q", "t:", "two neighbours on each side"),
        ("link p | s", "s", "a link joins two tracks"),
        ("facility f: wash on s", "s", "is a switch"),
        ("facility f: wash on P", "P", "did you mean 'p'?"),
        ("facility f: wash on p capacity 0", "0", "at least 1"),
        ("facility f: wash on p open 22:00", "22:00", "a period such as"),
        ("facility f: wash on p open 1:00-2:60", "1:00", "up to 59"),
        ("facility f: wash on p open 2h-1h", "2h", "ends before it begins"),
        ("ids 0: p, p", "p", "already gives the id of 'p'"),
    ],
)
def test_an_error_has_its_place_and_cause(line, at, words):
    problem = only_problem(parse_yard, BASE + line, "x.yard")
    assert (problem.file, problem.line, problem.source) == ("x.yard", 3, line)
    assert points_at(problem).startswith(at)
    assert words in problem.message
    assert not re.search(r"[A-Z]{3}|__|\$|Token", problem.message)


def test_ends_that_contradict_each_other():
    text = "track g, p, q, r: 1m\nswitch s: g | p, t.b\nswitch t: s | q, r"
    assert "at that end" in problems_of(parse_yard, text)[0].message


def test_errors_of_different_kinds_come_together_in_file_order():
    text = "bumper b: x |\ntrack p: 1\ntrack q: 1m\ntrack q: 2m"
    assert [problem.line for problem in problems_of(parse_yard, text)] == [1, 2, 4]


def test_one_mistake_gives_one_error():
    assert only_problem(parse_yard, YARD_TEXT.replace("480m", "480")).line == 5
    assert only_problem(parse_yard, YARD_TEXT.replace("track 53,", "trak 53,")).line == 6


def test_a_flood_of_errors_is_cut_short():
    problems = problems_of(parse_yard, "track\n" * 5000)
    assert len(problems) == 21
    assert "stopped" in problems[-1].message


def test_a_yard_needs_a_track():
    assert "no track" in only_problem(parse_yard, 'yard "Empty"').message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BASE + "track r: 5m", "joined to nothing"),
        ("track r: 1,200m", "read as 1.2 m; for 1200 m"),
        ("track p: 1m\ntrack c: 0m park\nlink p | c", "connector"),
    ],
)
def test_warnings(text, words):
    (warning,) = parse_yard(text).warnings
    assert words in warning.message


def test_terminal_escapes_do_not_reach_a_message():
    problem = only_problem(parse_yard, BASE + 'bumper b:\t"\x1b[2J\x9b" |')
    assert str(problem).replace("\n", "").isprintable()
    assert points_at(problem).startswith('"')


@pytest.mark.parametrize(
    "text", ['<?xml version="1.0"?>\n<osm version="0.6"/>', '{"version": 0.6, "elements": []}']
)
def test_a_map_is_sent_to_convert(text):
    assert "tusp convert MAP" in only_problem(parse_yard, text).message


@pytest.mark.parametrize("folder", ["cache", "file/cache"])
def test_a_kept_parser_that_is_damaged_or_cannot_be_written_does_no_harm(
    folder, tmp_path, monkeypatch, capfd
):
    (tmp_path / "file").touch()  # no folder can be made under a file
    monkeypatch.setenv("TUSP_CACHE_DIR", str(tmp_path / folder))
    monkeypatch.setattr(parsing, "_parser", parsing._parser.__wrapped__)
    for _ in range(2):
        assert parse_yard(YARD_TEXT) == YARD
        assert "did you mean 'park'?" in only_problem(parse_yard, "track t: 1m prak").message
        kept = list(tmp_path.rglob("*.parser"))
        assert len(kept) == (folder == "cache")
        for file in kept:
            file.write_bytes(file.read_bytes()[:1000])
    assert capfd.readouterr() == ("", "")
