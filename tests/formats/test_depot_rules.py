"""Depot rules and crews in the two languages."""

import re

import pytest

from tests.command import call
from tests.formats.samples import (
    DEPOT,
    DEPOT_TEXT,
    NIGHT,
    NIGHT_TEXT,
    YARD,
    only_problem,
    points_at,
)
from tusp.bundled import bundled_folder
from tusp.formats import parse_scenario, parse_yard, scenario_text, yard_text
from tusp.model.clock import HOUR, duration
from tusp.model.scenario import Bar, Break, Crew, Pin, TaskOrder, Want
from tusp.model.yard import Port, Walk

KEYWORDS = sorted(
    {
        word
        for grammar in bundled_folder("grammar").glob("*.lark")
        for word in re.findall(r'"([a-z-]+)"i STOP', grammar.read_text("utf-8"))
    }
)


def hours(count):
    return round(count * HOUR)


def night(text):
    return parse_scenario(text, DEPOT, "x.scn")


def test_the_yard_has_its_rules():
    parts = DEPOT.by_name
    assert (DEPOT.speed, DEPOT.gap, DEPOT.walk) == (15_000, 2000, 240)
    assert DEPOT.walks == (Walk(("r1", "r2"), ("wash",), 420),)
    assert (parts["wash"].speed, parts["wash"].wait, parts["neck"].wait) == (3000, 0, 300)
    assert (parts["back"].towards, parts["r1"].towards, parts["r1"].wait) == ("b", None, None)
    assert DEPOT.onward(Port("e1", "b"), Port("S", "a")) == (Port("back", "a"), Port("spur", "a"))
    assert DEPOT.onward(Port("wash", "b"), Port("S", "a")) == (Port("spur", "a"),)
    assert not DEPOT.warnings


def test_the_scenario_has_its_rules():
    assert (NIGHT.timing, NIGHT.buffer, NIGHT.ready) == ("section", 45, 180)
    assert [each.ready for each in NIGHT.departures] == [300, None]
    assert (NIGHT.task_orders, NIGHT.overlapping) == ((TaskOrder("wash", "clean"),), ("charge",))
    assert NIGHT.bars == (Bar(("L",), ("r3", "spur")),)
    assert NIGHT.pins == (Pin("2401", "r2", hours(27)),)
    rest = Break(1800, hours(24.5), hours(26.5))
    assert NIGHT.crews == (
        Crew("shunters", 2, ("drive",), (hours(20), hours(32)), rest),
        Crew("cleaners", 3, ("clean", "sand"), (hours(22), hours(29))),
    )
    assert [each.units[0].name for each in NIGHT.arrivals] == ["2401", "7", "2401"]
    assert not NIGHT.warnings


@pytest.mark.parametrize(
    ("ladder", "switches"),
    [
        ("n | a, b", "switch w1: n | a, b"),
        ("n | a, b, c, d", "switch w1: n | a, w2\nswitch w2: w1 | b, w3\nswitch w3: w2 | c, d"),
        ("a, b.a, c | n", "switch w1: a, w2 | n\nswitch w2: b.a, c | w1"),
    ],
)
def test_a_ladder_is_its_switches(ladder, switches):
    tracks = "track n, a, b, c, d: 1m\n"
    assert parse_yard(f"{tracks}ladder w: {ladder}") == parse_yard(tracks + switches)


@pytest.mark.parametrize(
    ("written", "speed"),
    [("7,5 km/h", 7500), ("15KPH", 15_000), ("10km/u", 10_000), ("5mph", 8047), ("2m/s", 7200)],
)
def test_speeds(written, speed):
    assert parse_yard(f"track t: 1m\nspeed {written}").speed == speed


@pytest.mark.parametrize("word", [*KEYWORDS, "4min", "drive"])
def test_a_keyword_is_a_name_like_any_other(word):
    yard = parse_yard(
        f"track {word}, p, q: 99m park towards a\nladder w: {word} | p, q\n"
        f"walk {word} to {word}, p: 1min\nfacility {word}: {word}, other on {word}"
    )
    scenario = parse_scenario(
        f"type {word}: 1m\ntype U: 1m\nstand {word}: {word} as {word} on {word}\n"
        f"depart 1:00 {word}: {word} as {word} via {word}.a ready 1min\n"
        f"task {word} after other\ntask {word} overlaps\nbar {word} from p\nbar U from {word}\n"
        f"pin {word} on {word} at 0:30\ncrew {word}: 1 {word} break 1min 0:00-1:00",
        yard,
    )
    assert (scenario.pins, scenario.crews[0].skills) == ((Pin(word, word, 1800),), (word,))
    assert yard.walks == (Walk((word,), (word, "p"), 60),)
    assert parse_yard(yard_text(yard)) == yard
    assert parse_scenario(scenario_text(scenario), yard) == scenario


@pytest.mark.parametrize(
    ("line", "where", "words"),
    [
        ("track t: 1m speed 15", "15", "needs a unit: write 15km/h"),
        ("track t: 1m speed 0km/h", "0km/h", "from 0.1km/h to 500km/h"),
        ("track t: 1m wait 1s wait 2s", "2s", "already gives 'wait'"),
        ("track t: 1m towards c", "c", "'a' or 'b'"),
        ("gap 3m", "gap", "line 3 already gives the gap"),
        ("walk 4", "4", "needs a unit: write 4min"),
        ("walk r1 to r4: 1min", "r4", "there is no track 'r4'"),
        ("walk r1 to w1: 1min", "w1", "is a switch"),
        ("walk r1 to r2: 25h", "25h", "limit of 24 h"),
        ("ladder x: back | spur", "x", "1 on the left and 1 on the right"),
        ("ladder w: back | spur.b, line.a", "w", "already has a part named 'w1'"),
        ("slip x: back | spur, line", "x", "two neighbours on each side"),
    ],
)
def test_an_error_in_a_yard_rule(line, where, words):
    problem = only_problem(parse_yard, DEPOT_TEXT + line)
    assert problem.source == line
    assert points_at(problem).startswith(where)
    assert words in problem.message


@pytest.mark.parametrize(
    ("lines", "where", "words"),
    [
        ("task sand after sand", "sand", "after itself"),
        ("task clean after sand\ntask sand after wash", "task", "in a cycle"),
        ("task wsah overlaps", "wsah", "did you mean 'wash'?"),
        ("bar N from r1", "N", "no unit type 'N'"),
        ("bar M from r9", "r9", "no track 'r9'"),
        ("pin 7 on r3 at 02:00", "pin", "line 19 bars type 'L' from 'r3'"),
        ("stand S: L on spur", "stand", "bars type 'L' from 'spur'"),
        ("keep K: L on r3", "keep", "bars type 'L' from 'r3'"),
        ("bar L from back\ndepart 06:00 D: L via back.b", "depart", "bars type 'L' from 'back'"),
        ("pin 2410 on r1 at 02:00", "2410", "did you mean '2401'?"),
        ("pin 7 on r1 at 21:59:59", "21:59", "it arrives at 22:00"),
        ("pin 2401 on r1 at 23:00:01", "23:00", "it leaves at 23:00"),
        ("pin 7 on r1 at 09:00:01", "09:00", "outside the scenario"),
        ("pin 2401 on r1 at 03:00", "r1", "line 20 pins this unit on 'r2'"),
        ("pin 7 on line at 03:00", "line", "is a connector"),
        ("close r1 01:00-02:00\npin 7 on r1 at 01:30", "pin", "closed from 01:00+1"),
        ("arrive 01:00 B: M via back.b", "back", "no train can come in by its B end"),
        ("depart 01:00 B: M via back.a", "back", "no train can leave by its A end"),
        ("depart 01:00 B: M ready 1s ready 2s", "2s", "already gives 'ready'"),
        ("arrive 01:00 B: L as 7", "7", "only after a departure that names it"),
        ("arrive 05:00 B: M as 2401", "2401", "leaves at 05:00+1, and can only return after"),
        ("arrive 06:00 B: L as 2401", "2401", "is of type 'M' on line 11"),
        ("depart 06:00 B: 2401", "2401", "already gives a place"),
        ("crew c: 0 drive", "0", "can do nothing"),
        ("crew c: 2", "crew", "can do nothing"),
        ("crew c: 2 22:00-06:00", "crew", "can do nothing"),
        ("crew c: 2 drive 09:00-17:00", "09:00", "can do nothing: its shift, 09:00+1 to 17:00+1"),
        ("crew c: 1 drive 22:00-23:00 break 1h 22:00-23:00", "1h", "its break fills its shift"),
        ("crew c: 2 drvie", "drvie", "did you mean 'drive'?"),
        ("crew c: 2 paint", "paint", "choose from 'drive', 'wash'"),
        ("crew c: 1 drive break 3601s 01:00-02:00", "3601s", "longer than its period"),
        ("crew c: 1 drive 22:00-02:00 break 1min 03:00-04:00", "03:00", "outside the crew's shift"),
        ("crew cleaners: 1 drive", "cleaners", "already has a crew named"),
    ],
)
def test_a_contradiction_is_an_error_with_its_line(lines, where, words):
    problem = only_problem(night, NIGHT_TEXT + lines)
    assert (problem.line, problem.source) == (23 + lines.count("\n"), lines.split("\n")[-1])
    assert points_at(problem).startswith(where)
    assert words in problem.message


@pytest.mark.parametrize(
    "line",
    [
        "pin 7 on r1 at 22:00",
        "pin 2401 on r1 at 23:00",
        "pin 7 on r1 at 09:00",
        "arrive 05:00:01 B: M as 2401",
        "crew c: 1 DRIVE break 1h 01:00-02:00",
        "crew c: 2 drive 08:59-17:00",
    ],
)
def test_what_is_just_possible_is_read(line):
    assert not night(NIGHT_TEXT + line).warnings


def test_limits_on_values():
    assert "limit of 100 m" in only_problem(parse_yard, "track t: 1m\ngap 100.001m").message
    assert "too many people" in only_problem(night, NIGHT_TEXT + "crew c: 996 drive").message
    assert night(NIGHT_TEXT + "crew c: 995 drive").crews[-1].size == 995


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("task charge after wash", "no unit needs both"),
        ("type N: 1m\nbar N from r1", "no unit is of such a type"),
        ("crew c: 1 drive 22:00-02:00 break 30min 21:30-23:00", "has no effect"),
        ("crew c: 1 drive break 0s 22:00-23:00", "has no effect"),
        ("arrive 01:00 B: M via line.b", "come and go by line.a"),
    ],
)
def test_a_rule_without_effect_gets_a_warning(lines, words):
    (warning,) = night(NIGHT_TEXT + lines).warnings
    assert warning.source == lines.split("\n")[-1]
    assert words in warning.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("track t: 9m park wait 1min", "'wait' has no effect"),
        ("track t: 0m speed 5km/h\ntrack u: 1m\nlink t | u", "speed has no effect"),
        ("track t: 9m\nspeed 5km/h\npace track 45s", "track pace has no effect"),
        ("track t: 9m\nwalk t to t: 1min", "no effect"),
        ("track t: 9m towards b\ntrack u: 9m towards a\nlink t | u", "opposite directions"),
    ],
)
def test_a_yard_rule_without_effect_gets_a_warning(text, words):
    (warning,) = parse_yard(text).warnings
    assert words in warning.message


@pytest.mark.parametrize(
    ("start", "times", "shift", "expected"),
    [
        ("21:00", "22:00 05:00", "14:00-23:00", (14, 23)),
        ("21:00", "22:00 05:00", "04:00-12:00", (28, 36)),
        ("00:00", "01:00 05:00", "20:00-08:00", (0, 8)),
        ("00:00", "21:00 29:00", "20:00-08:00", (20, 32)),
        ("21:00", "22:00 40:00", "14:00-46:00", (38, 46)),
    ],
)
def test_a_shift_falls_on_the_day_that_has_the_trains(start, times, shift, expected):
    arrivals = [f"arrive {time} A{index}: M" for index, time in enumerate(times.split())]
    lines = [f"start {start}", "gate line", "type M: 1m", *arrivals, f"crew c: 1 drive {shift}"]
    assert night("\n".join(lines)).crews[0].shift == tuple(map(hours, expected))


def test_a_departure_may_give_its_unit_alone():
    departure = night(NIGHT_TEXT + "depart 06:00 D: 7 + M").departures[-1]
    assert departure.wants == (Want(NIGHT.types[1], "7"), Want(NIGHT.types[0]))


@pytest.mark.parametrize(
    ("yard", "lines", "unused"),
    [
        ("", "type M: 1m reverse 10min", "the time to reverse; add the line 'timing route'"),
        ("", "buffer 1s", "the buffer; add the line"),
        ("pace track 9s", "type M: 1m", "the yard's paces; add the line"),
        ("speed 9km/h", "timing step\nbuffer 1s", "the buffer and the yard's speeds"),
        ("pace track 9s", "timing step\ntype M: 1m reverse 10min", None),
        ("speed 9km/h", "timing route\ntype M: 1m reverse 10min", None),
        ("", "type M: 1m split 1min", None),
    ],
)
def test_what_step_timing_does_not_use_gets_a_warning(yard, lines, unused):
    scenario = parse_scenario(lines, parse_yard(f"track t: 1m\n{yard}"))
    assert [unused in each.message for each in scenario.warnings] == [True] * bool(unused)


def test_a_plan_in_seconds_silences_the_warning_about_steps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "x.scn").write_text("type M: 1m reverse 10min")
    plan = '{"format":"tusp-plan","version":1,"status":"solved","timing":"route","actions":[]}'
    (tmp_path / "plan.json").write_text(plan)
    assert "'timing route'" in call("check", "sidings.yard", "x.scn").stderr
    done = call("check", "sidings.yard", "x.scn", "plan.json")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("column", "track", "is_doubted"),
    [("track", "53.a", True), ("gate", "53.a", True), ("track", "55.b", True), ("via", "55.b", 0)],
)
def test_a_stabling_road_given_as_a_gate_points_to_pin(column, track, is_doubted):
    rows = f"event,time,train,units,{column}\nin,1:00,A,T,{track}\nout,2:00,D,T,{track}\n"
    warnings = parse_scenario(rows + "timing route\ngate gate.a\ntype T: 1m", YARD).warnings
    advice = f"'pin UNIT on {track[:2]} at TIME'"
    assert [(each.line, advice in each.message) for each in warnings] == [(2, True)] * is_doubted


def test_long_durations_are_worded_in_hours():
    worded = [duration(each) for each in (0, 45, 184, 7199, 7200, 87_119)]
    assert worded == ["0 s", "45 s", "3 min 4 s", "119 min 59 s", "2 h", "24 h 11 min 59 s"]
