"""Small valid files that use most of each format, and a way to look at errors."""

import pytest

from tusp.formats import parse_scenario, parse_yard
from tusp.model.errors import InputError

YARD_TEXT = """\
yard "Dépôt Süd"
pace track 45s switch 20s

track gate: 255m reverse  # no parking
track 52: 480m park reverse
track 53, 54: 387.5m park reverse
track 55: 0.2km park reverse unwired
track "côté lavage": 272m reverse
track 1_2: 0m

bumper entry: | gate
switch 1: gate | 1_2, 52
switch 2: 1_2 | 53, 55
english 3: 52, 53 | 54, "côté lavage"
bumper b54: 54 |

facility platform: clean, check on 52, 53 capacity 2 open 22:00-06:00
facility washer: wash on "côté lavage"
"""

SCENARIO_TEXT = """\
scenario "Tuesday night"
timing route
start 18:00
end 09:00
gate gate.a

type SLT-4: 69.36m reverse 120s+64s split 2min combine 3min electric
type Régio: 100.54m

stand S1: SLT-4 on 52 facing b
arrive 22:05 A1: SLT-4
arrive 22:20 A2: SLT-4 as 2401 needs clean 10min, wash 15min + Régio via gate.a
depart 05:40 D1: Régio + SLT-4
depart 06:05 D2: SLT-4 as 2401
keep K1: SLT-4 on 53
close 53 01:00-03:00
"""

TABLE_TEXT = """\
event,time,train,units,as,needs,track,facing
stand,,S1,SLT-4,,,52,b
arrive,22:05,A1,SLT-4,,,,
arrive,22:20,A2,SLT-4 + Régio,2401 +,"clean 10min, wash 15min +",gate.a,
depart,05:40,D1,Régio + SLT-4,,,,
depart,06:05,D2,SLT-4,2401,,,
keep,,K1,SLT-4,,,53,
scenario "Tuesday night"
timing,route
start,18:00
end,09:00
gate,gate.a
type SLT-4: 69.36m reverse 120s+64s split 2min combine 3min electric
type Régio: 100.54m
close 53 01:00-03:00
"""

PLAN_TEXT = """\
{"format": "tusp-plan", "version": 1, "status": "solved", "timing": "route",
 "actions": [
  {"kind": "arrive", "start": 300, "end": 300, "units": ["é", "2"], "track": "gate", "train": "A"},
  {"kind": "move", "start": 300, "end": 450, "units": ["é", "2"], "route": ["gate", "1", "52"]},
  {"kind": "split", "start": 450, "end": 570, "units": ["é", "2"], "track": "52",
   "parts": [["é"], ["2"]]},
  {"kind": "service", "start": 570, "end": 1170, "units": ["é"], "track": "52", "task": "clean",
   "facility": "platform"},
  {"kind": "reverse", "start": 1170, "end": 1354, "units": ["2"], "track": "52"},
  {"kind": "move", "start": 1400, "end": 1500, "units": ["2"], "route": ["52", "1", "gate"],
   "enters": "b"}]}
"""

DEPOT_TEXT = """\
yard "Depot"
speed 15km/h
gap 2m
walk 4min
walk r1, r2 to wash: 7min

track line: 0m
track neck: 130m reverse wait 5min
track wash: 150m speed 3km/h wait 0s
track r1, r2, r3: 240m park reverse
track back: 300m towards b
track spur: 50m park

link line | neck
ladder w: neck | r1, r2, r3, wash
ladder e: r1, r2, r3 | S
slip S: e1, wash | back, spur

facility washer: wash on wash
facility roads: clean, sand, charge on r1, r2, r3
"""

NIGHT_TEXT = """\
scenario "Night"
timing section
start 21:00
end 09:00
gate line.a
type M: 100m
type L: 120m

arrive 21:30 A1: M as 2401 needs wash 5min, clean 20min
arrive 22:00 A2: L as 7 needs charge 2h, sand 5min
arrive 23:50 A3: M as 2401 needs sand 3min
depart 23:00 D1: M as 2401 ready 5min
depart 05:00 D2: M as 2401 via back.b

buffer 45s
ready 3min
task wash after clean
task charge overlaps
bar L from r3, spur
pin 2401 on r2 at 03:00
crew shunters: 2 drive 20:00-08:00 break 30min 00:30-02:30
crew cleaners: 3 clean, sand 22:00-05:00
"""

DEPOT = parse_yard(DEPOT_TEXT)
NIGHT = parse_scenario(NIGHT_TEXT, DEPOT)
YARD = parse_yard(YARD_TEXT)
SCENARIO = parse_scenario(SCENARIO_TEXT, YARD)


def problems_of(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    assert caught.value.problems
    return caught.value.problems


def only_problem(read, *arguments):
    (problem,) = problems_of(read, *arguments)
    return problem


def points_at(problem):
    """Return the line from the column on."""
    return problem.source[problem.column - 1 :]
