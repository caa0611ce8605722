"""The command that stands in for HIP or the planner in Robust-Rail's pipeline."""

import json
import re

import pytest

from tests.command import call, tusp
from tests.formats.robust_rail import documents
from tests.formats.robust_rail.documents import incoming, outgoing, unit
from tests.formats.robust_rail.evaluator import evaluate

CONFIG = """\
LocationPath: "location.json"
ScenarioPath: night.json  # unquoted
PlanPath: "plans/new/plan.json"
Mode: "Standard"
Seed: 7

TabuSearch:
  Iterations: 40

SimulatedAnnealing:
  MaxDuration: 60
  StopWhenFeasible: true
  T: 15
"""
PLANNER = "--location location.json --scenario night.json --planner enhsp --output out/plan.json"
NUMBER = r"\d+\.\d+"


def night(first_departure=2000):
    arriving = [incoming(0, 0, unit(1), unit(2, 6)), incoming(1, 900, unit(3))]
    leaving = [outgoing(2, first_departure, 6), outgoing(3, 3000, 4), outgoing(4, 4000, 4)]
    return documents.scenario(3, arriving, leaving)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "location.json").write_text(json.dumps(documents.location()))
    (tmp_path / "night.json").write_text(json.dumps(night()))
    (tmp_path / "config.yaml").write_text(CONFIG)
    return tmp_path


def accepted(path):
    plan = json.loads(path.read_text())
    evaluate(documents.location(), night(), plan)
    return plan


def test_in_place_of_hip(folder):
    run = tusp("robust-rail", "--config=config.yaml", cwd=folder)
    assert (run.returncode, run.stderr) == (0, "")
    assert re.fullmatch(
        rf"STATS search_seconds={NUMBER} neighbors=\d+ iterations=\d+ feasible=true "
        rf"time_to_best_seconds={NUMBER}\n",
        run.stdout,
    )
    plan = accepted(folder / "plans/new/plan.json")
    assert plan["origin"].startswith("tusp ")
    assert f"moves={plan['cost']} " in plan["costDetails"]


def test_in_place_of_the_planner(folder):
    run = tusp("robust-rail", *PLANNER.split(), cwd=folder)
    assert (run.returncode, run.stderr) == (0, "")
    length = len(accepted(folder / "out/plan.json")["actions"])
    assert re.fullmatch(
        rf"TIMING stage=search seconds={NUMBER}\nTIMING stage=total seconds={NUMBER}\n"
        rf"STATS expanded=\d+ plan_length={length}\n",
        run.stdout,
    )


def test_having_no_plan_is_not_a_crash(folder):
    (folder / "night.json").write_text(json.dumps(night(first_departure=100)))
    run = tusp("robust-rail", "--config", "config.yaml", cwd=folder)
    assert run.returncode == 0
    assert " feasible=false " in run.stdout
    assert "Impossible" in run.stderr
    assert not (folder / "plans/new/plan.json").exists()


def test_it_goes_on_to_improve_unless_told_to_stop(folder):
    first = call("robust-rail", "--config=config.yaml", cwd=folder)
    (folder / "config.yaml").write_text(CONFIG.replace("true", "False").replace("60", "3"))
    run = call("robust-rail", "--config=config.yaml", cwd=folder)
    assert "feasible=true" in run.stdout
    searches = [int(re.search(r"iterations=(\d+)", each.stdout)[1]) for each in (first, run)]
    assert searches[0] < searches[1]
    accepted(folder / "plans/new/plan.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PlanPath", "Planpath", "config.yaml: PlanPath is missing"),
        ("Seed: 7", "Seed: seven", "config.yaml:5: Seed: expected a whole number, found 'seven'"),
        ("Seed: 7", "Seed: [7]", "config.yaml:5: Seed: expected a whole number"),
        ("Seed: 7", "Seed: a: 7", "config.yaml:5: this is not YAML"),
        (": 60", ": -1", "config.yaml:11: MaxDuration: expected a number of seconds"),
        ("true", "perhaps", "config.yaml:12: StopWhenFeasible: expected true or false"),
        (CONFIG, "- a list", "config.yaml:1: expected the file to hold lines such as"),
        ("plans/new/plan.json", "night.json", "night.json is also an input"),
        ('"location.json"', "nowhere.json", "nowhere.json"),
    ],
)
def test_a_bad_config_is_named_with_its_line(folder, old, new, message):
    (folder / "config.yaml").write_text(CONFIG.replace(old, new))
    run = call("robust-rail", "--config=config.yaml", cwd=folder)
    assert run.returncode == 2
    assert message in " ".join(run.stderr.split())


@pytest.mark.parametrize("arguments", ["", "--location a", "--config a --output b"])
def test_the_two_ways_to_call_it_do_not_mix(arguments):
    run = call("robust-rail", *arguments.split())
    assert run.returncode == 2
    assert "either --config" in run.stderr
