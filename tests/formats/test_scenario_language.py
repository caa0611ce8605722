import re

import pytest

from tests.formats.samples import (
    SCENARIO,
    SCENARIO_TEXT,
    YARD,
    only_problem,
    points_at,
    problems_of,
)
from tusp.formats import parse_scenario
from tusp.model.clock import DAY, HOUR
from tusp.model.scenario import (
    Arrival,
    Closure,
    Departure,
    Keep,
    Scenario,
    Stand,
    Task,
    Unit,
    UnitType,
    Want,
)
from tusp.model.yard import Port

HEAD = "gate gate.a\ntype T: 70m\n"


def at(hours, minutes=0):
    return hours * HOUR + minutes * 60


def parse(text):
    return parse_scenario(HEAD + text, YARD, "x.scn")


def test_every_statement_reaches_the_model():
    slt, regio = UnitType("SLT-4", 69_360, 120, 64, 120, 180, True), UnitType("Régio", 100_540)
    gate, tasks = Port("gate", "a"), (Task("clean", 600), Task("wash", 900))
    expected = Scenario(
        "Tuesday night",
        at(18),
        at(33),
        (slt, regio),
        (
            Arrival("A1", at(22, 5), (Unit("A1", slt),), gate),
            Arrival("A2", at(22, 20), (Unit("2401", slt, tasks), Unit("A2/2", regio)), gate),
        ),
        (
            Departure("D1", at(29, 40), (Want(regio), Want(slt)), gate),
            Departure("D2", at(30, 5), (Want(slt, "2401"),), gate),
        ),
        (Stand("S1", (Unit("S1", slt),), "52", "b"),),
        (Keep("K1", (Want(slt),), "53"),),
        (Closure("53", at(25), at(27)),),
        "route",
    )
    assert expected == SCENARIO


def test_defaults():
    scenario = parse("arrive 1:00 A: T\nstand S: T on 52")
    assert (scenario.name, scenario.timing, scenario.step) == ("x", "step", 60)
    assert (scenario.start, scenario.end, scenario.stands[0].facing) == (0, at(13), "a")
    assert scenario.types == (UnitType("T", 70_000, 120, 0, 120, 180, False),)


def test_a_statement_may_come_before_what_it_uses():
    backwards = parse_scenario("\n".join(reversed(SCENARIO_TEXT.splitlines())), YARD)
    assert backwards.departures == SCENARIO.departures[::-1]


def test_the_rarer_clauses():
    scenario = parse(
        "timing step 2 min\ntype U: 1m electric split 1h 30min reverse 1,5min\n"
        "arrive 1:00 A: T needs polish 5min optional + U via 54.b\n"
        "depart 2:00 A: U as A/2 either-way\nkeep K: T either-way on 52 place 2"
    )
    assert scenario.step == 120
    assert scenario.types[1] == UnitType("U", 1000, 90, 0, 5400, 180, True)
    assert scenario.units["A/1"].tasks == (Task("polish", 300, optional=True),)
    assert scenario.arrivals[0].gate == Port("54", "b")
    assert (scenario.departures[0].wants[0].unit, scenario.departures[0].either_way) == (
        "A/2",
        True,
    )
    assert (scenario.keeps[0].either_way, scenario.keeps[0].place) == (True, 2)


def test_standing_trains_keep_their_order_and_tasks():
    stands = parse("stand Z: T needs clean 1min on 52\nstand A: T on 52").stands
    assert [stand.name for stand in stands] == ["Z", "A"]
    assert stands[0].units[0].tasks == (Task("clean", 60),)


@pytest.mark.parametrize(
    ("start", "text", "seconds"),
    [
        *[("0:00", text, at(6, 5)) for text in ("6:05", "06.05", "6:05:00", "365min", "6h 5min")],
        *[("0:00", text, 5400) for text in ("90min", "5400s", "1.5h", "1.50h", "1.50 h", "90 MIN")],
        ("0:00", "53:00:30", at(53) + 30),
        ("18:00", "18:00", at(18)),
        ("18:00", "17:59", at(41, 59)),
        ("18:00", "29:40", at(29, 40)),
        ("18:00", "19:00+2", at(19) + 2 * DAY),
        ("18:00", "20h", at(20)),
    ],
)
def test_times(start, text, seconds):
    assert parse(f"start {start}\narrive {text} A: T").arrivals[0].time == seconds


@pytest.mark.parametrize("name", ["H", "s", "min", "S-1", "5s", "10"])
@pytest.mark.parametrize("time", ["06.05", "365min"])
def test_a_train_named_like_a_unit_of_time(time, name):
    (arrival,) = parse(f"arrive {time} {name}: T").arrivals
    assert (arrival.name, arrival.time) == (name, at(6, 5))


@pytest.mark.parametrize(
    ("start", "period", "hours"),
    [
        ("0:00", "23:00-02:00", (23, 26)),
        ("18:00", "23:00-02:00", (23, 26)),
        ("18:00", "06:00-18:00", (30, 42)),
        ("18:00", "1h-20h", (1, 20)),
    ],
)
def test_closures_round_midnight(start, period, hours):
    (closure,) = parse(f"start {start}\nclose 53 {period}").closures
    assert (closure.start, closure.end) == tuple(map(at, hours))


@pytest.mark.parametrize(
    ("line", "where", "words"),
    [
        ("arive 19:00 B: T", "arive", "did you mean 'arrive'?"),
        ("arrive B: T", "B:", "a time such as 22:05"),
        ("arrive 1900 B: T", "1900", "a time such as 22:05"),
        ("arrive 19:75 B: T", "19:75", "up to 59"),
        ("arrive 19:00 B T", "T", "expected ':'"),
        ("arrive 19:00 B: t", "t", "did you mean 'T'?"),
        ("arrive 19:00 B: VIRM", "VIRM", "'type VIRM: 100m'"),
        ("arrive 19:00 B: T, T", ",", "'+'"),
        ("arrive 19:00 A: T as 7", "A:", "line 5 already has an arrival named 'A'"),
        ("arrive 19:00 B: T as 2401", "2401", "already has a unit named '2401'"),
        ("arrive 19:00 B: T needs claen 1min", "claen", "did you mean 'clean'?"),
        ("arrive 19:00 B: T needs paint 1min", "paint", "'clean', 'check' or 'wash'"),
        ("arrive 19:00 B: T needs wash 10", "10", "needs a unit: write 10min"),
        ("arrive 19:00 B: T needs wash 1s, wash 2s", "wash 2s", "already needs"),
        ("arrive 19:00 B: T via gat.a", "gat", "did you mean 'gate'?"),
        ("arrive 19:00 B: T via gate", "gate", "gate.a or gate.b"),
        ("stand B: T on 1_2", "1_2", "is a connector"),
        ("arrive 17:50 B: T", "17:50", "belongs to the next day"),
        ("arrive 90min B: T", "90min", "before the scenario starts"),
        ("depart 05:00 D: T as 2410", "2410", "did you mean '2401'?"),
        ("depart 05:00 D: T as 2401 + T as 2401", "2401", "already gives a place"),
        ("stand S: T on 3", "3", "is a switch"),
        ("stand S: T on 52 facing c", "c", "'a' or 'b'"),
        ("keep K: T on 520", "520", "did you mean '52'?"),
        ("close 530 01:00-02:00", "530", "did you mean '53'?"),
        ("close 53 17:00-19:00", "17:00", "begin it at 18:00"),
        ("close 53 01:00-01:00", "01:00", "must end after"),
        ("type T: 1m", "T", "already has a type"),
        ("type U: 0m", "0m", "longer than 0m"),
        ("type U: 1m split 1s split 2s", "2s", "already gives the time to split"),
        ("timing routes", "routes", "did you mean 'route'?"),
        ("timing step 0s", "0s", "from 1s"),
        ("start 19:00", "start", "line 3 already gives the start"),
    ],
)
def test_an_error_has_its_place_and_cause(line, where, words):
    problem = only_problem(parse, f"start 18:00\nend 09:00\narrive 18:00 A: T as 2401\n{line}")
    assert (problem.file, problem.line, problem.source) == ("x.scn", 6, line)
    assert points_at(problem).startswith(where)
    assert words in problem.message
    assert not re.search(r"NAME|TIME|DURATION|COLON|__|\$|Token", problem.message)


def test_a_named_unit_must_be_of_the_stated_type():
    problem = only_problem(parse, "type U: 1m\narrive 1:00 A: T\ndepart 2:00 D: U as A")
    assert "is of type 'T', not 'U'" in problem.message


def test_an_end_before_the_start():
    assert "before the start" in only_problem(parse, "start 18:00\nend 2h").message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("gate gate.a\n", "", "'gate gate.a'"),
        ("gate gate.a", "gate gaet.a", "did you mean 'gate'?"),
        ("69.36m", "69.36", "needs a unit"),
        ("start 18:00", "start 18", "a time such as"),
        ("start 18:00", "", "add a line such as 'start 22:00'"),
        ("10min", "10", "needs a unit"),
    ],
)
def test_one_mistake_gives_one_error(old, new, words):
    assert words in only_problem(parse_scenario, SCENARIO_TEXT.replace(old, new, 1), YARD).message


def test_several_mistakes_come_together():
    text = SCENARIO_TEXT.replace("on 53", "on 35").replace("22:05", "22:5")
    assert [problem.line for problem in problems_of(parse_scenario, text, YARD)] == [11, 15]


def test_a_night_without_a_start_line_is_refused_with_the_mend():
    night = "arrive 22:05 A: T\ndepart 05:40 D: T\n"
    problem = only_problem(parse, night)
    assert problem.line == 4
    assert "'start 22:00'" in problem.message
    assert parse(night + "start 22:00").departures[0].time == at(29, 40)
    assert parse(night + "start 00:00").departures[0].time == at(5, 40)


def test_a_night_that_also_makes_sense_as_one_day_gets_a_warning():
    scenario = parse("arrive 22:05 A: T\narrive 00:10 B: T\ndepart 05:40 D: T")
    assert scenario.departures[0].time == at(5, 40)
    assert "'start 22:00'" in scenario.warnings[0].message


@pytest.mark.parametrize(
    "text",
    [
        "arrive 10:00 A: T\ndepart 09:00 D: T",
        "arrive 22:00 A: T\ndepart 29:00 D: T",
        "arrive 7:00 A: T\ndepart 9:00 D: T\narrive 18:00 B: T",
    ],
)
def test_other_timetables_without_a_start_line_are_taken_as_written(text):
    assert not warnings_of(HEAD + text)


def warnings_of(text):
    return [each.message for each in parse_scenario(f"timing route\n{text}", YARD).warnings]


def test_a_gate_by_its_inner_end_gets_a_warning():
    [warning] = warnings_of("gate gate.b")
    assert "leads into the yard" in warning
    assert "write gate.a" in warning
    assert warnings_of("gate gate.a") == warnings_of("gate 52.b") == []


def test_an_arrival_that_just_misses_the_start_gets_a_warning():
    night = HEAD + "start 20:00\narrive 21:00 A: T\ndepart 05:00 D: T\narrive 19:50 B: T\n"
    [warning] = warnings_of(night)
    assert "write 19:50+1 if that is meant, or else 'start 19:00'" in warning
    for mended in (
        night.replace("19:50", "19:50+1"),
        night.replace("20:00", "19:00"),
        night + "arrive 15:00 C: T",  # traffic round the clock
    ):
        assert warnings_of(mended) == []
