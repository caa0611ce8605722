"""The benchmark's own soundness. Nothing is timed here."""

import csv
import subprocess
import sys
from collections import Counter

import pytest

from bench.headline import HERE, summary
from bench.instances import FITTING, TEST, depot_instance, instance_set


def test_fitting_never_sees_a_depot_or_night_of_the_test_set():
    assert instance_set(200) == TEST
    assert len({each.scenario_text for each in FITTING + TEST}) == 60
    assert len({each.yard_text.partition("\n")[2] for each in FITTING + TEST}) == 41


@pytest.mark.parametrize("instance", TEST[::3], ids=lambda each: each.name)
def test_a_night_is_as_large_as_its_name_says_and_every_unit_leaves(instance):
    yard, scenario = instance.load()
    assert not yard.warnings
    assert not scenario.warnings
    fleet = Counter(unit.type for unit in scenario.units.values())
    assert fleet == Counter(want.type for each in scenario.departures for want in each.wants)
    size = int(instance.name.split("-")[-2])
    if instance.name.startswith("dutch"):
        assert fleet.total() == size
    else:
        room = sum(part.length for part in yard.parts if part.park)
        assert size - 5 < 100 * sum(kind.length for kind in fleet.elements()) / room <= size


def test_a_parking_night_is_the_serviced_one_without_its_tasks():
    serviced, parked = (depot_instance("ends", 70, each, 1).load()[1] for each in (True, False))
    assert serviced.departures == parked.departures
    assert any(unit.tasks for unit in serviced.units.values())
    assert not any(unit.tasks for unit in parked.units.values())


def test_the_summary_counts_a_miss_or_a_held_arrival_as_the_limit():
    def plan(seconds, moves, held=0):
        return {
            "status": "solved",
            "seconds": seconds,
            "held": held,
            "moves": moves,
            "lower_bound": 5,
        }

    ours = [plan(1, 10), plan(2, 20), plan(8, 30)]
    theirs = [plan(1, 14), plan(3, 20, held=60), {"status": "unknown", "seconds": 16.1}]
    text = "\n".join(summary({"this": ours, "other": theirs}, 16))
    assert "other: of 3 runs, 1 solved, 1 solved with a held arrival, 1 unknown" in text
    assert "On the 3 runs that both read: 2.52 times sooner" in text
    assert "On the 2 runs over 2 s in the other: 4.00 times sooner" in text
    assert "On the 1 runs that both solve: 10 moves against 14" in text


def test_the_command_runs_two_checkouts_side_by_side(tmp_path):
    options = ["--only", "dutch-16-*", "--seeds", "1", "--against", HERE.parent, "--out", tmp_path]
    subprocess.run([sys.executable, "-m", "bench.headline", *options], check=True, cwd=HERE.parent)
    with open(tmp_path / "results.csv", encoding="utf-8") as file:
        this, other = csv.DictReader(file)
    assert this["status"] == other["status"] == "solved"
    assert int(this["moves"]) >= int(this["lower_bound"]) > 0
    assert "that both solve" in (tmp_path / "summary.txt").read_text(encoding="utf-8")
