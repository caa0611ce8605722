"""Small nights that have no plan, each for a reason of its own."""

from functools import cache

from tusp import parse_scenario, parse_yard
from tusp.model.result import Limits
from tusp.solve.causes import look_for_causes
from tusp.solve.run import Run

HEAD = "timing route\nstart 00:00\ngate g.a\ntype t: 100m\ntype u: 100m\n"
FAN = "track g: 110m\ntrack 1, 2, 3: 110m park reverse\nladder w: g | 1, 2, 3\n"
# Whichever unit comes first needs a second track to let the other out ahead of it.
TWO_ROADS = "track g: 110m reverse\ntrack 1: 200m park reverse\ntrack 2: 100m park reverse\n"
TWO_ROADS += "switch w: g | 1, 2\n"
CROSSING = "arrive 1:00 A1: t\narrive 2:00 A2: u\ndepart 4:00 D1: t\ndepart 5:00 D2: u\n"
TWO_CLEANS = "arrive 1:00 A0: t needs clean 60min\narrive 1:10 A1: t needs clean 60min\n"
TWO_CLEANS += "depart 2:30 D0: t\ndepart 2:40 D1: t\n"
ONE_CLEAN = "arrive 1:00 A: t needs clean 60min\ndepart 4:00 D: t\n"
QUICK_TURN = "arrive 1:00 A: t\ndepart 1:10 D: t\n"


def cleaning(options=""):
    return f"{FAN}facility platform: clean on 1, 2, 3 {options}\n"


# For each kind of cause: a yard, a night that has no plan because of it, and what is to be said.
NIGHTS = {
    "places": (cleaning(), TWO_CLEANS, "facility platform has 2 places instead of 1"),
    "hours": (cleaning("open 03:30-06:00"), ONE_CLEAN, "facility platform opens 60 min earlier"),
    "task": (
        FAN.replace("1, 2, 3:", "1, 2:") + "track 3: 50m park\nfacility pit: clean on 3\n",
        ONE_CLEAN,
        "no unit needs the task clean (1 unit now)",
    ),
    "task time": (
        cleaning(),
        ONE_CLEAN.replace("4:00", "2:00"),
        "the time of the task clean is cut by a quarter",
    ),
    "people": (
        cleaning("capacity 3"),
        TWO_CLEANS + "crew shunters: 1 drive\ncrew cleaners: 1 clean\n",
        "crew cleaners has 2 people instead of 1",
    ),
    "shift": (
        cleaning(),
        ONE_CLEAN + "crew cleaners: 1 clean 00:00-01:30\n",
        "crew cleaners stays 60 min longer",
    ),
    "break": (
        cleaning(),
        ONE_CLEAN + "crew cleaners: 1 clean break 2h 01:30-03:30\n",
        "crew cleaners takes no break",
    ),
    "crew": (
        cleaning(),
        ONE_CLEAN.replace("60min", "160min")
        + "crew cleaners: 1 clean 01:30-02:00 break 25min 01:30-02:00\n",
        "there is always somebody on the spot for the work of crew cleaners",
    ),
    "walks": (
        FAN.replace("g: 110m", "g: 110m reverse")
        + "facility platform: clean on 1\nfacility washer: wash on 2\nwalk 3h\n",
        ONE_CLEAN.replace("60min", "60min, wash 9min") + "crew cleaners: 1 clean, wash\n",
        "walking between tracks takes no time",
    ),
    "departure": (FAN, QUICK_TURN.replace("1:10", "1:03"), "D leaves 5 min later, at 01:08"),
    "headway": (
        FAN,
        "".join(f"arrive {n}:00 A{n}: t\ndepart 5:0{n} D{n}: t\n" for n in (1, 2, 3)),
        "departures are at least 3 min apart, which delays 2 trains by up to 4 min",
    ),
    "end": (
        cleaning(),
        "arrive 1:00 A: t needs clean 60min\nend 1:30\n",
        "the scenario ends 60 min later, at 02:30",
    ),
    "closure": (
        TWO_ROADS,
        CROSSING + "close 2 00:00-05:00\nclose 1 00:10-00:20\n",
        "the closure of 2 from 00:00 to 05:00 ends at 02:30 instead",
    ),
    "pin": (
        TWO_ROADS,
        CROSSING + "pin A1 on 1 at 1:30\npin A2 on 2 at 2:01\n",
        "A2 is not pinned on 2 at 02:01",
    ),
    "bar": (TWO_ROADS, CROSSING + "bar t, u from 2\n", "t and u may use 2"),
    "keep": (
        TWO_ROADS.replace("2: 100m", "2: 60m"),
        "arrive 1:00 A: t\nkeep K: t on 2\nend 3:00\n",
        "K does not have to be on 2 at the end",
    ),
    "task order": (
        cleaning("open 00:00-03:00") + "facility washer: wash on 1 open 03:00-05:00\n",
        "arrive 1:00 A: t needs clean 9min, wash 9min\ndepart 5:00 D: t\ntask clean after wash\n",
        "the task clean does not have to wait for wash",
    ),
    "ready": (FAN, QUICK_TURN + "ready 4min\n", "trains are ready half as long before they leave"),
    "buffer": (
        FAN,
        "arrive 1:00 A: t\narrive 1:02 B: t\ndepart 1:20 D: t\ndepart 1:25 E: t\nbuffer 4min\n",
        "the buffer is 2 min instead of 4 min",
    ),
    "gap": (
        TWO_ROADS + "gap 1m\n",
        CROSSING,
        "the gap for a parked unit is 0 m instead of 1 m",
    ),
    "one-way": (
        TWO_ROADS.replace("100m park", "100m towards a park"),
        CROSSING,
        "trains may run both ways on 2",
    ),
    "room": (TWO_ROADS.replace("2: 100m", "2: 96m"), CROSSING, "every parking track is 5% longer"),
}


def night(kind, more=""):
    yard = parse_yard(NIGHTS[kind][0])
    return yard, parse_scenario(HEAD + NIGHTS[kind][1] + more, yard)


def failed(yard, scenario, **options):
    """Search without the proofs, and within a count of nodes, so that every machine agrees."""
    run = Run(yard, scenario, Limits(nodes=5_000, **options))
    run.search("beam", run.limits)
    assert run.best.status == "unknown"
    return run


def explain(yard, scenario, progress=None):
    run = failed(yard, scenario)
    look_for_causes(run, Limits(nodes=50_000), progress)
    return run.result("beam")


@cache
def explained(kind):
    return explain(*night(kind))
