import json

import pytest

from tests.formats.robust_rail import documents
from tests.formats.robust_rail.documents import GATE, ONE, SWITCH, TWO, incoming, unit, warned
from tusp.formats.robust_rail import read_location, read_scenario
from tusp.model.errors import InputError
from tusp.model.scenario import Break, Crew

YARD = documents.yard_of(documents.location())
DRIVER = {"type": "driver", "canMoveTrains": True}


def period(start, end):
    return {"start": start, "end": end}


def night(*workers, required=(), staff=True):
    document = documents.scenario(3, [incoming(1, 0, unit(1, clean=600))], workers=[*workers])
    document["in"][0]["members"][0]["tasks"][0]["requiredSkills"] = [*required]
    return read_scenario(document, YARD, "night.json", json.dumps(document, indent=1), staff=staff)


def test_staff_is_read_only_when_asked_for():
    read = night(DRIVER, required=["mop"], staff=False)
    assert read.crews == ()
    assert warned(read).count("--staff") == 2
    assert "no staff is planned" in warned(night(required=["mop"]))


def test_workers_who_are_alike_make_one_crew():
    early = DRIVER | {"shifts": [period(0, 3600)]}
    read = night(DRIVER | {"id": 1}, early, DRIVER | {"id": 3}, DRIVER | {"name": "relief"})
    assert read.crews == (
        Crew("driver", 2, ("drive",)),
        Crew("driver_2", 1, ("drive",), (0, 3600)),
        Crew("relief", 1, ("drive",)),
    )
    assert not read.warnings


def test_a_task_takes_a_worker_with_every_skill_that_it_requires():
    half, whole = {"name": "half", "skills": ["mop"]}, {"name": "all", "skills": ["mop", "dry"]}
    read = night(half, whole, required=["mop", "dry"])
    assert read.crews == (Crew("all", 1, ("clean",)),)
    assert "workers[0]: ignored" in warned(read)
    with pytest.raises(InputError, match=r"json:\d+:\d+: .*clean requires mop and dry, which no"):
        night(half, required=["mop", "dry"])


def test_a_task_that_requires_no_skill_takes_nobody_unless_a_skill_names_it():
    assert night(DRIVER | {"skills": ["mop"]}).crews[0].skills == ("drive",)
    assert night(DRIVER | {"skills": ["clean"]}).crews[0].skills == ("drive", "clean")


def test_each_shift_has_the_break_that_falls_in_it():
    shifts = [period(4000, 7000), period(0, 1000), period(1000, 3000)]
    worker = DRIVER | {"shifts": shifts, "breakDuration": 599.5}
    read = night(worker | {"breakWindows": [period(500, 1100), period(6000, 9000)]})
    assert [(crew.shift, crew.rest) for crew in read.crews] == [
        ((0, 3000), Break(600, 500, 1100)),
        ((4000, 7000), Break(600, 6000, 7000)),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"breakDuration": 601, "breakWindows": [period(0, 600)]}, "601 s does not fit"),
        ({"shifts": [period(9, 9)]}, "not after its start"),
        ({"shifts": [period(-1, 9)]}, "zero or more"),
        ({"skills": "mop"}, "expected a list"),
    ],
)
def test_errors_say_where_and_why(change, message):
    with pytest.raises(InputError, match=rf"night.json:\d+:\d+: workers\[0\].*{message}"):
        night(DRIVER | change)


def test_distances_become_walks():
    distances = [
        (ONE, TWO, 60),
        (TWO, ONE, 90.2),
        (GATE, ONE, 300),
        (SWITCH, ONE, 5),
        (ONE, ONE, 0),
    ]
    keys = "fromTrackPartId", "toTrackPartId", "distanceInSeconds"
    entries = [dict(zip(keys, each, strict=True)) for each in distances]
    document = documents.location() | {"distanceEntries": entries}
    assert read_location(document).walks == ()
    yard = read_location(document, staff=True)
    pairs = ("one", "two"), ("two", "one"), ("one", "gate"), ("two", "gate")
    assert [yard.walk_seconds(*pair) for pair in pairs] == [91, 91, 300, 0]
    assert "the longer time counts" in warned(yard)
    assert "distanceEntries[3]: ignored" in warned(yard)
