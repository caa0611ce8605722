import datetime as dt
import inspect
from dataclasses import replace

import numpy as np
import pytest

import tusp
from tusp import Member

YARD_TEXT = """
yard "North depot"
speed 15km/h
gap 1.5m
walk 4min
pace track 50s switch 20s
track line: 0m
track neck: 130m reverse wait 5min
track 1, 2, "road 3": 240.25m park reverse
track wash: 150m unwired speed 3km/h towards b
track back, spur: 99m
link line | neck
ladder w: neck | 1, 2, "road 3", wash
slip x: 1, 2 | back, spur.b
facility bay: clean, wash on wash, 1 capacity 2 open 22:00-02:00, 03:00-06:00
walk 1, 2 to wash: 7min
"""
NIGHT_TEXT = """
scenario "Monday"
timing section
start 21:00
end 09:00
gate line.a
buffer 45s
ready 3min
type short: 70m reverse 90s+10s split 1min electric
type long: 110m
stand S: short + long on 2 facing b
arrive 22:00 "5min": long as 901 needs clean 30min, wash 10min optional + short
depart 05:30 D1: long as 901 + short either-way ready 5min
keep K: short on 1 place 1
close "road 3" 01:00-03:00
task wash after clean
task clean overlaps
bar long from "road 3"
pin 901 on 1 at 03:00
crew shunters: 2 drive, clean 20:00-08:00 break 30min 00:30-02:30
"""
YARD = tusp.parse_yard(YARD_TEXT)


def test_a_yard_built_in_code_is_the_one_that_a_file_gives():
    depot = tusp.YardBuilder(
        "North depot", speed=15, gap=1.5, walk="4min", track_pace=50, switch_pace="20s"
    )
    depot.add_track("line", 0)
    depot.add_track("neck", "130m", reverse=True, wait=dt.timedelta(minutes=5))
    depot.add_track([1, np.int64(2), "road 3"], np.float64(240.25), park=True, reverse=True)
    depot.add_track("wash", 150, wired=False, speed=3, towards="b")
    depot.add_track(("back", "spur"), 99)
    depot.add_link("line", "neck")
    depot.add_ladder("w", "neck", [1, 2, "road 3", "wash"])
    depot.add_switch("x", [1, 2], ["back", "spur.b"], kind="slip")
    hours = ["22:00-02:00", (dt.time(3), "06:00")]
    depot.add_facility("bay", ["clean", "wash"], ["wash", 1], capacity=2, hours=hours)
    depot.add_walk([1, 2], "wash", 420)
    assert depot.build() == YARD


def test_a_scenario_built_in_code_is_the_one_that_a_file_gives():
    settings = {"gate": ("line", "a"), "buffer": 45, "ready": "3min", "end": "09:00"}
    start = dt.datetime(2030, 3, 4, 21)
    night = tusp.ScenarioBuilder(YARD, "Monday", timing="section", start=start, **settings)
    night.add_type("short", 70, reverse_head=90, reverse_each=10, split="1min", electric=True)
    night.add_type("long", 110)
    night.add_stand("S", ["short", "long"], 2, facing="b")
    first = Member("long", 901, needs={"clean": "30min"}, optional={"wash": 600})
    night.add_arrival("5min", dt.time(22), [first, "short"])
    morning = dt.datetime(2030, 3, 5, 5, 30)
    night.add_departure("D1", morning, [Member("long", 901.0), "short"], either_way=True, ready=300)
    night.add_keep("K", "short", 1, place=1)
    night.add_closure("road 3", "01:00", 27 * 3600)
    night.add_task_rule("wash", after="clean")
    night.add_task_rule("clean", overlaps=True)
    night.add_bar("long", "road 3")
    night.add_pin(901, 1, "03:00")
    skills = ["drive", "clean"]
    night.add_crew("shunters", 2, skills, shift="20:00-08:00", rest=1800, rest_within="0:30-2:30")
    assert night.build() == tusp.parse_scenario(NIGHT_TEXT, YARD)


def test_a_mistake_is_shown_at_the_line_of_the_program_that_made_it():
    depot, line = tusp.YardBuilder(), inspect.currentframe().f_lineno
    depot.add_track("p", 100)
    depot.add_track("p", 200)
    with pytest.raises(tusp.TuspError, match=rf"test_builders.py:{line + 2}: .*line {line + 1}\b"):
        depot.build()


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda night: night.add_type("t", -5), "a length must be"),
        (lambda night: night.add_type("t", float("nan")), "a length must be"),
        (lambda night: night.add_type("t", "70m # long"), "a length must be"),
        (lambda night: night.add_type(None, 70), "a name must be"),
        (lambda night: night.add_type("two\nlines", 70), "does not fit on one line"),
        (lambda night: night.add_type("t", 70, split=0.5), "not a whole number of seconds"),
        (lambda night: night.add_arrival("A", "1:00", "shrot"), "did you mean 'short'"),
        (lambda night: night.add_arrival("A", "1:00", []), "arrive 1:00 A:"),
        (lambda night: night.add_arrival("A", dt.datetime(2030, 1, 1), "short"), "has a date"),
        (lambda night: night.add_arrival("A", 0, Member("short", needs="clean")), "tasks are"),
        (lambda night: night.add_departure("D", 0, Member("short", needs={"x": 1})), "arrives"),
        (lambda night: night.add_crew("c", 1.5, "drive"), "whole number"),
        (lambda night: night.add_crew("c", 1, "drive", rest=60), "a break needs both"),
    ],
)
def test_a_senseless_value_is_refused(call, complaint):
    def build():
        night = tusp.ScenarioBuilder(YARD, gate="line.a")
        night.add_type("short", 70)
        call(night)
        night.build()

    with pytest.raises(tusp.TuspError, match=complaint):
        build()


def test_any_name_stays_a_name():
    odd = ['a "b" # c', "5min", "park", "x: 5m, y", "é|ß"]
    depot = tusp.YardBuilder('"; track z: 1m')
    depot.add_track(odd, 100)
    yard = depot.build()
    assert (list(yard.by_name), yard.name) == (odd, '"; track z: 1m')
    assert replace(yard.parts[0], name="") == replace(yard.parts[3], name="")
