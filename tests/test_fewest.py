"""`fewest`, mostly against a stand-in for `solve` that gives everybody a move."""

import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import tusp
from tests.command import call
from tusp import fewest
from tusp.model.plan import Action, Plan

MODULE = sys.modules[fewest.__module__]
YARD = tusp.read_yard("sidings.yard")
TEXT = "timing route\ngate gate.a\ntype t: 50m\narrive 1:00 A: t\ndepart 3:00 D: t\n"
SCENARIO = tusp.parse_scenario(TEXT + "crew shunters: 2 drive", YARD)


@pytest.fixture
def night(monkeypatch):
    """Make the night one that needs so many people. Each failure takes all the time it is given."""
    tries, clock = [], [0.0]

    def install(
        needed, bound, proved_up_to=-1, interrupt_at=None, busy=lambda size: size, unlucky=()
    ):
        def solve(yard, scenario, time_limit, seed, **_):
            size = next((crew.size for crew in scenario.crews if crew.name == "shunters"), 0)
            tries.append((size, time_limit))
            stats = {"compile_seconds": 0.0, "search_seconds": 0.0}
            if size < needed or size == interrupt_at or (size, seed) in unlucky:
                status = "impossible" if size <= proved_up_to else "unknown"
                clock[0] += time_limit if status == "unknown" else 0
                return tusp.Result(status, "beam", "route", None, "", stats, size == interrupt_at)
            people = [f"shunters/{size - number}" for number in range(busy(size))]
            moves = (Action("move", 0, 1, ("A",), route=("gate", "1"), by=by) for by in people)
            return tusp.Result("solved", "beam", "route", Plan("route", tuple(moves)), "", stats)

        monkeypatch.setattr(MODULE, "solve", solve)
        monkeypatch.setattr(MODULE, "fewest_people", lambda *_: bound)
        monkeypatch.setattr(MODULE, "check", lambda *_: SimpleNamespace(valid=True))
        monkeypatch.setattr(MODULE, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
        return tries

    return install


@pytest.mark.parametrize(("needed", "bound"), [(1, 1), (1, 0), (3, 1), (6, 1), (23, 10), (10, 10)])
def test_the_fewest_are_found_within_the_time_limit_whatever_the_file_says(night, needed, bound):
    tries = night(needed, bound)
    found = fewest(YARD, SCENARIO, "shunters", time_limit=60)
    assert (found.people, found.lower_bound) == (needed, bound)
    assert found.scenario.crews[0].size == needed
    assert sum(seconds for size, seconds in tries if size < needed) <= 60
    assert min(size for size, _ in tries) >= max(bound, 1)


def test_bad_luck_with_some_sizes_does_not_end_the_search(night):
    night(2, 1, unlucky={(3, 0), (5, 0)})
    assert fewest(YARD, SCENARIO, "shunters").people == 2


def test_bad_luck_with_the_first_large_crew_does_not_end_the_search(night):
    night(2, 1, unlucky={(size, 0) for size in range(3, 20)})
    assert fewest(YARD, SCENARIO, "shunters").people == 2


def test_idle_people_are_dropped_at_once_and_the_others_numbered_from_one(night):
    tries = night(2, 2, busy=lambda size: 2)
    found = fewest(YARD, SCENARIO, "shunters")
    assert [action.by for action in found.result.plan.actions] == ["shunters/2", "shunters/1"]
    assert (found.people, len(tries)) == (2, 1)


def test_only_a_proof_raises_the_lower_bound(night):
    night(9, 1, proved_up_to=8)
    found = fewest(YARD, SCENARIO, "shunters")
    assert (found.people, found.lower_bound) == (9, 9)


def test_a_crew_is_left_out_only_if_others_can_do_its_work(night):
    night(0, 0)
    assert fewest(YARD, SCENARIO, "shunters").people == 1
    crews = (*SCENARIO.crews, replace(SCENARIO.crews[0], name="relief"))
    assert fewest(YARD, replace(SCENARIO, crews=crews), "shunters").people == 0


def test_ctrl_c_keeps_the_smallest_crew_so_far(night):
    night(1, 1, interrupt_at=2)
    found = fewest(YARD, SCENARIO, "shunters")
    assert (found.people, found.result.status, found.result.interrupted) == (3, "solved", True)


def test_the_command_does_not_claim_more_than_is_proved(night, tmp_path, monkeypatch):
    (tmp_path / "n.scn").write_text(TEXT + "crew shunters: 2 drive")
    night(3, 2)
    done = call("run", "sidings.yard", tmp_path / "n.scn", "--fewest", "shunters", "--json")
    assert "3 people are enough (lower bound: 2). Fewer may be possible" in done.stderr
    assert '"fewest": {"crew": "shunters", "people": 3, "lower_bound": 2}' in done.stdout


@pytest.mark.parametrize(
    ("size", "advice"),
    [
        (2, "from 2 to 3. Otherwise the plan is invalid"),
        (5, "from 5 to 3. Otherwise replan may use the others"),
        (3, None),
    ],
)
def test_the_command_says_when_the_file_has_another_crew(night, tmp_path, size, advice):
    (tmp_path / "n.scn").write_text(TEXT + f"crew shunters: {size} drive")
    night(3, 2)
    said = " ".join(
        call("run", "sidings.yard", "n.scn", "--fewest", "shunters", cwd=tmp_path).stdout.split()
    )
    assert advice in said if advice else "To work to this plan" not in said


def test_a_night_that_no_crew_can_do_is_impossible():
    found = fewest(YARD, replace(SCENARIO, arrivals=()), "shunters")
    assert (found.people, found.result.status) == (None, "impossible")


@pytest.mark.parametrize(
    ("crew", "options", "complaint"),
    [
        ("crew shunters: 2 drive", ["--fewest", "shunter"], "did you mean 'shunters'"),
        ("", ["--fewest", "shunters"], "the scenario has none"),
        ("crew c: 2 drive", ["--fewest", "c", "--allow-late"], "does not go with"),
        ("crew c: 2 drive", ["--fewest", "c", "--algorithm", "exact"], "auto or beam"),
    ],
)
def test_a_question_without_sense_is_refused(tmp_path, crew, options, complaint):
    (tmp_path / "n.scn").write_text(TEXT + crew)
    done = call("run", "sidings.yard", tmp_path / "n.scn", *options)
    assert (done.returncode, complaint in done.stderr) == (2, True)


def test_two_jobs_at_once_take_two_people_and_the_saved_plan_checks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("y.yard").write_text(
        "track g: 99m reverse\ntrack p, q: 99m park reverse\nswitch s: g | p, q\n"
        "facility bay: clean on p, q capacity 2"
    )
    trains = "arrive 1:{0}0 A{0}: t needs clean 60min\ndepart 2:{1}0 D{0}: t as A{0}\n"
    night = "timing route\ngate g.a\ntype t: 50m\n" + trains.format(0, 2) + trains.format(1, 3)
    for size in (1, 2):
        Path(f"{size}.scn").write_text(f"{night}crew cleaners: {size} clean")
    done = call(
        "run", "y.yard", "1.scn", "--fewest", "cleaners", "-o", "p.json", "--duties", "d.csv"
    )
    assert "2 people are enough, and no plan needs fewer" in done.stdout
    assert call("check", "y.yard", "2.scn", "p.json").returncode == 0
    assert {row[:10] for row in Path("d.csv").read_text().splitlines()[1:]} == {
        "cleaners/1",
        "cleaners/2",
    }
