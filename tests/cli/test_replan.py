"""`tusp replan`: its files, its words and its refusals."""

import json
import re

import pytest

from tests.command import ROOT, call, tusp

NIGHT = (ROOT / "scenarios" / "sidings.scn").read_text("utf-8") + "timing route\n"
COMMAND = ("replan", "sidings.yard", "now.scn", "plan.json", "--threads", "1")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "now.scn").write_text(NIGHT)
    assert call("run", "sidings.yard", "now.scn", "-o", "plan.json", cwd=tmp_path).returncode == 0
    return tmp_path


def edit(folder, old, new):
    assert old in NIGHT
    (folder / "now.scn").write_text(NIGHT.replace(old, new))


def test_a_late_train_is_replanned_checked_and_marked(folder):
    edit(folder, "22:30 A3", "22:35 A3")
    done = tusp(*COMMAND, "--at", "22:20", "-o", "new.json", "--html", "new.html", cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")
    assert "with 0 changes" in done.stdout
    assert re.search(r"22:35(:00)? +A3 +arrives as A3, 5 min later", done.stdout)
    assert call("check", "sidings.yard", "now.scn", "new.json", cwd=folder).returncode == 0
    old, new = (json.loads((folder / name).read_text()) for name in ("plan.json", "new.json"))
    assert (new["stats"]["changes"], new["stats"]["replanned_at"]) == (0, 22 * 3600 + 1200)
    differing = sum(action not in old["actions"] for action in new["actions"])
    assert (folder / "new.html").read_text("utf-8").count('"changed":true') == differing > 0


def test_an_unedited_night_comes_back_and_json_prints_nothing_else(folder):
    printed = json.loads(call(*COMMAND, "--at", "01:00", "--json", cwd=folder).stdout)
    assert printed["actions"] == json.loads((folder / "plan.json").read_text())["actions"]
    assert "Nothing changes" in call(*COMMAND, "--at", "01:00", cwd=folder).stdout


def test_a_night_that_cannot_be_on_time_needs_allow_late(folder):
    edit(folder, "22:45 A4", "05:50 A4")
    assert call(*COMMAND, "--at", "22:40", cwd=folder).returncode == 3
    done = call(*COMMAND, "--at", "22:40", "--allow-late", "-o", "new.json", cwd=folder)
    assert done.returncode == 0
    assert done.stdout.startswith("1 train leaves late: D4")
    assert call("check", "sidings.yard", "now.scn", "new.json", cwd=folder).returncode == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--at", "22:40"], "is the arrival of A3 on gate at 22:30"),
        ([], "required: --at"),
        (["--at", "soon"], "is not a time"),
        (["--at", "21:00"], "outside the scenario"),
        (["--at", "22:20", "--timing", "step"], "plan.json has route timing"),
        (["--at", "22:20", "--algorithm", "cbsqd"], "middle of a night"),
        (["--at", "22:20", "--absent", "ann"], "there is no person 'ann'"),
        (["--at", "22:20", "-o", "plan.json"], "plan.json is also an input"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(folder, options, message):
    edit(folder, "22:30 A3", "22:35 A3")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = call(*COMMAND, "--html", "new.html", *options, cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_robust_reports_what_stress_finds_for_run_and_replan(folder):
    edit(folder, "22:45 A4", "05:33 A4")  # it has to leave again at 05:45
    for command in (("run", *COMMAND[1:3]), (*COMMAND, "--at", "22:40")):
        done = tusp(*command, "--robust", "--improve", "0.2", "-o", "new.json", cwd=folder)
        assert done.returncode == 0, done.stderr
        stats = json.loads((folder / "new.json").read_text())["stats"]
        played = json.loads(call("stress", *COMMAND[1:3], "new.json", "--json", cwd=folder).stdout)
        assert 0 < stats["on_time_share"] == played["on_time_share"] < 1
        assert f"{played['on_time_share']:.1%} of runs are on time" in done.stdout


@pytest.mark.parametrize(
    "options", [("--algorithm", "cbsqd"), ("--fewest", "shunters"), ("--format", "robust-rail")]
)
def test_robust_is_refused_where_it_would_do_nothing(options):
    done = call("run", "sidings.yard", "sidings.scn", "--robust", *options)
    assert done.returncode == 2
    assert re.search("--robust does not go with|cannot make a plan robust", done.stderr)
