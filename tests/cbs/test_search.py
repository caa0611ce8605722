import json
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.cbs.brute_force import fewest_steps, tiny
from tests.cbs.cases import hard_night, instance, ladder, night
from tusp.cbs import search as driver
from tusp.cbs.scope import outside_model
from tusp.cbs.search import search
from tusp.check.checker import check
from tusp.formats import read_scenario, read_yard
from tusp.model.errors import UnsupportedError
from tusp.model.result import Limits
from tusp.model.yard import Part

SIDING = "track g: 400m reverse; track p: 400m park reverse; link g | p; facility f: clean on p"
ONE_TRAIN = "arrive 0min A: S; depart 20min D: S"
IMPROVABLE = tiny(273)


@pytest.fixture
def _reporting_at_once(monkeypatch):
    monkeypatch.setattr(driver, "REPORT_SECONDS", 0)


def test_the_example_is_solved_within_a_thousand_nodes():
    yard = read_yard("kleine_binckhorst.yard")
    scenario = read_scenario("s8.scn", yard)
    result = search(yard, scenario, Limits(nodes=1000))
    assert check(yard, scenario, result.plan).valid
    assert result.plan == search(yard, scenario, Limits(seed=7)).plan
    assert driver.is_compiled()


@pytest.mark.parametrize(
    ("trains", "feature"),
    [
        ("timing route;" + ONE_TRAIN, "route timing"),
        ("arrive 0min A: S + S; depart 1h D: S; depart 2h E: S", "coupled trains (A has 2"),
        ("arrive 0min A: S; arrive 9min B: S; depart 1h D: S + S", "coupled trains (D has 2"),
        ("arrive 0min A: S; keep K: S on p", "kept on the yard (K)"),
        (ONE_TRAIN + "; arrive 5min B: M", "units that stay on (M: 1 on the yard, 0 to depart)"),
        (ONE_TRAIN + "; depart 1h E: S", "departures without a unit (S: 1 on the yard, 2 to"),
    ],
)
def test_a_scenario_outside_the_model_is_refused_by_its_feature(trains, feature):
    case = instance(SIDING, trains)
    assert feature in outside_model(*case)
    with pytest.raises(UnsupportedError) as refusal:
        search(*case, Limits())
    assert feature in str(refusal.value)


def test_an_unknown_variant_is_refused():
    with pytest.raises(UnsupportedError, match=r"cbsx.*cbsqd"):
        search(*instance(SIDING, ONE_TRAIN), Limits(), variant="cbsx")


def test_the_scope_and_the_variants_do_not_import_numba():
    code = "import sys, tusp.cbs.scope, tusp.cbs.variants; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("variant", ["cbsqd", "cbsl"])
def test_a_day_on_a_thousand_parts(variant):
    yard, scenario = instance(
        ladder(500),
        "arrive 0:00 A: L; arrive 0:10 B: L; depart 23:50 C: L; depart 24:00 D: L;"
        + ";".join(f"close t{track} 12:00-12:01" for track in range(200)),
    )
    assert len(yard.parts) == 1000
    assert check(yard, scenario, search(yard, scenario, Limits(), variant=variant).plan).valid


def test_the_longest_horizon_does_not_wrap_round():
    def until(seconds):
        return instance(SIDING, f"timing step 1s; arrive 0s A: S; depart {seconds}s D: S")

    case = until(2**20 - 2)
    assert check(*case, search(*case, Limits()).plan).valid
    with pytest.raises(UnsupportedError, match=r"up to 1,048,575 steps.*has 1,048,576"):
        search(*until(2**20 - 1), Limits())


def test_too_many_steps_for_the_size_of_the_yard_are_refused():
    case = instance(ladder(500), "arrive 0:00 A: S; depart 600:00 D: S")
    with pytest.raises(UnsupportedError, match=r"up to 33,554 steps.*has 36,001"):
        search(*case, Limits())


def test_the_most_parts_and_the_longest_track_do_not_wrap_round():
    yard, scenario = instance(SIDING.replace("g | p", "g | p.b"), ONE_TRAIN)

    def padded(parts, length):
        unused = tuple(Part(f"x{number}", "track") for number in range(parts - 2))
        return replace(yard, parts=(*unused, yard.parts[0], replace(yard.parts[1], length=length)))

    largest = padded(2**14, 2**28 - 1)
    assert check(largest, scenario, search(largest, scenario, Limits(), variant="cbsl").plan).valid
    with pytest.raises(UnsupportedError, match=r"up to 16,384 parts.*has 16,385"):
        search(padded(2**14 + 1, 400_000), scenario, Limits())
    with pytest.raises(UnsupportedError, match=r"up to 268435\.455 m, and p is"):
        search(padded(2, 2**28), scenario, Limits())


def test_a_train_that_cannot_leave_in_time_is_a_proof_unless_a_closure_may_be_the_cause():
    yard = SIDING.replace("g: 400m reverse", "g: 400m")
    result = search(*instance(yard, "arrive 0min A: S; depart 2min D: S"), Limits())
    assert (result.status, result.plan) == ("impossible", None)
    assert "A cannot make" in result.reason
    closed = instance(yard, ONE_TRAIN + "; close g 0:20:30-0:21")
    assert search(*closed, Limits()).status == "unknown"


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        (Limits(seconds=0.01), "time limit"),
        (Limits(nodes=100), "limit of 100 nodes"),
        (Limits(memory_bytes=2 * 2**20), "memory limit of 2 MB"),
    ],
)
def test_each_limit_ends_the_search_and_is_named(limits, reason):
    result = search(*hard_night(), limits, variant="cbs-simple")
    assert (result.status, result.plan) == ("unknown", None)
    assert reason in result.reason
    assert result.stats["nodes"] == (limits.nodes or result.stats["nodes"])


@pytest.mark.usefixtures("_reporting_at_once")
def test_progress_is_reported_and_ctrl_c_ends_the_search():
    reports = []

    def progress(figures):
        reports.append(figures)
        if figures["nodes"] >= 50:
            raise KeyboardInterrupt

    result = search(*hard_night(), Limits(), progress)
    assert (result.status, result.interrupted, result.stats["nodes"]) == ("unknown", True, 50)
    assert min(reports[-1][key] for key in ("depth", "conflicts", "rate")) > 0


def test_improving_lowers_the_cost():
    first, best = (search(*IMPROVABLE, Limits(improve_seconds=more)) for more in (0, 600))
    assert check(*IMPROVABLE, best.plan).valid
    assert fewest_steps(*IMPROVABLE) == best.plan.cost.steps < first.plan.cost.steps


@pytest.mark.usefixtures("_reporting_at_once")
def test_ctrl_c_while_improving_keeps_the_plan():
    def progress(figures):
        if "best" in figures:
            raise KeyboardInterrupt

    result = search(*IMPROVABLE, Limits(improve_seconds=600), progress)
    assert (result.plan, result.interrupted) == (search(*IMPROVABLE, Limits()).plan, True)


def test_the_statistics_add_up():
    stats = search(*night("MLSM", "SMML"), Limits()).stats
    assert json.loads(json.dumps(stats)) == stats
    assert sum(stats["nodes_per_depth"]) == stats["nodes"] > stats["expanded"] >= stats["depth"] > 0
    assert sum(stats["constraints_per_track"].values()) >= stats["nodes"] - 1
    assert next(iter(stats["constraints_per_track"])) == "906b"
    assert min(stats["pathfinding_seconds"], stats["constraint_seconds"]) > 0
