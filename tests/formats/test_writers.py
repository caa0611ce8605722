from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.formats.samples import DEPOT, DEPOT_TEXT, NIGHT, NIGHT_TEXT, SCENARIO, YARD
from tests.planted import planted
from tests.shared_data import SHARED, needs_shared, suite, yard_of
from tusp.formats import (
    parse_scenario,
    parse_yard,
    read_scenario,
    read_yard,
    scenario_text,
    yard_text,
)
from tusp.formats.files import composed
from tusp.formats.language.write_scenario import scenario_csv
from tusp.model.clock import DAY
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import (
    Arrival,
    Bar,
    Break,
    Closure,
    Crew,
    Departure,
    Keep,
    Pin,
    Stand,
    Task,
    TaskOrder,
    Unit,
    UnitType,
    Want,
)
from tusp.model.yard import Facility, Part, Port, Walk, Yard

AWKWARD = [
    "unwired",
    "as",
    "on",
    "5s",
    "h",
    "a.b",
    "A/1",
    '"',
    "“x”",
    "#",
    "a + b",
    "=1",
    "'=1",
    " x",
]
names = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=("C", "Zl", "Zp")), min_size=1, max_size=6
).map(composed)
times = st.integers(0, 3 * DAY) | st.sampled_from([0, DAY - 1, DAY, 2 * DAY])


def assert_survives(yard, scenario):
    assert parse_yard(yard_text(yard)) == yard
    assert parse_scenario(scenario_text(scenario), yard) == scenario
    assert parse_scenario(scenario_csv(scenario), yard) == scenario


def test_the_text_is_what_a_person_would_write():
    assert "track 53, 54: 387.5m park reverse\n" in yard_text(YARD)
    assert "clean, check on 52, 53 capacity 2 open 22:00-06:00\n" in yard_text(YARD)
    lines = scenario_text(SCENARIO).splitlines()
    assert "arrive 22:20 A2: SLT-4 as 2401 needs clean 10min, wash 15min + Régio" in lines
    assert {"depart 05:40 D1: Régio + SLT-4", "gate gate.a", "close 53 01:00-03:00"} <= set(lines)


@pytest.mark.parametrize("seed", range(40))
def test_random_yards_and_scenarios_survive(seed):
    assert_survives(*planted(seed, ("route", "step")[seed % 2])[:2])


@settings(max_examples=100)
@given(names, names, names, st.booleans())
def test_any_name_survives(track, bumper, word, flag):
    assume(track != bumper and word != "drive")
    parts = (
        Part(track, "track", b=(Port(bumper, "a"),), length=1, park=True, wired=flag),
        Part(bumper, "bumper", a=(Port(track, "b"),), wired=flag),
    )
    facility = Facility(word, (word, "other task"), (track,))
    yard = Yard(word, parts, (facility,), walks=(Walk((track,), (track,), 1),))
    kind = UnitType(word, 1)
    units = (Unit(track, kind, (Task(word, 61, flag),)), Unit(bumper, kind))
    assume(f"{word}/1" not in (track, bumper))
    scenario = replace(
        SCENARIO,
        name=word,
        types=(kind, UnitType(f"{word} barred", 1)),
        stands=(Stand(word, units, track, "b"),),
        arrivals=(Arrival(word, DAY, (Unit(f"{word}/1", kind),), Port(track, "a")),),
        departures=(Departure(word, DAY, (Want(kind, track),), Port(track, "b"), flag),),
        keeps=(Keep(word, (Want(kind), Want(kind)), track, flag, 0),),
        closures=(Closure(track, 0, DAY),),
        task_orders=(TaskOrder(word, "other task"),),
        overlapping=(word,),
        bars=(Bar((f"{word} barred",), (track,)),),
        pins=(Pin(track, track, DAY),),
        crews=(Crew(word, 1, (word,), (DAY, 2 * DAY)), Crew("all night", 1, (word,))),
    )
    assert_survives(yard, scenario)


@settings(max_examples=100)
@given(
    st.lists(times, min_size=3, max_size=3),
    st.lists(times, min_size=2, max_size=2, unique=True),
    st.booleans(),
)
def test_any_time_survives(moments, period, daily):
    (start, time, end), (first, last) = sorted(moments), sorted(period)
    hours = ((first, last), (first, first))
    yard = replace(YARD, facilities=(Facility("f", ("wash",), ("52",), 1, hours, daily),))
    scenario = replace(
        SCENARIO,
        start=start,
        end=end,
        arrivals=(replace(SCENARIO.arrivals[0], time=time),),
        departures=(),
        closures=(Closure("53", first, last),),
        timing="step",
        step=90,
    )
    assert_survives(yard, scenario)


def test_every_rule_survives_and_is_written_as_a_person_would():
    assert_survives(DEPOT, NIGHT)
    assert set(DEPOT_TEXT.splitlines()) <= set(yard_text(DEPOT).splitlines())
    assert set(NIGHT_TEXT.splitlines()) - set(scenario_text(NIGHT).splitlines()) == {
        "type M: 100m",
        "type L: 120m",
        "crew shunters: 2 drive 20:00-08:00 break 30min 00:30-02:30",  # under way at the start
    }


@settings(max_examples=150)
@given(st.lists(times, min_size=4, max_size=4), times, st.booleans())
def test_any_shift_and_break_survive(moments, start, has_shift):
    begins, opens, closes, ends = sorted(moments)
    assume(closes - opens > 1 and start < ends)
    crew = Crew("c", 1, ("drive",), (begins, ends) if has_shift else None, Break(1, opens, closes))
    arrival = replace(NIGHT.arrivals[1], time=start)
    changes = {"arrivals": (arrival,), "departures": (), "pins": (), "crews": (crew,)}
    assert_survives(DEPOT, replace(NIGHT, start=start, end=4 * DAY, **changes))


@pytest.mark.parametrize(
    ("switches", "written"),
    [
        ("switch w1: n | a, w2\nswitch w2: w1 | b, c", "ladder w: n | a, b, c"),
        ("switch 11: a, 12 | n\nswitch 12: b.a, c | 11", "ladder 1: a, b.a, c | n"),
        ("ladder w: n | a, b, c unwired", "ladder w: n | a, b, c unwired"),
        ("switch w1: n | w2, a\nswitch w2: w1 | b, c", "switch w1: n | w2, a"),
        ("switch w1: n | a, w3\nswitch w3: w1 | b, c", "switch w1: n | a, w3"),
        ("switch w1: n | a, w2 unwired\nswitch w2: w1 | b, c", "switch w2: w1 | b, c"),
        ("switch w1: n | a, w2\nswitch w2: b, w1 | c", "switch w2: b, w1 | c"),
    ],
)
def test_only_what_a_ladder_would_make_is_written_as_one(switches, written):
    yard = parse_yard(f"track n, a, b, c: 1m\n{switches}")
    assert written in yard_text(yard).splitlines()
    assert parse_yard(yard_text(yard)) == yard


def test_comments_go_with_their_parts():
    comments = {"r2": "guessed\ntrack x: 1m", "w2": "no number", "S": "or a diamond"}
    text = yard_text(DEPOT, ["From a map."], comments)
    assert text.startswith("# From a map.\n")
    assert "track r2: 240m park reverse  # guessed" in text
    assert "# w2: no number\nladder w:" in text
    assert "| back, spur  # or a diamond\n" in text
    assert parse_yard(text) == DEPOT


@pytest.mark.parametrize("links", ["link p | p", "link p.a | q", "link p | q.b\nlink q.a | p"])
def test_links_survive(links):
    yard = parse_yard(f"track p, q: 1m\n{links}")
    assert parse_yard(yard_text(yard)) == yard


def test_robust_rail_ids_survive():
    text = "track p, q, r: 1m\nids 7: q, p\nids 3: r\nfacility f: wash on p id 9"
    yard = parse_yard(yard_text(parse_yard(text)))
    assert [each.file_id for each in (*yard.parts, *yard.facilities)] == [8, 7, 3, 9]


def test_a_name_with_a_line_break_is_refused():
    with pytest.raises(UnsupportedError, match="one line"):
        yard_text(replace(YARD, name="x\ntrack y: 1m"))


@needs_shared
def test_real_files_survive():
    instances = [*suite("night", "*-s1"), *suite("generated")[::3], *suite("enkhuizen")[:2]]
    for instance in instances:
        yard = read_yard(yard_of(instance))
        assert_survives(yard, read_scenario(instance, yard))
    yard = read_yard(SHARED / "yards" / "simple_service.json")
    assert parse_yard(yard_text(yard)) == yard
