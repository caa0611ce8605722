"""`tusp experiment` from the outside."""

import csv
import subprocess
import time

import pytest

from tests.command import COMMAND, call, environment
from tests.terminal import PATIENCE, on_terminal
from tusp import __version__

SMALL = ("experiment", "sidings.yard", "--units", "2,3", "--instances", 2, "--jobs", 1)
ENDLESS = (  # quick runs first, and then ones that take a while
    *("experiment", "--units", "1,2,20", "--instances", 2, "--algorithms", "cbsq"),
    *("--time-limit", 0.5, "--jobs", 1, "--no-plots"),
)
OWN = """
import os
from tusp.cbs.variants import Variant

fewest = Variant("fewest", order=lambda node: (node.conflicts, node.cost))
raises = Variant("raises", order=lambda node: (1 / 0,))
dies = Variant("dies", order=lambda node: os._exit(9))
taken = Variant("cbsq")
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)
    return tmp_path


def rows(path="results.csv"):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def statuses():
    return sorted((row["algorithm"], row["status"]) for row in rows())


def test_a_sweep_records_every_case_once_and_draws_the_figures(here):
    options = (*SMALL, "--algorithms", "cbsq,own.py:fewest,beam", "--seeds", 2)
    done = call(*options)
    assert done.returncode == 0
    assert "fewest 2 4/4" in " ".join(done.stdout.split())
    found = rows()
    assert (
        len({(row["instance"], row["algorithm"], row["seed"]) for row in found}) == len(found) == 24
    )
    assert {(row["status"], row["version"]) for row in found} == {("solved", __version__)}
    wanted = ("nodes", "depth", "nodes_per_depth", "pathfinding_seconds", "steps", "search_seconds")
    assert all(row[name] for row in found if row["algorithm"] != "beam" for name in wanted)
    assert len(list((here / "results-plots").glob("*.png"))) == 8
    assert "24 already" in call(*options, "--no-plots").stderr
    assert rows() == found


def test_a_crash_or_a_death_costs_only_its_own_case():
    algorithms = "own.py:raises,own.py:dies,cbsq"
    done = call(*SMALL, "--units", 2, "--instances", 1, "--algorithms", algorithms, "--no-plots")
    assert done.returncode == 1
    assert statuses() == [("cbsq", "solved"), ("dies", "error"), ("raises", "error")]
    assert "ZeroDivisionError" in done.stderr
    assert "exit status 9" in done.stderr


def test_a_killed_run_resumes_with_nothing_lost_or_repeated(here):
    results = here / "results.csv"
    results.touch()
    with subprocess.Popen([*COMMAND, *map(str, ENDLESS)], env=environment()) as process:
        deadline = time.monotonic() + PATIENCE
        while results.read_text().count("\n") < 3 and time.monotonic() < deadline:
            time.sleep(0.01)
        process.kill()
    kept = results.read_text()
    assert 2 <= len(rows()) < 6
    assert call(*ENDLESS).returncode == 0
    assert results.read_text().startswith(kept)
    assert len({row["instance"] for row in rows()}) == len(rows()) == 6


def test_ctrl_c_ends_the_workers_quietly_and_records_no_half_run():
    with on_terminal(*ENDLESS, "--time-limit", 200) as run:
        run.wait_for("4/6")
        assert run.interrupt() == 130
    assert b"Traceback" not in run.seen
    assert statuses() == [("cbsq", "solved")] * 4


def test_a_folder_with_odd_and_broken_files(here):
    for name in ("=1+1", "[red]$x^$", "broken"):
        call("generate", "sidings.yard", "--units", 3, "-o", f"{name}.scn")
    call("generate", "sidings.yard", "--units", 2, "--timing", "route", "-o", "route.scn")
    (here / "broken.scn").write_text("arrive soon")
    for _ in range(2):  # the second time, the folder holds the results too
        done = call("experiment", "sidings.yard", ".", "--algorithms", "cbsq", "--jobs", 1)
        assert (done.returncode, done.stderr.count("left out")) == (1, 1)
        found = {row["instance"]: row["status"] for row in rows()}
        assert found == {"'=1+1": "solved", "[red]$x^$": "solved"}
        assert len(rows()) == 2


def test_the_thesis_in_miniature(here):
    options = ("--units", 3, "--instances", 1, "--time-limit", 0.05, "--algorithms", "cbsqd,cbsl")
    assert (
        call("experiment", "--thesis", *options, "--jobs", 1, "--plots", "figures").returncode == 0
    )
    second_round = [row["algorithm"] for row in rows() if row["time_limit"] == "0.3"]
    assert second_round == ["cbsqd"] * 3
    assert any(row["instance"] == "lifo-cut-02" for row in rows())
    drawn = {path.stem for path in (here / "figures").iterdir()}
    assert {"success", "success-long", "time-long", "sidings"} <= drawn


def test_an_algorithm_is_not_run_on_what_it_cannot_take():
    call("generate", "sidings.yard", "--units", 2, "--timing", "route", "-o", "route.scn")
    call("generate", "sidings.yard", "--units", 2, "-o", "step.scn")
    options = ("--algorithms", "cbsq,cbsl", "--jobs", 1, "--no-plots")
    done = call("experiment", "sidings.yard", "route.scn", "step.scn", *options)
    assert (done.returncode, statuses()) == (0, [("cbsl", "solved"), ("cbsq", "solved")])
    assert "Left out cbsq, cbsl on 1 scenario (route)." in done.stderr
    assert "leaves out route timing" in done.stderr
    assert "cbsq 2 1/1" in " ".join(done.stdout.split())
    options += ("--algorithms", "cbsq,exact", "--timing", "section")
    done = call("experiment", "sidings.yard", "route.scn", *options)
    assert "Left out exact on 1 scenario" in done.stderr
    assert done.returncode == 2
    assert "none of these algorithms" in done.stderr


def test_a_timetable_in_a_folder_belongs_to_its_scenario(here):
    (here / "trains.csv").write_text("event,time,train,units\narrive,0:10,A,T\ndepart,1:00,D,T\n")
    (here / "night.scn").write_text('gate gate.a\ntype T: 50m\ntrains "trains.csv"')
    done = call("experiment", "sidings.yard", ".", "--algorithms", "cbsq", "--no-plots")
    assert (done.returncode, [row["instance"] for row in rows()]) == (0, ["night"])


def test_the_thesis_variants_can_be_run_as_printed():
    options = ("--units", 3, "--instances", 3, "--algorithms", "cbsqd", "--jobs", 1, "--no-plots")
    call("experiment", *options)
    assert "as printed" in call("experiment", *options, "--as-printed").stdout
    assert statuses() == [("cbsqd", "solved")] * 3 + [("cbsqd --as-printed", "solved")] * 3
    nodes = [row["nodes"] for row in rows()]
    assert nodes[:3] != nodes[3:]


def test_runs_that_improve_are_told_apart_from_those_that_do_not():
    options = (*SMALL, "--units", 2, "--instances", 1, "--algorithms", "cbsq", "--no-plots")
    call(*options)
    assert "and 0.1 s to improve" in call(*options, "--improve", 0.1).stdout
    assert statuses() == [("cbsq", "solved"), ("cbsq --improve 0.1", "solved")]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--algorithms cbsq,best", "no algorithm 'best'"),
        ("--algorithms own.py", "own.py:NAME"),
        ("--algorithms own.py:mine", "it has fewest, raises"),
        ("--algorithms own.py:taken", "rename it"),
        ("--algorithms lost.py:mine", "no such file"),
        ("--algorithms bad.py:mine", "bad.py:2: NameError"),
        ("-o own.py", "not a results file"),
        ("--plots own.py", "cannot make this folder"),
        ("sidings.yard sidings.scn --order fifo", "--order does not apply"),
        ("sidings.yard sidings.scn --units 9", "no scenario of those sizes"),
        (".", "name the yard first"),
        ("sidings.yard lost", "no such file"),
        ("--algorithms beam --as-printed", "only to the thesis's variants"),
        ("--thesis --improve 1", "--improve does not apply"),
        ("--sidings --algorithms beam", "--algorithms does not apply"),
    ],
)
def test_mistakes_exit_2_and_destroy_nothing(here, options, complaint):
    (here / "bad.py").write_text("\nmine = Varient()")
    done = call("experiment", *options.split())
    assert (done.returncode, (here / "own.py").read_text()) == (2, OWN)
    assert complaint in done.stderr
