import json

import pytest

from tests.command import call, tusp
from tests.delays.test_stress import night_of, through
from tusp.delays.stress import stress
from tusp.formats import plan_json, scenario_text, yard_text
from tusp.model.result import Result
from tusp.report.stress import stress_figure

INPUTS = night_of(through("A", 0, "1", 9000, clean=150), through("B", 200, "2", 1500, clean=750))
FILES = ("y.yard", "s.scn", "p.json")


@pytest.fixture
def folder(tmp_path):
    yard, scenario, plan = INPUTS
    texts = yard_text(yard), scenario_text(scenario), plan_json(Result("solved", "", "route", plan))
    for name, text in zip(FILES, texts, strict=True):
        (tmp_path / name).write_text(text)
    return tmp_path


def test_it_names_the_trains_and_actions_at_risk_and_draws_a_plot(folder):
    done = tusp("stress", *FILES, cwd=folder)
    said = " ".join(done.stdout.split())
    assert done.returncode == 0, done.stderr
    assert f"On time: {stress(*INPUTS).on_time_share:.1%} of runs" in said
    assert "DB 00:25" in said
    assert "DA" not in said
    assert "00:02:30 clean on 1 A" in said
    assert (folder / "stress.png").read_bytes().startswith(b"\x89PNG")


def test_json_is_all_that_is_printed_and_follows_the_options(folder):
    options = ("--runs", 500, "--seed", 3, "--arrival-delay", 30, "--service-spread", "5%")
    found = json.loads(
        call("stress", *FILES, *options, "--tolerance", 9, "--json", cwd=folder).stdout
    )
    wanted = stress(*INPUTS, runs=500, seed=3, arrival_delay=30, service_spread=0.05, tolerance=9)
    assert found == wanted.document()
    assert found["on_time_share"] == wanted.on_time_share
    assert found["mean_late_seconds"] == pytest.approx(wanted.mean_late_seconds, abs=0.05)
    assert not (folder / "stress.png").exists()


def test_the_plot_shows_the_result():
    result = stress(*INPUTS)
    spread, trains = stress_figure(result).axes
    assert [bar.get_height() for bar in trains.patches] == [result.trains[0].late_share, 0]
    assert spread.lines[0].get_xydata()[90].tolist() == [result.worst_late_seconds[90] / 60, 0.9]


def test_a_plan_for_another_night_exits_1(folder):
    (folder / "s.scn").write_text((folder / "s.scn").read_text().replace("10min", "11min"))
    done = call("stress", *FILES, cwd=folder)
    assert (done.returncode, done.stdout) == (1, "")
    assert "p.json is invalid even without delays" in done.stderr


@pytest.mark.parametrize("options", ["--runs 0", "--plot a.doc", "--service-spread 20"])
def test_bad_options_exit_2(folder, options):
    done = call("stress", *FILES, *options.split(), cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert options.split()[0] in done.stderr


def test_walks_in_a_robust_rail_yard_count_only_with_staff(folder):
    call("convert", "y.yard", "y.json", cwd=folder)
    location = json.loads((folder / "y.json").read_text())
    ids = {part["name"]: part["id"] for part in location["trackParts"]}
    walk = {"fromTrackPartId": ids["1"], "toTrackPartId": ids["2"], "distanceInSeconds": 7200}
    (folder / "y.json").write_text(json.dumps(location | {"distanceEntries": [walk]}))
    (folder / "s.scn").write_text(
        "timing route\ntype t: 50m\ncrew cleaners: 1 clean\n"
        "stand A: t needs clean 5min on 1\nstand B: t needs clean 5min on 2\n"
    )
    assert call("run", "y.json", "s.scn", "-o", "p.json", cwd=folder).returncode == 0
    files = ("y.json", "s.scn", "p.json", "--json")
    assert call("stress", *files, cwd=folder).returncode == 0
    assert "crew rule" in call("stress", *files, "--staff", cwd=folder).stderr
